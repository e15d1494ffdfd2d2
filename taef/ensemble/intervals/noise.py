"""How noisy a series is at each level, at each place in its cycle, and of late.

The whole history shows this, where held-out errors show only its last part.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from taef.ensemble.intervals.regression import fit_sizes
from taef.series.arrays import Floats, Ints
from taef.series.records import require

_LONGEST = 4000  # values learnt from
_USUAL_POWER, _POWER_PRIOR_SD = 0.6, 0.4
_BASE = 0.05  # of the level of the lowest stretch: noise does not vanish as a series nears zero
# The variance of the log of one residual's size, doubled for caution; and how much places differ
# in that before any evidence.
_LOG_VARIANCE, _PLACE_VARIANCE = 1.5, 0.03
_PLACE_ROUNDS = 3
_LARGEST_RESIDUAL = 8.0  # in usual ones, for a place's factor
_TREND_STEPS = 4
_WINDOWS = np.array([16, 4, 2, 1])  # in cycles
_SHORTEST_CYCLE = 12
# The squared gap in logs, times the values, at which a window counts half.
_HALF_EVIDENCE, _HALF_EVIDENCE_OF_CALM = 15.0, 30.0
_CALMEST = 0.1  # of the mean residual: a calm spell says little of the next move
NEGLIGIBLE = 1e-15  # of the mean level


@dataclass(frozen=True)
class Noise:
    """A value's noise is the volatility, times its level to a power, times its place's factor.

    It is measured on residuals: each change over a cycle, less the trend of the last few.
    """

    unit: float  # the mean level, in which the rest is measured
    base: float  # added to every level
    power: float
    places: Floats  # a factor for each place in the cycle
    usual: float  # volatility
    least: float

    def __post_init__(self) -> None:
        require(self.places.ndim == 1 and self.places.size, "the noise has no cycle")
        sizes = self.unit, self.base, self.usual, self.least, self.places.min()
        require(all(size > 0 for size in sizes), "the noise is not positive")

    @classmethod
    def of(cls, observed: Floats, seasons: tuple[int, ...]) -> Self:
        """`observed` has NaN wherever there is nothing to learn."""
        period = min(seasons, default=1)
        if np.isfinite(observed[period:] - observed[:-period]).sum() < max(period / 2, 4):
            period = 1
        real = observed[np.isfinite(observed)]
        unit = float(np.abs(real).mean()) or 1.0
        power = _USUAL_POWER if real.mean() > 0.9 * unit else 0.0
        stretches = np.array_split(np.abs(real) / unit, min(max(real.size // max(period, 6), 1), 8))
        base = _BASE * max(min(float(stretch.mean()) for stretch in stretches), 0.01)
        noise = cls(unit, base, power, np.ones(period), usual=NEGLIGIBLE, least=NEGLIGIBLE)
        times, values, residuals = noise._residuals(observed)
        times, values, residuals = times[-_LONGEST:], values[-_LONGEST:], residuals[-_LONGEST:]
        if not residuals.size:
            # One value shows no change, so it is taken to be good to a half.
            return replace(noise, usual=0.5 if real.any() else NEGLIGIBLE)
        if not residuals.any():
            return noise
        if power:  # around zero, a large value is itself a large change, and no sign of a level
            _, (more,) = fit_sizes(
                residuals / noise.factors(values, times),
                features=np.log(noise.levels(values))[:, None],
                weights=np.ones(residuals.size),
                prior_sd=np.array([_POWER_PRIOR_SD]),
            )
            noise = replace(noise, power=min(max(power + float(more), 0.0), 1.1))
        sizes = residuals / noise.factors(values, times)
        # A noisy place spoils the trend of the next few, until it is known to be noisy.
        for _ in range(_PLACE_ROUNDS * (period > 1)):
            before = noise.places[times % period]
            capped = np.minimum(sizes, _LARGEST_RESIDUAL * _usual(sizes)) * before
            noise = replace(noise, places=_place_factors(capped, times % period, period))
            sizes = noise._residuals(observed)[2][-_LONGEST:] / noise.factors(values, times)
            if np.ptp(noise.places) < 0.5:
                break
        least = max(_CALMEST * float(sizes.mean()), NEGLIGIBLE)
        return replace(noise, usual=_usual(sizes), least=least)

    def levels(self, values: Floats) -> Floats:
        return np.abs(values) / self.unit + self.base

    def factors(self, values: Floats, times: Ints) -> Floats:
        return self.levels(values) ** self.power * self.places[times % self.places.size]

    def log_volatility(self, observed: Floats, origins: Ints) -> tuple[Floats, Floats, Floats]:
        """Before each origin: the best estimate, that of the last cycle, and that of many.

        The estimate moves toward each shorter window as far as chance cannot explain the gap.
        Roots are averaged, which mutes a spike.
        """
        windows = _WINDOWS[:, None] * max(self.places.size, _SHORTEST_CYCLE)
        first = origins.min(initial=observed.size)
        times, values, residuals = self._residuals(observed, first, windows.max())
        sums = np.append(0.0, np.cumsum(np.sqrt(residuals / self.factors(values, times))))
        ends = times.searchsorted(origins)
        starts = np.maximum(ends - windows, 0)
        counts = ends - starts + 1
        means = ((sums[ends] - sums[starts] + np.sqrt(self.usual)) / counts) ** 2
        logs = np.log(np.maximum(means, self.least))
        best = logs[0]
        for window, count in zip(logs[1:], counts[1:], strict=True):
            evidence = (window - best) ** 2 * count
            half = np.where(window < best, _HALF_EVIDENCE_OF_CALM, _HALF_EVIDENCE)
            best = best + (window - best) * evidence / (evidence + half)
        return best, logs[-1], logs[0]

    def _weights_in_the_trend(self) -> Floats:
        """A noisy place counts less."""
        return (self.places.max() / self.places) ** 2

    def _residuals(
        self, observed: Floats, origin: int = 0, count: int = 0
    ) -> tuple[Ints, Floats, Floats]:
        """Their times, values and sizes: at least the `count` before that origin, and all since."""
        period = self.places.size
        now, before = observed[period:], observed[:-period]
        real = np.flatnonzero(np.isfinite(now - before))
        real = real[max(real.searchsorted(origin - period) - count - _TREND_STEPS, 0) :]
        now, before = now[real], before[real]
        changes, values = (now - before) / self.unit, np.abs(now) / 2 + np.abs(before) / 2
        # The trend is a share of the level, or a peak's noise would pass to the trough after it.
        levels = self.levels(values)
        weights = self._weights_in_the_trend()[real % period]
        growth = _sums_before(changes * weights) / np.maximum(
            _sums_before(levels * weights), self.base
        )
        return real + period, values, np.abs(changes - growth * levels)


def _sums_before(x: Floats) -> Floats:
    return np.convolve(np.append(0.0, x), np.ones(_TREND_STEPS))[: x.size]


def _usual(sizes: Floats) -> float:
    return max(float(np.sqrt(sizes).mean() ** 2), NEGLIGIBLE)


def _place_factors(sizes: Floats, places: Ints, period: int) -> Floats:
    """Each place's mean size, drawn toward the common one as far as chance explains the gaps."""
    counts = np.bincount(places, minlength=period)
    logs = np.log((np.bincount(places, sizes / sizes.mean(), period) + 1) / (counts + 1))
    by_chance = _LOG_VARIANCE / (counts + 1)
    between = max(float(logs.var() - by_chance.mean()), _PLACE_VARIANCE)
    factors = np.exp(logs * between / (between + by_chance))
    return factors / factors.mean()
