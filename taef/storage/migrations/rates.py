"""Formats 2 and 3 learnt sparse demand from features of its own, without the general network."""

from dataclasses import dataclass

import numpy as np

from taef.features.direct.design import Design
from taef.features.direct.input_features import InputFeatures
from taef.features.direct.rows import RECENT_VALUES, Rows, bounded, running_sums, trailing_mean
from taef.features.shared_work import Once, unshared
from taef.series.arrays import Floats, Ints

_HALF_LIVES = (2.0, 6.0, 18.0, 54.0, 160.0, np.inf)  # in steps
_LEVEL_LIVES = _HALF_LIVES[2:]
_FLOOR = 0.2  # of the level, added to both sides of a ratio so that no sale has a log
_SALES_WORTH = 3.0  # sales at a place in the cycle that weigh as much as having no season


@dataclass(frozen=True)
class RateDesign(Design):
    general: None  # type: ignore[assignment]

    def rows(
        self, y: Floats, origins: Ints, steps: Ints, precision: type = float, once: Once = unshared
    ) -> Rows:
        return _RateRows(np.maximum(y, 0), origins, steps, self.cycles, self.horizon)


@dataclass(frozen=True)
class RateInputFeatures(InputFeatures):
    def _of_known(self, rows: Rows, x: Floats) -> list[Floats]:
        """Beside the values behind the level. A number's gaps are in proportion."""
        assert isinstance(rows, _RateRows)
        now, targets = x[rows.targets], rows.targets
        lately = trailing_mean(rows.recent_sums(x), rows.origins, 6)
        others = np.array([rows.level_of(x), lately, x[np.maximum(targets - 1, 0)], x[targets + 1]])
        gaps = now - others
        if not self.flags:
            zero = -self.centre / self.spread
            gaps = np.arcsinh(20 * gaps / (np.abs(now - zero) + np.abs(others - zero) + 1e-9))
        return [np.clip(now, -5, 5), *gaps, *rows.responses(x)]


class _RateRows(Rows):
    """Features are logs of ratios to a long-run level, and a learner's output is one too."""

    def __init__(
        self, y: Floats, origins: Ints, steps: Ints, cycles: tuple[int, ...], horizon: int
    ) -> None:
        super().__init__(y, origins, steps, cycles, horizon)
        self._rates = {life: _fading_means(y, life) for life in _HALF_LIVES}
        self.level = np.mean([self._rates[life][origins - 1] for life in _LEVEL_LIVES], axis=0)
        self.scale = np.maximum(self.level, 1e-300)
        self._sold = (y > 0).astype(np.float64)
        self._sales = running_sums(self._sold)[origins]

    def log_ratio(self, rates: Floats) -> Floats:
        return np.log((np.maximum(rates, 0) / self.scale + _FLOOR) / (1 + _FLOOR))

    def level_of(self, x: Floats) -> Floats:
        """The mean of an input over the values behind the level."""
        means = [_fading_means(x[: self.y.size], life)[self.origins - 1] for life in _LEVEL_LIVES]
        return np.mean(means, axis=0)

    def groups(self) -> list[Floats]:
        first = self.step_features(), *self._recent_values()[:, None], self._recent_means()
        return list(map(bounded, (*first, *map(self.cycle_features, self.cycles))))

    def step_features(self) -> list[Floats]:
        """With how many sales the level rests on, how often they come, and the wait since one."""
        step, origins = np.minimum(self.steps + 1, self.horizon), self.origins
        last = np.maximum.accumulate(np.where(self._sold, np.arange(self.y.size), -1))[origins - 1]
        share, wait = self.level_of(self._sold), origins - 1 - last
        return [
            step / self.horizon,
            1 / step,
            np.minimum(origins / (3 * self.window), 1),
            1 / np.sqrt(1 + self._sales),
            np.log(share + 0.01),
            np.log1p(wait * share),
        ]

    def _recent_values(self) -> Floats:
        times = np.maximum(self.origins - 1 - np.arange(RECENT_VALUES)[:, None], 0)
        return self.log_ratio(self.y[times]) * self.level_of(self._sold) / np.sqrt(self.steps + 1)

    def _recent_means(self) -> list[Floats]:
        """Each alone, and as far as the sales that were to be expected in its time bear it out."""
        share = self.level_of(self._sold)
        ratios = [self.log_ratio(self._rates[life][self.origins - 1]) for life in _HALF_LIVES]
        trusts = [share * life / (share * life + _SALES_WORTH) for life in _HALF_LIVES[:3]]
        return [*ratios, *(ratio * trust for ratio, trust in zip(ratios, trusts, strict=False))]

    def cycle_features(self, cycle: int) -> list[Floats]:
        """The target's place in earlier cycles, and the steps around it, beside a whole cycle."""
        latest = self.seasonal_times[cycle][0]
        known, at = latest >= 0, np.maximum(latest, 0)
        sums = _sums_by_place(self.y, cycle)[at]
        # The mean of the cycle up to each value is what it would have been without a season.
        usual = _sums_by_place(self.mean(np.arange(self.y.size) + 1, cycle), cycle)[at]
        prior = _SALES_WORTH * self._sums[self.origins] / np.maximum(self._sales, 1) + 1e-300
        features = [np.log((sums + prior) / (usual + prior))]
        year = self.mean(self.origins, cycle) + _FLOOR * self.scale
        for radius in 0, max(cycle // 26, 1):
            around = self.mean(np.minimum(at + radius + 1, self.origins), 2 * radius + 1)
            features.append(np.log((np.maximum(around, 0) + _FLOOR * self.scale) / year))
        then = self.mean(np.maximum(self.origins - cycle, 1), max(cycle // 13, 3))
        features.append(self.log_ratio(then) * (self.origins > cycle))
        return [known * 1.0, *(feature * known for feature in features)]

    def responses(self, x: Floats) -> list[Floats]:
        """What the series' own response to an input makes of the target, and of its latest values.

        The slope is fitted row by row, so a pooled model learns how far to trust each series'.
        """
        past, last, life = x[: self.y.size] - x[0], self.origins - 1, _HALF_LIVES[-2]
        mean, square, product = (
            _fading_means(values, life)[last] for values in (past, past**2, past * self.y)
        )
        rate, variance = self._rates[life][last], np.maximum(square - mean**2, 0)
        trust = self._sales / (self._sales + _SALES_WORTH)
        slope = trust * (product - mean * rate) / np.maximum(rate * (variance + 1e-6), 1e-300)
        others = x[self.targets] - x[0], *(_fading_means(past, n)[last] for n in _HALF_LIVES[1:3])
        return [np.log(np.clip(1 + slope * (other - mean), 0.2, 10)) for other in others]


def _fading_means(x: Floats, half_life: float) -> Floats:
    """Element t is the mean of the values up to t, whose weights halve with each half-life."""
    from scipy.signal import lfilter  # slow to import

    kept = 0.5 ** (1 / half_life)
    sums, weights = lfilter([1.0], [1.0, -kept], np.array([x, np.ones(x.size)]))
    return sums / weights


def _sums_by_place(x: Floats, cycle: int) -> Floats:
    """At each time, the sum of the values at its place in the cycle, up to its own."""
    cycles = np.append(x, np.zeros(-x.size % cycle)).reshape(-1, cycle)
    return cycles.cumsum(axis=0).ravel()[: x.size]
