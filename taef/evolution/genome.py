"""What the search chooses, and its encoding as a vector of genes between 0 and 1."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from random import Random
from typing import Any

from taef.learners import mlp
from taef.learners.trainers import TRAINERS
from taef.storable import require, storable

_LEVELS = ("range", "mean", "smoothed", "difference")
_SEASONALS = ("none", "fixed", "smoothed", "difference")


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
    inputs: tuple[str, ...] = ()  # by name, what the network sees besides its lags

    def __post_init__(self) -> None:
        require(self.lags and min(self.lags) >= 1 and self.hidden >= 1, "a network is empty")
        known = self.trainer in TRAINERS and self.level in _LEVELS and self.seasonal in _SEASONALS
        require(known, "a gene has an unknown value")

    @property
    def features(self) -> int:
        return len(self.lags) + len(self.inputs)

    @property
    def weight_count(self) -> int:
        return mlp.weight_count(self.features, self.hidden, self.skip)

    @property
    def feature_names(self) -> tuple[str, ...]:
        return (*(f"lag {lag}" for lag in self.lags), *self.inputs)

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
            f"input{'s' * (len(self.inputs) > 1)} {', '.join(self.inputs)}" if self.inputs else "",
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
    """A gene for each lag and input, on from 0.5 up; then one per field, to pick its option."""

    lags: tuple[int, ...]
    options: dict[str, Sequence[Any]]
    inputs: tuple[str, ...] = ()

    @property
    def size(self) -> int:
        return len(self.lags) + len(self.inputs) + len(self.options)

    def decode(self, genes: Sequence[float]) -> Genome:
        # Each zip takes its share of the genes, and leaves the rest to the next.
        unread = iter(genes)
        lags = [lag for lag, gene in zip(self.lags, unread, strict=False) if gene >= 0.5]
        inputs = [name for name, gene in zip(self.inputs, unread, strict=False) if gene >= 0.5]
        fields = {
            field: options[int(gene * len(options)) if gene < 1 else -1]
            for (field, options), gene in zip(self.options.items(), unread, strict=True)
        }
        if not lags:  # a network needs one, so the strongest stays on
            lags = [self.lags[max(range(len(self.lags)), key=genes.__getitem__)]]
        return Genome(tuple(lags), inputs=tuple(inputs), **fields)

    def sparse(self, rng: Random, inputs: Collection[str] = ()) -> list[float]:
        """Random genes with few lags on, near ones more often than far ones, and those inputs."""
        density, places = rng.random(), range(1, len(self.lags) + 1)
        switches = [rng.random() < density / place**0.5 for place in places]
        switches += [name in inputs for name in self.inputs]
        return [_gene(on) for on in switches] + [rng.random() for _ in self.options]

    def encode(self, genome: Genome) -> list[float]:
        """Genes for a genome from another round. Lags outside this space are dropped."""
        switches = [lag in genome.lags for lag in self.lags]
        switches += [name in genome.inputs for name in self.inputs]
        return [_gene(on) for on in switches] + [
            (options.index(getattr(genome, field)) + 0.5) / len(options)
            for field, options in self.options.items()
        ]


def _gene(on: bool) -> float:
    return 0.75 if on else 0.25
