"""Find the few values that lie so far beyond all others that they must be errors."""

import numpy as np

from taef.prepare.sparsity import mostly_zero
from taef.series.arrays import Floats

FEWEST_TO_JUDGE = 8
_MOST_OUTLIERS = 3
_OUTLIER_RANGES = 3.0  # how far beyond all other values, in units of their range
_LAST_OUTLIER_RANGES = 10.0  # for the last value, or a rare order: they may well be real


def find_outliers(y: Floats) -> tuple[int, ...]:
    """Spikes that recur protect each other, since each is judged against all other values."""
    if not may_hold_outliers(y)[-1]:
        return ()
    y = y.copy()
    found: list[int] = []
    sparse = mostly_zero(y)
    while len(found) < _MOST_OUTLIERS and np.isfinite(y).sum() >= FEWEST_TO_JUDGE:
        centre = np.nanmedian(y)
        worst = int(np.nanargmax(np.abs(y - centre)))
        value, y[worst] = y[worst], np.nan
        low, high = np.nanmin(y), np.nanmax(y)
        ranges = _LAST_OUTLIER_RANGES if sparse or worst == y.size - 1 else _OUTLIER_RANGES
        slack = ranges * (high - low or abs(centre) / 10)
        if not slack or low - slack <= value <= high + slack:
            break
        found.append(worst)
    return tuple(sorted(found))


def may_hold_outliers(y: Floats) -> np.ndarray:
    """For each time, a quick check of the values up to it: if false, they hold no outlier."""
    possible = np.zeros(y.size, bool)
    for x in (y, -y):
        highest, lowest = np.fmax.accumulate(x), np.fmin.accumulate(x)
        second = np.fmax.accumulate(np.minimum(x[1:], highest[:-1]))
        possible[1:] |= highest[1:] - second > (_OUTLIER_RANGES - 1) * (second - lowest[1:])
    return possible
