"""What the loop asks of a strategy, and the parts that both strategies work with."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random
from typing import NamedTuple, Self

import numpy as np
from deap import base

from taef.evolution.fitness import Controls, Evaluator, TrainedNetwork
from taef.evolution.genome import Genome, Space
from taef.evolution.operators import Genes
from taef.evolution.settings import Settings
from taef.recursive.network import Network
from taef.recursive.problem import Problem

LONGEST_RUN_OF_LAGS = 32  # MaxLags widens no further
MAX_HIDDEN = 20


# Declared here and not through deap.creator, whose classes are global.
class _Fitness(base.Fitness):
    weights = (-1.0,) * 5  # DEAP compares the parts of `TrainedNetwork.rank` in order


class Individual:
    def __init__(self, genes: Genes, candidate: TrainedNetwork) -> None:
        self.genes, self.candidate, self.rank = genes, candidate, candidate.rank

    @property
    def fitness(self) -> _Fitness:
        return _Fitness(self.rank)

    def __deepcopy__(self, memo: object) -> Self:
        return self  # it never changes, so the hall of fame need not copy its weights


@dataclass(frozen=True)
class Aim:
    """What the next round must reach, and with which lags: the paper's MinFit and MaxLags."""

    max_lags: int
    min_fit: float
    narrowed_from: int | None = None

    def after(self, fitness: float, longest_lag: int, widen_by: int) -> "Aim":
        if fitness >= self.min_fit:
            return Aim(longest_lag, fitness, narrowed_from=self.max_lags)
        return Aim((self.narrowed_from or self.max_lags) + widen_by, self.min_fit)


class Finalist(NamedTuple):
    candidate: TrainedNetwork  # trained on the values before the cut, and chosen on those after it
    refitted: Network  # the one that forecasts
    merit: float  # 1 for the best, and less as the evidence against a network grows


class Strategy(ABC):
    """One way to search one series."""

    first_max_lags: int
    lag_limit: int

    def __init__(self, problem: Problem, settings: Settings, controls: Controls) -> None:
        self.problem, self.settings, self.rng = problem, settings, Random(problem.seed)
        # Searching on past what the data can tell apart only finds luckier networks.
        evidence = problem.cut / math.sqrt(problem.horizon)
        budget = int(np.interp(evidence, (25, 200), settings.evaluations))
        self.evaluator = Evaluator(
            self.train, controls, budget=budget, limit=settings.evaluation_limit
        )

    @abstractmethod
    def space(self, max_lags: int) -> Space:
        """The genomes of a round."""

    @abstractmethod
    def train(self, genome: Genome) -> TrainedNetwork:
        """Train and score. The order and the thread of the calls must not matter."""

    @abstractmethod
    def first_genes(self, space: Space, hall_of_fame: Sequence[Genome]) -> list[Genes]:
        """A round's first population. `hall_of_fame` holds the best of the earlier rounds."""

    @abstractmethod
    def breed(self, population: list[Individual], space: Space) -> None:
        """Turn a population, sorted from the best, into the next generation."""

    @abstractmethod
    def gained(self, before: TrainedNetwork, now: TrainedNetwork) -> bool:
        """Whether the step from one leader to another is worth going on for."""

    @abstractmethod
    def next_aim(self, aim: Aim, winner: TrainedNetwork, gained: bool) -> Aim:
        """MinFit and MaxLags, after a round with this winner."""

    @abstractmethod
    def finalists(self) -> list[Finalist]:
        """The networks to keep when the rounds are over, best first."""

    def individuals(self, genes: Sequence[Genes], space: Space) -> list[Individual]:
        genomes = [space.decode(one) for one in genes]
        self.evaluator.evaluate(genomes)
        trained = zip(genes, map(self.evaluator.archive.get, genomes), strict=True)
        return [Individual(one, candidate) for one, candidate in trained if candidate]


def replace_worst(population: list[Individual], offspring: Sequence[Individual]) -> None:
    """Each child takes the place of the worst individual, if it is better."""
    for child in offspring:
        ranks = [individual.rank for individual in population]
        if child.rank < max(ranks):
            population[ranks.index(max(ranks))] = child
