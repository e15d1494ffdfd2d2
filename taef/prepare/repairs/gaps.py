"""Fill a series' gaps from its past."""

import numpy as np

from taef.arrays import Floats
from taef.series.scaling import magnitude

_TREND_T = 2.5  # standard errors


def fill_gaps(y: Floats, season: int) -> Floats:
    """Carry the last value on, by last season's step or the mean step if the past bears that out.

    Past its first cycle, a gap repeats the last cycle before it, or one noisy step would be added
    again in each. Only the first value, should it be missing, takes a later one.
    """
    gaps = np.flatnonzero(np.isnan(y))
    if not gaps.size:
        return y
    steps = np.diff(y, prepend=np.nan)
    merit = np.zeros(y.size)
    merit[season:] = np.nancumsum(np.abs(steps[season:]) - np.abs(steps[season:] - steps[:-season]))
    trends = _clear_trends(steps)
    growth = _clear_trends(np.append(np.full(season, np.nan), y[season:] - y[:-season]))
    ages = np.arange(y.size) - np.maximum.accumulate(np.where(np.isnan(y), 0, np.arange(y.size)))
    lowest = np.fmin.accumulate(y)
    filled = y.copy()
    for t in gaps:
        filled[t] = filled[t - 1] if t else y[~np.isnan(y)][0]
        if merit[t] > 0 and ages[t] > season > 1:
            cycles = (ages[t] - 1) // season + 1
            filled[t] = filled[t - cycles * season] + cycles * growth[t]
        elif merit[t] > 0:
            filled[t] += filled[t - season] - filled[t - season - 1]
        else:
            filled[t] += trends[t]
        if lowest[t] >= 0:
            filled[t] = max(filled[t], lowest[t] / 2)
    return filled


def _clear_trends(steps: Floats) -> Floats:
    """At each time, the mean step so far, or zero where chance could explain it."""
    unit = magnitude(np.nan_to_num(steps))
    steps = steps / unit
    counts = np.cumsum(~np.isnan(steps))
    means = np.nancumsum(steps) / np.maximum(counts, 1)
    variances = np.nancumsum(steps**2) / np.maximum(counts, 1) - means**2
    return unit * means * ((counts > 2) & (counts * means**2 > _TREND_T**2 * variances))
