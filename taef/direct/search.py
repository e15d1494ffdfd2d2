"""Evolve direct networks: which inputs they see, their size, trainer and regularisation."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from random import Random
from typing import Any, Self

import numpy as np
from deap import base, tools

from taef.direct.design import Design
from taef.direct.sampling import Sample
from taef.evolution.operators import Genes, point_mutation, select_by_rank, uniform_crossover
from taef.learners.wide import BATCH, BATCH_TRAINERS, WideNetwork, trained, untrained

_OPTIONS: dict[str, Sequence[Any]] = {
    "hidden": (24, 64, 96),
    "layers": (1, 2),
    "trainer": tuple(BATCH_TRAINERS),
    "decay": (0.001, 0.005, 0.02),
    "dropout": (0.0, 0.05, 0.15),
}
_POPULATION = 6
# A short trial is noisy, so an input goes against the screening only for a clear gain.
_CHARGE_TO_DROP, _CHARGE_TO_ADD = 0.005, 0.015
_TRIAL_PASSES, _FULL_PASSES = 2, 6
_TRIAL_BATCHES, _FULL_BATCHES = (60, 300), (200, 1500)
_TRIES_FOR_A_NEW_GENOME = 50


@dataclass(frozen=True)
class DirectGenome:
    dropped: tuple[str, ...]  # groups of features; any that a longer history adds is kept
    hidden: int = 64
    layers: int = 2
    trainer: str = "adam"
    decay: float = 0.005
    dropout: float = 0.05

    def kept(self, design: Design) -> np.ndarray:
        return np.array([name not in self.dropped for name in design.groups])

    def describe(self) -> str:
        layers = f"{self.layers} layer{'s' * (self.layers > 1)} of {self.hidden} units"
        return f"{layers}; {self.trainer}; decay {self.decay:g}; dropout {self.dropout:g}"

    def train(
        self, design: Design, sample: Sample, seed: int, *, fully: bool = True
    ) -> WideNetwork:
        passes, limits = (_FULL_PASSES, _FULL_BATCHES) if fully else (_TRIAL_PASSES, _TRIAL_BATCHES)
        batches = int(np.clip(passes * sample.targets.size // BATCH, *limits))
        rng = np.random.default_rng(seed)
        sample = sample.take(slice(batches * BATCH)).only(self.kept(design))
        return trained(
            untrained(sample, (self.hidden,) * self.layers, rng),
            sample,
            rng,
            trainer=self.trainer,
            batches=batches,
            decay=self.decay,
            dropout=self.dropout,
        )


class _Fitness(base.Fitness):
    weights = (-1.0,)


class _Individual:
    def __init__(self, genes: Genes, genome: DirectGenome, cost: float) -> None:
        self.genes, self.genome, self.fitness = genes, genome, _Fitness((cost,))

    def __deepcopy__(self, memo: object) -> Self:
        return self


class DirectSearch:
    """A steady-state genetic algorithm: each child is new, and the fittest few go on breeding.

    There is a gene for each group of features but the first, and one for each of `_OPTIONS`.
    """

    def __init__(
        self, design: Design, training: Sample, held_out: Sample, *, screened: np.ndarray, seed: int
    ) -> None:
        """`screened` marks the groups that the screening found useful."""
        self.design, self.screened, self.rng = design, screened, Random(seed)
        self._training, self._held_out, self._seed = training, held_out, seed
        self._optional = design.groups[1:]
        self.tried: dict[DirectGenome, _Individual] = {}
        self.cut_short = False

    def run(self, genomes: int, deadline: float = math.inf) -> None:
        first = self._first_population()
        for number in range(genomes):
            if self.tried and time.monotonic() > deadline:
                self.cut_short = True
                return
            self.evaluate(first[number] if number < len(first) else self._child())

    def best(self, count: int) -> list[DirectGenome]:
        return [one.genome for one in tools.selBest(list(self.tried.values()), count)]

    def evaluate(self, genes: Genes) -> None:
        genome = self._decode(genes)
        if genome in self.tried:
            return
        kept = genome.kept(self.design)
        network = genome.train(self.design, self._training, self._seed, fully=False)
        error = self._held_out.error(network.predict(self._held_out.only(kept).features.T))
        charge = _CHARGE_TO_DROP * (self.screened & ~kept).sum()
        charge += _CHARGE_TO_ADD * (kept & ~self.screened).sum()
        self.tried[genome] = _Individual(genes, genome, error * (1 + charge))

    def random_genes(self) -> Genes:
        return [self.rng.random() for _ in range(len(self._optional) + len(_OPTIONS))]

    def _first_population(self) -> list[Genes]:
        """The screened inputs, with strong and weak regularisation, which matters most."""
        groups = zip(self.design.groups, self.screened, strict=True)
        usual = DirectGenome(tuple(name for name, screened in groups if not screened))
        genomes = (
            usual,
            replace(usual, dropout=0.0, decay=0.001),
            replace(usual, dropout=0.15),
            replace(usual, dropout=0.0, decay=0.02),
            replace(usual, dropout=0.15, decay=0.02, layers=1),
        )
        return [self._encode(genome) for genome in genomes]

    def _child(self) -> Genes:
        population = tools.selBest(list(self.tried.values()), _POPULATION)
        mother, father = select_by_rank(population, self.rng)
        genes = uniform_crossover(mother.genes, father.genes, self.rng)
        for _ in range(_TRIES_FOR_A_NEW_GENOME):
            if self._decode(genes) not in self.tried:
                break
            genes = point_mutation(genes, self.rng)
        return genes

    def _decode(self, genes: Genes) -> DirectGenome:
        dropped = [name for name, gene in zip(self._optional, genes, strict=False) if gene < 0.5]
        chosen = zip(_OPTIONS.items(), genes[len(self._optional) :], strict=True)
        fields = {name: options[int(gene * len(options))] for (name, options), gene in chosen}
        return DirectGenome(tuple(dropped), **fields)

    def _encode(self, genome: DirectGenome) -> Genes:
        return [0.25 if name in genome.dropped else 0.75 for name in self._optional] + [
            (options.index(getattr(genome, name)) + 0.5) / len(options)
            for name, options in _OPTIONS.items()
        ]
