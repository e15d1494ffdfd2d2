"""The distribution of the values around one forecast."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from taef.series.arrays import Floats
from taef.series.records import require

FREEDOM = 3.5  # real errors have heavy tails
TAILS = np.array([0.005, 0.025, 0.05, 0.1, 0.2, 0.3, 0.4])
EVEN_LEVELS = (np.arange(200) + 0.5) / 200  # whose quantiles are averaged for a mean
_PROBABILITIES = np.concatenate([TAILS, [0.5], 1 - TAILS[::-1]])


def _t_scores(freedom: float, probabilities: Floats) -> Floats:
    """Quantiles of Student's t, scaled to a standard deviation of 1."""
    return stdtrit(freedom, probabilities) * math.sqrt(1 - 2 / freedom)


T_SHAPE = _t_scores(FREEDOM, _PROBABILITIES)


def shape_of(errors: Floats) -> Floats:
    """Their quantiles, around a median of zero. A bias may not last, so it counts as width."""
    reach = np.quantile(np.abs(errors), 1 - 2 * TAILS)
    quantiles = np.quantile(errors, _PROBABILITIES)
    low, middle, high = quantiles[: TAILS.size], np.median(errors), quantiles[: TAILS.size : -1]
    lean = (high + low - 2 * middle) / np.maximum(high - low, 1e-300)
    return np.sort(np.concatenate([-reach * (1 - lean), [0], reach * (1 + lean)]))


@dataclass(frozen=True)
class Spread:
    """Errors have a standard deviation for each step, and Student's t or a `shape` of their own."""

    deviations: Floats
    freedom: float
    skew: float  # a positive series has more room above than below
    shape: Floats | None = None  # the errors' quantiles, in deviations

    def __post_init__(self) -> None:
        require(self.deviations.ndim == 1 and self.deviations.size, "a spread has no steps")
        require(self.deviations.min() >= 0 and self.skew >= 0, "a spread is negative")
        require(np.isfinite(self.deviations).all(), "a spread has no end")
        require(self.freedom > 2, "a spread has no variance")
        require(
            self.shape is None or self.shape.shape == T_SHAPE.shape,
            "a spread has the wrong number of quantiles",
        )

    def quantiles(self, forecast: Floats, probabilities: Floats) -> Floats:
        scores = self._scores(probabilities)[:, None]
        reach = np.abs(scores) * self.deviations_over(forecast.size)
        tilt = 1 + self.skew * reach / np.maximum(np.maximum(forecast, reach), 1e-300)
        return forecast + np.where(scores < 0, -reach / tilt, reach * tilt)

    def _scores(self, probabilities: Floats) -> Floats:
        """Between the quantiles of `shape`, and beyond them, Student's t is stretched to fit."""
        scores = _t_scores(self.freedom, probabilities)
        if self.shape is None:
            return scores
        return np.interp(scores, T_SHAPE, self.shape) * np.maximum(np.abs(scores) / T_SHAPE[-1], 1)

    def deviations_over(self, steps: int) -> Floats:
        """Format 1 calibrated a fixed number of steps. Past them, growth goes on as a power."""
        known = self.deviations
        half, last = known[known.size // 2 - 1], known[-1]
        power = min(max(math.log2(last / half), 0.1), 1.5) if last and half else 0.5
        beyond = np.arange(known.size + 1, steps + 1) / known.size
        return np.concatenate([known[:steps], last * beyond**power])


NO_SPREAD = Spread(np.zeros(1), FREEDOM, skew=0.0)
