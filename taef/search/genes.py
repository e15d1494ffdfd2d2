"""A genome as a vector of genes between 0 and 1, which is what the operators work on."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from random import Random
from typing import Any

from taef.search.direct_genome import DirectGenome
from taef.search.recursive.genome import Genome

AnyGenome = Genome | DirectGenome


@dataclass(frozen=True)
class Chromosome:
    """A gene for each lag and input, on from 0.5 up; then one per field, to pick its option."""

    lags: tuple[int, ...]
    options: dict[str, Sequence[Any]]
    inputs: tuple[str, ...] = ()
    genome: Callable[..., Any] = Genome

    @property
    def size(self) -> int:
        return len(self.lags) + len(self.inputs) + len(self.options)

    def decode(self, genes: Sequence[float]) -> Any:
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
        return self.genome(tuple(lags), inputs=tuple(inputs), **fields)

    def sparse(self, rng: Random, inputs: Collection[str] = ()) -> list[float]:
        """Random genes with few lags on, near ones more often than far ones, and those inputs."""
        density, places = rng.random(), range(1, len(self.lags) + 1)
        switches = [rng.random() < density / place**0.5 for place in places]
        switches += [name in inputs for name in self.inputs]
        return [_gene(on) for on in switches] + [rng.random() for _ in self.options]

    def encode(self, genome: AnyGenome) -> list[float]:
        """Lags that are not on offer are dropped, and other genes take the nearest option."""
        switches = [lag in genome.lags for lag in self.lags]
        switches += [name in genome.inputs for name in self.inputs]
        return [_gene(on) for on in switches] + [
            (_nearest(options, getattr(genome, field)) + 0.5) / len(options)
            for field, options in self.options.items()
        ]


def _gene(on: bool) -> float:
    return 0.75 if on else 0.25


def _nearest(options: Sequence[Any], value: Any) -> int:
    distances = [
        option != value if isinstance(value, str) else abs(option - value) for option in options
    ]
    return distances.index(min(distances))
