"""The forecasts to beat: repeat the last value or the last season, or continue the average step."""

from dataclasses import dataclass

import numpy as np

from taef.features.task import Task
from taef.models.member import Fit, Member
from taef.series.arrays import Floats, Ints
from taef.series.records import require


@dataclass(frozen=True)
class RandomWalk(Member):
    """Repeats the last value."""

    rescaled = False
    name = "random_walk"
    family = "random_walk"

    def _fit(self, y: Floats, task: Task) -> Fit:
        return NaiveFit(period=1, step=0.0)


@dataclass(frozen=True)
class Naive(Member):
    """Repeats the last season; without a whole season, the last value."""

    rescaled = False
    name = "naive"
    family = "naive"

    def _fit(self, y: Floats, task: Task) -> Fit:
        return NaiveFit(min((m for m in task.seasons if m <= y.size), default=1), step=0.0)


@dataclass(frozen=True)
class Drift(Member):
    """Continues the line through the first and the last value."""

    rescaled = False
    name = "drift"
    family = "drift"
    regressors = ("known", "holiday")

    def _fit(self, y: Floats, task: Task) -> Fit:
        return NaiveFit(period=1, step=float(y[-1] - y[0]) / max(y.size - 1, 1))


@dataclass(frozen=True)
class SeasonalDrift(Member):
    """Repeats the last season, moved by the average change from one season to the next."""

    rescaled = False
    name = "seasonal_drift"
    family = "drift"
    regressors = ("known", "holiday")

    def _fit(self, y: Floats, task: Task) -> Fit:
        period = min((m for m in task.seasons if m < y.size), default=1)
        return NaiveFit(period, float(np.sum(y[period:] - y[:-period])) / max(y.size - period, 1))


@dataclass(frozen=True)
class NaiveFit(Fit):
    period: int
    step: float  # added once for each period ahead

    def __post_init__(self) -> None:
        require(self.period >= 1, "a naive forecast has no period")

    @property
    def description(self) -> str:
        last = "the last value" if self.period == 1 else f"the value {self.period} steps earlier"
        return f"{last} plus the average change" if self.step else last

    @property
    def parameters(self) -> int:
        return int(self.step != 0)

    def forecast(self, y: Floats, origins: Ints, horizon: int) -> Floats:
        steps = np.arange(horizon)
        return y[origins[:, None] - self.period + steps % self.period] + self.step * (
            steps // self.period + 1
        )
