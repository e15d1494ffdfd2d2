"""What the search chooses, and its encoding as a vector of genes between 0 and 1."""

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random
from typing import Any

from taef.networks.trainers import TRAINERS
from taef.storable import storable


@storable("genome")
@dataclass(frozen=True)
class Genome:
    """The first three fields are the paper's genome; the defaults of the rest are its network."""

    lags: tuple[int, ...]
    hidden: int
    trainer: str
    power: float = 1.0  # Box-Cox: 1 leaves the series alone, 0 takes logs
    level: str = "range"  # see `preparation`
    seasonal: str = "none"
    decay: float = 0.0
    skip: bool = False
    damping: float = 1.0

    @property
    def recipe(self) -> tuple[float, str, str]:
        """The genes that prepare the series."""
        return self.power, self.level, self.seasonal

    def describe(self) -> str:
        parts = [
            f"lag{'s' * (len(self.lags) > 1)} {', '.join(map(str, self.lags))}",
            f"{self.hidden} hidden unit{'s' * (self.hidden > 1)}",
            TRAINERS[self.trainer].title,
        ]
        return "; ".join([*parts, *self.extras()])

    def extras(self) -> list[str]:
        """In words, whatever goes beyond the paper's network."""
        words = [
            {1.0: "", 0.0: "logs"}.get(self.power, f"Box-Cox {self.power:g}"),
            {"smoothed": "smoothed level", "difference": "differenced"}.get(self.level, ""),
            {"none": "", "difference": "seasonal difference"}.get(
                self.seasonal, f"{self.seasonal} season"
            ),
            f"decay {self.decay:g}" if self.decay else "",
            "linear skip" if self.skip else "",
            f"damping {self.damping:g}" if self.damping < 1 else "",
        ]
        return [word for word in words if word]


@dataclass(frozen=True)
class Space:
    """One gene per candidate lag, on from 0.5 up; then one per field, picking among its options."""

    lags: tuple[int, ...]
    options: dict[str, Sequence[Any]]

    @property
    def size(self) -> int:
        return len(self.lags) + len(self.options)

    def decode(self, genes: Sequence[float]) -> Genome:
        lag_genes = genes[: len(self.lags)]
        lags = tuple(lag for lag, gene in zip(self.lags, lag_genes, strict=True) if gene >= 0.5)
        fields = {
            field: options[min(int(gene * len(options)), len(options) - 1)]
            for (field, options), gene in zip(
                self.options.items(), genes[len(self.lags) :], strict=True
            )
        }
        # A network needs an input, so the strongest lag stays on.
        return Genome(lags or (self.lags[lag_genes.index(max(lag_genes))],), **fields)

    def sparse(self, rng: Random) -> list[float]:
        """Random genes with few lags on, near ones more often than far ones."""
        density = rng.random()
        return [
            0.75 if rng.random() < density / place**0.5 else 0.25
            for place in range(1, len(self.lags) + 1)
        ] + [rng.random() for _ in self.options]

    def encode(self, genome: Genome) -> list[float]:
        """Genes for a genome from another round. Lags outside this space are dropped."""
        return [0.75 if lag in genome.lags else 0.25 for lag in self.lags] + [
            (options.index(getattr(genome, field)) + 0.5) / len(options)
            for field, options in self.options.items()
        ]
