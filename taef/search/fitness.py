"""Trained networks, their order, and the archive that sees that no genome is trained twice."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from operator import attrgetter
from typing import Any

import numpy as np

from taef.search.genes import AnyGenome
from taef.series.arrays import Floats

_MSE_PER_LAG = 1e-7  # smaller gains come from the luck of training, and not from a lag

by_rank = attrgetter("rank")


def _unreported(done: int, total: int) -> None:
    pass


@dataclass(frozen=True)
class Controls:
    """How a search is run and watched. Only the deadline can change its result."""

    deadline: float = math.inf  # on the clock of time.monotonic
    on_progress: Callable[[int, int], None] = _unreported
    map: Callable[..., Iterable[Any]] = map

    def sharing(self, share: float) -> "Controls":
        """With that share of the time that is left."""
        now = time.monotonic()
        return replace(self, deadline=now + (self.deadline - now) * share)


@dataclass(frozen=True, eq=False)
class TrainedNetwork:
    genome: Any
    network: Any  # None where the elite is trained anew
    mse: float  # on validation data, with the training range scaled to [0, 1]
    error: float  # the error that the space judges by
    cost: float  # that error, with any charge for size: what the search minimises
    near_tie: float = 0.01  # of the cost
    folds: Floats = field(default_factory=partial(np.empty, 0))  # the error in each
    misses: np.ndarray = field(
        default_factory=partial(np.empty, 0)
    )  # of its forecasts there, by which an elite is put together
    work: float = 0.0  # about the number of multiplications that it took
    in_users_units: bool = False  # as their own loss is, so that no cost is too small to count

    @property
    def fitness(self) -> float:
        return 1 / (1 + self.mse)

    @cached_property
    def rank(self) -> tuple[int, int, int, int, float]:
        """Lower is better. Near-ties go to fewer lags and inputs, then to fewer units."""
        lags, hidden = self.genome.features, self.genome.hidden
        charged = self._band(self.cost + _MSE_PER_LAG * lags * (not self.in_users_units))
        return charged, lags, self._band(self.cost), hidden, self.cost

    def _band(self, cost: float) -> int:
        return math.floor(math.log(cost + 1e-300) / self.near_tie)


class Evaluator:
    """Trains genomes within a budget and a deadline, and keeps every result."""

    def __init__(
        self,
        train: Callable[[Any, Any], TrainedNetwork],
        controls: Controls,
        *,
        budget: int,
        limit: int | None,
    ) -> None:
        """Rounds end once `budget` genomes are trained. No genome past `limit` is trained."""
        self._train, self.controls, self.budget, self._limit = train, controls, budget, limit
        self.archive: dict[AnyGenome, TrainedNetwork] = {}
        self.cut_short, self.work, self.work_allowed = False, 0.0, math.inf

    @property
    def best(self) -> TrainedNetwork:
        return min(self.archive.values(), key=by_rank)

    def ranked(self) -> list[TrainedNetwork]:
        return sorted(self.archive.values(), key=by_rank)

    def out_of_time(self) -> bool:
        """Ask only when there is work left: a yes marks the search as cut short."""
        if self.archive and time.monotonic() > self.controls.deadline:
            self.cut_short = True
        return self.cut_short

    def spent(self) -> bool:
        done = len(self.archive) >= self.budget or self.work >= self.work_allowed
        return done or self.out_of_time()

    def evaluate(
        self, genomes: Sequence[AnyGenome], parents: Sequence[TrainedNetwork] = ()
    ) -> list[TrainedNetwork]:
        """The networks of these genomes, but for any that the limit leaves no room for."""
        new = [genome for genome in dict.fromkeys(genomes) if genome not in self.archive]
        if self._limit is not None:
            del new[self._limit - len(self.archive) :]
        starts = {genome: parent.network for genome, parent in zip(genomes, parents, strict=False)}
        for trial in self.controls.map(self._train, new, list(map(starts.get, new))):
            self.archive[trial.genome] = trial
            self.work += trial.work
        self.controls.on_progress(min(len(self.archive), self.budget), self.budget)
        return [self.archive[genome] for genome in genomes if genome in self.archive]
