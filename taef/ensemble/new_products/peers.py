"""The series that a new product can learn from: what they sell, and which are most like it."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from taef.ensemble.intervals.counts import CountModel
from taef.ensemble.new_products.effects import SharedEffects, at_ticks
from taef.ensemble.new_products.level import Levels
from taef.ensemble.new_products.member import NewProduct
from taef.features.direct.attributes import as_number
from taef.features.task import Task
from taef.models.general import General
from taef.models.member import Fit
from taef.models.naive import NaiveFit
from taef.series import Series
from taef.series.arrays import Floats, Ints

_FEWEST_ALIKE, _MOST_ALIKE = 30, 200  # whose course is followed
_NAMED = 3
_BINS = (3, 9)  # a number is also a label for each of these ways to cut its range
_LEAST_LEVEL = 0.01  # of the mean
_SHARE_AS_PACK = 0.005  # of its level, for a product that is not sold in whole numbers
_SERIES_FOR_RANGE, _FEWEST_STEPS, _FEWEST_KIN = 600, 4, 8


class Peers:
    """Of one calendar. Steps are counted in its ticks."""

    def __init__(self, series: Sequence[Series], task: Task, end: int) -> None:
        """All have sold in the `recent_steps` before `end`, the first step to be forecast."""
        self.series, self.end, self._task = series, end, task
        self._ticks = np.arange(end - recent_steps(task), end)
        self._demand = np.array([demand_of(each, self._ticks) for each in series])
        long = np.arange(end - 4 * self._ticks.size, end)
        sample = series[:: len(series) // _MOST_ALIKE + 1]
        self._effects = SharedEffects.of(
            sample, np.array([demand_of(s, long) for s in sample]), long
        )
        self._factors = np.array([self._effects.factors(each, self._ticks) for each in series])
        exposure = (self._factors * np.isfinite(self._demand)).sum(axis=1)
        levels = np.nansum(self._demand, axis=1) / exposure
        self._levels = np.maximum(levels, _LEAST_LEVEL * levels.mean())
        self._fitted: dict[tuple[int, ...], tuple[Levels, CountModel]] = {}
        self._courses: dict[bytes, tuple[Floats, Fit]] = {}

    def fit(self, new: Series) -> NewProduct:
        alike, effects = self._alike(new), self._effects
        like = tuple(self.series[at].id for at in alike[:_NAMED])
        fitted = *self._level(new), *self._course(alike), effects
        return NewProduct(self.end, like, len(self.series), effects.traits(new), *fitted)

    def _level(self, new: Series) -> tuple[float, CountModel]:
        """With its range, from how well the same attributes tell each peer's sales."""
        labels = self._labels_of(new)
        used = tuple(labels)
        if used not in self._fitted:
            levels = Levels.of(self._levels, [self._codes[at][0] for at in used], self._kin(used))
            self._fitted[used] = levels, self._range(levels.left_out)
        levels, counts = self._fitted[used]
        level = levels.at(list(labels.values()), most=float(self._levels.max()))
        unit = 1.0 if self._whole else level
        return float(level), CountModel(
            counts.pack * unit, counts.dispersion, counts.rate_deviation
        )

    def _alike(self, new: Series) -> Ints:
        """The most alike first. A shared label counts for more, the rarer it is."""
        scores = np.zeros(len(self.series))
        for at, label in self._labels_of(new).items():
            same = self._codes[at][0] == label
            scores -= same * np.log(same.mean())
        ranked = np.argsort(-scores, kind="stable")
        return ranked[scores[ranked] >= scores[ranked[:_FEWEST_ALIKE][-1]]][:_MOST_ALIKE]

    def _course(self, alike: Ints) -> tuple[Floats, Fit]:
        """Their summed demand, as a share of its recent level, and the fit that forecasts it."""
        alike = np.sort(alike)
        if (key := alike.tobytes()) not in self._courses:
            steps = max(3 * max(self._task.seasons, default=1), 4 * self._ticks.size)
            ticks = np.arange(self.end - steps, self.end)
            demand = np.array([demand_of(self.series[at], ticks) for at in alike])
            usual = np.array([self._effects.factors(self.series[at], ticks) for at in alike])
            usual *= self._levels[alike, None] * np.isfinite(demand)
            given = np.flatnonzero(usual.any(axis=0))
            shares = np.nansum(demand, axis=0)[given] / usual.sum(axis=0)[given]
            shares = np.interp(np.arange(given[0], steps), given, shares)
            if shares.size < _FEWEST_STEPS:
                self._courses[key] = np.ones(1), NaiveFit(1, step=0.0)
            else:
                self._courses[key] = shares, General().fit(shares, self._task)
        return self._courses[key]

    def _kin(self, used: tuple[int, ...]) -> Ints:
        """By the broadest attribute in which the product is like no peer, or else each alone."""
        unseen = [self._codes[at][0] for at in range(len(self.series[0].static)) if at not in used]
        groups = [codes for codes in unseen if codes.max() >= _FEWEST_KIN]
        return min([*groups, np.arange(len(self.series))], key=np.max)

    def _range(self, left_out: Floats) -> CountModel:
        rows = slice(None, None, len(self.series) // _SERIES_FOR_RANGE + 1)
        actual, forecasts = self._demand[rows], left_out[rows, None] * self._factors[rows]
        real = np.isfinite(actual)
        if self._whole:
            guess = CountModel(float(np.gcd.reduce(actual[real].astype(np.int64))), 1.5, 1.0)
        else:
            actual, forecasts = (each / left_out[rows, None] for each in (actual, forecasts))
            guess = CountModel(_SHARE_AS_PACK, 1.5, 1.0)
        return guess.corrected(forecasts[real], actual[real], independent=len(actual))

    @cached_property
    def _whole(self) -> bool:
        demand = np.nan_to_num(self._demand)
        return not (demand % 1).any() and demand.max() < 2**53

    @cached_property
    def _codes(self) -> list[tuple[Ints, dict[object, int]]]:
        """For each way to label the series: their codes, and the code of each label."""
        found = []
        for labels in zip(*map(self._labels, self.series), strict=True):
            codes = {label: code for code, label in enumerate(dict.fromkeys(labels))}
            found.append((np.array([codes[label] for label in labels]), codes))
        return found

    def _labels_of(self, new: Series) -> dict[int, int]:
        """By each way to label them, its code, if it has a label there that a peer has too."""
        pairs = enumerate(zip(self._labels(new), self._codes, strict=True))
        return {
            at: codes[label] for at, (label, (_, codes)) in pairs if label != "" and label in codes
        }

    def _labels(self, series: Series) -> list[object]:
        static, numbers = dict(series.static), self._numbers(series)
        labels: list[object] = [static.get(name, "") for name, _ in self.series[0].static]
        for at, edges in self._edges:
            labels.append(int(edges.searchsorted(numbers[at])) if np.isfinite(numbers[at]) else "")
        return labels

    def _numbers(self, series: Series) -> list[float]:
        """Its attributes as numbers, and its usual price, or any other such column."""
        static, prices = dict(series.static), self._effects.prices(series)
        return [*(as_number(static.get(name, "")) for name, _ in self.series[0].static), *prices]

    @cached_property
    def _edges(self) -> list[tuple[int, Floats]]:
        numbers = np.array([self._numbers(each) for each in self.series]).T
        return [
            (at, np.nanquantile(values, np.arange(1, bins) / bins))
            for at, values in enumerate(numbers)
            for bins in _BINS
            if np.unique(values[np.isfinite(values)]).size > bins
        ]


def recent_steps(task: Task) -> int:
    """Those that set a series' level: whole cycles, which cover two horizons."""
    cycle = min(task.seasons, default=1)
    return cycle * -(-max(2 * task.horizon, 8) // cycle)


def demand_of(series: Series, ticks: Ints) -> Floats:
    """NaN before its first sale, and where it was out of stock. Returns count as no demand."""
    values = series.values
    shown = np.isfinite(values) & ~series.unavailable & (np.cumsum(values > 0) > 0)
    return at_ticks(series, np.where(shown, values.clip(min=0), np.nan), ticks)
