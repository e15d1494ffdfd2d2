"""An individual as DEAP knows it: a list of genes, with a fitness."""

from collections.abc import Iterable
from typing import Self

from deap import base

from taef.search.fitness import TrainedNetwork


# Declared here and not through deap.creator, whose classes are global.
class Fitness(base.Fitness):
    """1 / (1 + cost), which roulette can use. The second value parts what rounds to 1."""

    weights = 1.0, -1.0


class Individual(list[float]):
    def __init__(self, genes: Iterable[float], trial: TrainedNetwork) -> None:
        """Once its genes have been changed, `trial` is that of its parent."""
        super().__init__(genes)
        self.trial, self.rank = trial, trial.rank
        self.fitness = Fitness((1 / (1 + trial.cost), trial.cost))

    def copied(self) -> Self:
        return type(self)(self, self.trial)

    def __deepcopy__(self, memo: object) -> Self:
        return self.copied()  # a trial never changes, so the hall of fame need not copy its weights
