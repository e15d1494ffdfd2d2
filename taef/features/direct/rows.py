"""Rows of a series: for an origin and a step, what the series' own past says of the target."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from taef.features.general.view import compressed, expanded
from taef.series.arrays import Floats, Ints

_LARGEST_LOG, _LARGEST_OUTPUT = 4.0, 24.0
_LARGEST_FEATURE = 30.0  # in scales: a larger one only says that a calm spell has ended
_CYCLES_BACK = 8
_WINDOWS_BACK = 16  # the most that a feature of the recent past covers
RECENT_VALUES = 4


class Frame(NamedTuple):
    """What each row is measured against. A learner's output is a distance from the `anchor`."""

    level: Floats
    scale: Floats
    anchor: Floats

    def values(self, outputs: Floats, rate: bool) -> Floats:
        """Undoes the link, which for a `rate` is the log of a ratio to the level."""
        if rate:
            return self.level * np.exp(np.minimum(outputs, _LARGEST_LOG))
        distances = (outputs + self.anchor).clip(-_LARGEST_OUTPUT, _LARGEST_OUTPUT)
        return self.level + self.scale * expanded(distances)


class Rows(ABC):
    """Each row reads only values before its origin, relative to their recent level and scale.

    That lets one model serve a series that grows, and many series of different sizes.
    """

    def __init__(
        self, y: Floats, origins: Ints, steps: Ints, cycles: tuple[int, ...], horizon: int
    ) -> None:
        self.y, self.origins, self.steps, self.targets = y, origins, steps, origins + steps
        self.cycles, self.horizon = cycles, horizon
        self.cycle = min(cycles, default=1)
        # The values behind the level: whole cycles that cover half the horizon.
        self.window = self.cycle * -(-max(horizon // 2, 3) // self.cycle)
        self._first = max(int(origins.min(initial=y.size)) - _WINDOWS_BACK * self.window, 0)
        self._sums = running_sums(y)
        self.level, self.scale = self.mean(origins, self.window), self._scale()
        # For each cycle, the latest times before the origin at the target's place in it.
        self.seasonal_times = {
            cycle: self.targets - cycle * (steps // cycle + 1 + np.arange(_CYCLES_BACK)[:, None])
            for cycle in cycles or (1,)
        }
        # A seasonal naive forecast from the last four cycles, which the models correct.
        self.anchor = _mean_of_known(self._at(self.seasonal_times[self.cycle][:4]))

    @property
    def frame(self) -> Frame:
        return Frame(self.level, self.scale, self.anchor)

    def relative(self, values: Floats) -> Floats:
        return compressed((values - self.level) / self.scale)

    def mean(self, ends: Ints, count: int) -> Floats:
        return trailing_mean(self._sums, ends, count)

    def recent_sums(self, values: Floats) -> Floats:
        """Running sums that leave out the values before any origin's recent past."""
        return running_sums(values, self._first)

    @abstractmethod
    def groups(self) -> list[Floats]:
        """The features from the series' past, in the groups that a model keeps or drops whole."""

    def step_features(self) -> list[Floats]:
        """Past the horizon that was learnt, a step counts as its last."""
        step = np.minimum(self.steps + 1, self.horizon)
        age = np.minimum(self.origins / (3 * self.window), 1)
        size = self.level / (np.abs(self.level) + 10 * self.scale)
        return [step / self.horizon, np.log(step) / 2, 1 / step, age, size, self.anchor]

    def cycle_features(self, cycle: int) -> list[Floats]:
        """The target's place in earlier cycles, and how the latest values compared with theirs."""
        times = self.seasonal_times[cycle]
        values, known = self._at(times), times[0] >= 0
        typical = np.where(known, _median_of_known(values), self.anchor)
        back = np.where(np.isnan(values[:3]), typical, values[:3])
        beside = self._at(np.minimum(times[0] + np.array([[-1], [1]]), self.origins - 1))
        beside = np.where(np.isnan(beside), back[0], beside)
        features = [known * 1.0, (times[1] >= 0) * 1.0, typical, *back, *beside]
        around = self.relative(self.mean(np.clip(times[0] + 3, 1, self.origins), 5))
        features.append(np.where(known, around, self.anchor))
        fading = np.exp(-self.steps / max(self.horizon / 4, 1))
        for count in 1, 4, self.window:
            then = np.maximum(self.origins - cycle, 1)
            now, earlier = (self.relative(self.mean(end, count)) for end in (self.origins, then))
            change = (now - earlier) * (self.origins > cycle)
            features += [change, change * fading]
        return features

    def _at(self, times: Ints) -> Floats:
        """Relative values, and NaN before the series began."""
        return np.where(times >= 0, self.relative(self.y[np.maximum(times, 0)]), np.nan)

    def _scale(self) -> Floats:
        """The usual change over a step or a cycle, lately. It is never zero."""
        total, counts = np.zeros(self.origins.size), np.zeros(self.origins.size)
        for lag in {1, self.cycle}:
            changes = self.recent_sums(np.abs(self.y[lag:] - self.y[:-lag]))
            ends = np.maximum(self.origins - lag, 0)
            starts = np.maximum(ends - 8 * self.window, 0)
            total += changes[ends] - changes[starts]
            counts += ends - starts
        size = trailing_mean(self.recent_sums(np.abs(self.y)), self.origins, 8 * self.window)
        # Few changes may be small by chance, so one of a tenth of the size is counted in.
        guess = size / 10 * (counts < 8)
        return np.maximum((total + guess) / (counts + 1), 1e-9 * size + 1e-300)


def bounded(features: ArrayLike) -> Floats:
    return np.asarray(features).clip(-_LARGEST_FEATURE, _LARGEST_FEATURE)


def running_sums(values: Floats, first: int = 0) -> Floats:
    sums = np.zeros(values.size + 1)
    np.cumsum(values[first:], out=sums[first + 1 :])
    return sums


def trailing_mean(sums: Floats, ends: Ints, count: int) -> Floats:
    """Of the `count` values before each end, or of as many as there are."""
    starts = np.maximum(ends - max(count, 1), 0)
    return (sums[ends] - sums[starts]) / (ends - starts)


def _mean_of_known(values: Floats) -> Floats:
    known = ~np.isnan(values)
    return np.where(known, values, 0).sum(axis=0) / np.maximum(known.sum(axis=0), 1)


def _median_of_known(values: Floats) -> Floats:
    """As np.nanmedian down the columns, which is several times slower."""
    ordered, counts = np.sort(values, axis=0), (~np.isnan(values)).sum(axis=0)
    columns = np.arange(values.shape[1])
    return (ordered[np.maximum(counts - 1, 0) // 2, columns] + ordered[counts // 2, columns]) / 2
