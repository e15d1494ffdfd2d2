"""The season that a pool's series share, which may be too faint to see in any one of them."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from taef.features.direct.rows import running_sums
from taef.features.inputs import Inputs
from taef.features.task import Task
from taef.models.general import General
from taef.models.holdout import Holdout
from taef.models.mean import FadingMean
from taef.models.member import Fit, FitWithQuantiles, Member
from taef.models.regressors import Regressors
from taef.series.arrays import Floats, Ints
from taef.series.records import require
from taef.series.scaling import Scale
from taef.series.shared import Shared

_FEWEST_SERIES = 10  # with fewer, the course is mostly each one's own noise
_FEWEST_CYCLES = 1.2  # or a trend would pass for the season
_LIMITS = 0.1, 10.0  # of the course
_MEMORY = 0.75  # from one cycle to the next
_PRIOR_SQUARES = 0.1  # of the course's swings: so many weigh as much as following it in full
_MOST_FOLLOWING = 1.5


@dataclass(frozen=True, eq=False)
class PoolSeason(Shared):
    key: str
    cycle: int
    start: int  # the calendar's tick of the first step
    course: Floats  # at each step, the pool's values over their mean in the cycle around it
    series: int  # how many it was learnt from

    def __post_init__(self) -> None:
        whole = self.course.ndim == 1 and 1 < self.cycle <= self.course.size
        require(whole and (self.course > 0).all(), "a pool's season is not a whole cycle")

    @classmethod
    def of(cls, histories: Sequence[tuple[int, Floats]], cycle: int) -> Self | None:
        """From each series' first tick and values. None if too few have been through the cycle."""
        whole = [(tick, y) for tick, y in histories if y.size >= cycle and y.mean() > 0]
        if len(whole) < _FEWEST_SERIES:
            return None
        start = min(tick for tick, _ in whole)
        values, usual = np.zeros((2, max(tick + y.size for tick, y in whole) - start))
        if values.size < _FEWEST_CYCLES * cycle:
            return None
        for tick, y in whole:
            # A calm series says more of the season than a noisy one, whatever their sizes.
            y = y / (np.abs(np.diff(y)).mean() + y.mean() / 10)
            values[tick - start :][: y.size] += y
            usual[tick - start :][: y.size] += _means_around(y, cycle)
        course = np.divide(values, usual, out=np.ones(values.size), where=usual > 0).clip(*_LIMITS)
        key = hashlib.sha256(ascii((cycle, start, len(whole))).encode() + course.tobytes())
        return cls(key.hexdigest()[:24], cycle, start, course, len(whole))

    def factors(self, start: int, steps: int) -> Floats:
        """From that tick on: the course as it was, and elsewhere its mean at the same place."""
        known = np.arange(self.course.size)
        weights, places = _MEMORY ** (known[::-1] / self.cycle), known % self.cycle
        profile = np.bincount(places, self.course * weights) / np.bincount(places, weights)
        times = start - self.start + np.arange(steps)
        within = times.clip(0, known.size - 1)
        return np.where(times == within, self.course[within], profile[times % self.cycle])

    def following(self, start: int, y: Floats) -> float:
        """The slope of a series' swings on the pool's, drawn toward 1."""
        swings, means = self.factors(start, y.size) - 1, _means_around(y, self.cycle)
        prior = _PRIOR_SQUARES * np.abs(y).mean() + 1e-300
        slope = ((y - means) @ swings + prior) / (np.abs(means) @ swings**2 + prior)
        return float(np.clip(slope, 0, _MOST_FOLLOWING))


def _means_around(y: Floats, cycle: int) -> Floats:
    """Of a cycle with each step in its middle, or as near to that as the ends allow."""
    sums, count = running_sums(y), min(cycle, y.size)
    means = (sums[count:] - sums[:-count]) / count
    return np.interp(np.arange(y.size), np.arange(means.size) + (count - 1) / 2, means)


@dataclass(frozen=True, eq=False)
class InPoolSeason(Member):
    """The general network, or for a rate a fading mean, on what the pool's season leaves."""

    early: PoolSeason | None  # as it was known before the held-out values
    final: PoolSeason
    start: int  # the tick of the series' first step
    rate: bool

    pooled = True
    rescaled = False  # the inner member is

    @property
    def name(self) -> str:
        return "pooled season" + " rate" * self.rate

    @property
    def family(self) -> str:  # type: ignore[override]
        return self.name

    @property
    def regressors(self) -> Regressors:  # type: ignore[override]
        return self._inner.regressors

    def fit_twice(self, holdout: Holdout) -> tuple[Fit, Fit]:
        rest = holdout.adjusted(self.regressors, holdout.cut)
        early = rest.restoring(self._fit_under(self.early, rest.y, holdout.task))
        return early, self.fit_on(holdout, holdout.y.size)

    def _fit(self, y: Floats, task: Task) -> Fit:
        return self._fit_under(self.final, y, task)

    def _fit_under(self, season: PoolSeason | None, y: Floats, task: Task) -> Fit:
        if season is None:
            return self._inner.fit(y, task)
        following = season.following(self.start, Scale.of(y).apply(y))
        inner = self._inner.fit(y / season.factors(self.start, y.size) ** following, task)
        return InSeasonFit(inner, season, self.start, following)

    @property
    def _inner(self) -> Member:
        return FadingMean() if self.rate else General()


@dataclass(frozen=True)
class InSeasonFit(FitWithQuantiles):
    inner: Fit
    season: PoolSeason
    start: int
    following: float  # the power to which the season is raised

    @property
    def description(self) -> str:
        season = f"{self.following:.0%} of the season of {self.season.series:,} series"
        return f"{self.inner.description}, with {season}"

    @property
    def parameters(self) -> int | None:
        inner = self.inner.parameters
        return None if inner is None else inner + 1

    @property
    def input_names(self) -> tuple[str, ...]:
        return self.inner.input_names

    def quantiles_with(self, y: Floats, origins: Ints, horizon: int, inputs: Inputs) -> Floats:
        factors = self.season.factors(self.start, y.size + horizon) ** self.following
        rest = self.inner.quantiles_with(y / factors[: y.size], origins, horizon, inputs)
        return rest * factors[origins[:, None] + np.arange(horizon)]
