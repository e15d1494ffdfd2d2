"""Rows of a series: for an origin and a step, what the series' own past says of the target."""

from typing import NamedTuple

import numpy as np

from taef.series.arrays import Floats, Ints

_SQUASH = 4.0  # in scales: values this far from the level begin to be compressed
LARGEST_FEATURE = 30.0  # in scales: a larger one only says that a calm spell has ended
_CYCLES_BACK = 8
RECENT_VALUES = 4
_MEMORY = 0.8  # from one cycle to the next


class Frame(NamedTuple):
    """What each row is measured against. A learner's output is a distance from the `anchor`."""

    level: Floats
    scale: Floats
    anchor: Floats

    def values(self, outputs: Floats, rate: bool) -> Floats:
        """For a rate, the output is the log of a ratio to the level."""
        if rate:
            return self.level * np.exp(np.minimum(outputs, _SQUASH))
        squashed = np.clip((outputs + self.anchor) / _SQUASH, -6, 6)
        return self.level + self.scale * _SQUASH * np.sinh(squashed)


class Rows:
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
        self._sums = running_sums(y)
        self.level, self.scale = self.mean(origins, self.window), self._scale()
        # For each cycle, the latest times before the origin at the target's place in it.
        self.seasonal_times = {
            cycle: self.targets - cycle * (steps // cycle + 1 + np.arange(_CYCLES_BACK)[:, None])
            for cycle in cycles or (1,)
        }
        # A seasonal naive forecast from the last four cycles, which the models correct.
        self.anchor = _mean_of_known(self._at(self.seasonal_times[self.cycle][:4]))

    def encode(self, values: Floats) -> Floats:
        """What a model learns: a value's distance from the last few at its place in the cycle."""
        return self.relative(values) - self.anchor

    @property
    def frame(self) -> Frame:
        return Frame(self.level, self.scale, self.anchor)

    def relative(self, values: Floats) -> Floats:
        return _SQUASH * np.arcsinh((values - self.level) / (_SQUASH * self.scale))

    def mean(self, ends: Ints, count: int) -> Floats:
        return trailing_mean(self._sums, ends, count)

    def groups(self) -> list[Floats]:
        """The features, in the groups that a model keeps or drops whole.

        Only rates and the models of format 2 read these. The others have `anchored_groups`.
        """
        cycles = map(self.cycle_features, self.cycles)
        groups = self.step_features(), *self.recent_values()[:, None], self.recent_means(), *cycles
        return [np.clip(group, -LARGEST_FEATURE, LARGEST_FEATURE) for group in groups]

    def step_features(self) -> list[Floats]:
        """Past the horizon that was learnt, a step counts as its last."""
        step = np.minimum(self.steps + 1, self.horizon)
        age = np.minimum(self.origins / (3 * self.window), 1)
        size = self.level / (np.abs(self.level) + 10 * self.scale)
        return [step / self.horizon, np.log(step) / 2, 1 / step, age, size, self.anchor]

    def recent_values(self) -> Floats:
        return self._at(np.maximum(self.origins - 1 - np.arange(RECENT_VALUES)[:, None], 0))

    def recent_means(self) -> list[Floats]:
        counts = (3, 6, self.cycle, 2 * self.window, 4 * self.window, 16 * self.window)
        means = [self.relative(self.mean(self.origins, count)) for count in counts]
        before = self.relative(self.mean(np.maximum(self.origins - self.window, 1), self.window))
        ahead = np.minimum(self.steps + 1, self.horizon) / self.horizon
        return [
            *means,
            before,
            before * ahead,
            means[-2] * ahead,
            *self._seasonally_adjusted(),
        ]

    def _seasonally_adjusted(self) -> list[Floats]:
        """Levels and slopes without the shortest season, carried on to the target."""
        profile = _running_profile(
            self.y - self.mean(np.arange(self.y.size) + 1, self.cycle), self.cycle
        )
        last_cycle = self.seasonal_times[self.cycle][0]
        season = np.where(last_cycle >= 0, profile[np.maximum(last_cycle, 0)], 0)
        sums = running_sums(self.y - np.append(np.zeros(self.cycle), profile)[: self.y.size])
        counts = 1, 3, max(self.window // 2, 2), self.window
        levels = [self.relative(trailing_mean(sums, self.origins, n) + season) for n in counts]
        now = self.mean(self.origins, self.cycle)
        drifts = []
        for span in 2 * self.window, self.y.size:
            then = np.minimum(np.maximum(self.origins - span, self.cycle), self.origins)
            slope = (now - self.mean(then, self.cycle)) / np.maximum(self.origins - then, 1)
            drifts.append(
                self.relative(self.level + slope * np.minimum(self.steps + 1, self.horizon))
            )
        return [*levels, *drifts]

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
            changes = running_sums(np.abs(self.y[lag:] - self.y[:-lag]))
            ends = np.maximum(self.origins - lag, 0)
            starts = np.maximum(ends - 8 * self.window, 0)
            total += changes[ends] - changes[starts]
            counts += ends - starts
        size = trailing_mean(running_sums(np.abs(self.y)), self.origins, 8 * self.window)
        # Few changes may be small by chance, so one of a tenth of the size is counted in.
        guess = size / 10 * (counts < 8)
        return np.maximum((total + guess) / (counts + 1), 1e-9 * size + 1e-300)


def running_sums(values: Floats) -> Floats:
    return np.concatenate([[0.0], np.cumsum(values)])


def trailing_mean(sums: Floats, ends: Ints, count: int) -> Floats:
    """Of the `count` values before each end, or of as many as there are."""
    starts = np.maximum(ends - max(count, 1), 0)
    return (sums[ends] - sums[starts]) / (ends - starts)


def _running_profile(deviations: Floats, cycle: int) -> Floats:
    """At each time, a fading mean of the deviations at its place in the cycle, up to its own."""
    from scipy.signal import lfilter  # slow to import

    cycles = np.append(deviations, np.zeros(-deviations.size % cycle)).reshape(-1, cycle)
    sums = lfilter([1 - _MEMORY], [1, -_MEMORY], cycles, axis=0)
    weights = 1 - _MEMORY ** np.arange(1, len(cycles) + 1)
    return (sums / weights[:, None]).ravel()[: deviations.size]


def _mean_of_known(values: Floats) -> Floats:
    known = ~np.isnan(values)
    return np.where(known, values, 0).sum(axis=0) / np.maximum(known.sum(axis=0), 1)


def _median_of_known(values: Floats) -> Floats:
    """As np.nanmedian down the columns, which is several times slower."""
    ordered, counts = np.sort(values, axis=0), (~np.isnan(values)).sum(axis=0)
    columns = np.arange(values.shape[1])
    return (ordered[np.maximum(counts - 1, 0) // 2, columns] + ordered[counts // 2, columns]) / 2
