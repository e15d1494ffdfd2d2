"""Fill a series' gaps from its past."""

from collections.abc import Iterator

import numpy as np

from taef.learners.compiled import kernel
from taef.series.arrays import Floats
from taef.series.scaling import magnitude

_TREND_T = 2.5  # standard errors
_ALPHAS = (0.3, 0.1, 0.03)  # how fast a fading mean follows the series
_ALPHA_OF_A_PLACE = 0.25  # from one cycle to the next


def fill_gaps(y: Floats, season: int) -> Floats:
    """By the rules that have missed least so far: the last value carried on, or a fading mean."""
    if not np.isnan(y).any():
        return y
    carried, merit = _carried_on(y, season)
    unit = magnitude(carried)
    x, rules = y / unit, [carried, *_fading_means(y, season)]
    steps = np.diff(x, prepend=np.nan)
    misses = (np.array(rules) / unit - x) ** 2
    misses[0] = np.where(merit > 0, steps - earlier_by(steps, season), steps) ** 2
    judged = ~np.isnan(misses).any(axis=0)
    squares = np.cumsum(np.where(judged, misses, 0), axis=1) + 1e-30
    # Few misses cannot tell the rules apart, so they share the weight.
    weights = (squares.min(axis=0) / squares) ** np.sqrt(judged.cumsum())
    filled = (weights * rules).sum(axis=0) / weights.sum(axis=0)
    filled *= np.choose(squares.argmin(axis=0), rules) != 0  # a closed place stays so
    return np.where(np.isnan(y) & ~np.isnan(filled) & (judged.cumsum() > 0), filled, carried)


def carry_on(y: Floats, season: int) -> Floats:
    """By the last value carried on alone, which keeps a jump sharp."""
    return _carried_on(y, season)[0] if np.isnan(y).any() else y


def _fading_means(y: Floats, season: int) -> Iterator[Floats]:
    """At each time, from the values before it: with and without one for each place in the cycle."""
    floor = np.where(np.fmin.accumulate(y) >= 0, 0, -np.inf)
    yield from (earlier_by(_faded(y, alpha, 1), 1) for alpha in _ALPHAS)
    if season > 1:
        places = earlier_by(_faded(y, _ALPHA_OF_A_PLACE, season), season)
        for alpha in _ALPHAS:
            lately = earlier_by(_faded(y - places, alpha, 1), 1)
            yield np.maximum(places + lately * (places != 0), floor)


@kernel
def _faded(values: Floats, alpha: float, season: int) -> Floats:
    """The fading mean at each place in the season, passing over gaps. NaN before a value."""
    means, weights = np.full(values.size, np.nan), np.zeros(season)
    for time in range(values.size):
        place, value = time % season, values[time]
        mean = means[time - season] if time >= season else np.nan
        if not np.isnan(value):
            weights[place] = 1 + (1 - alpha) * weights[place]
            mean = value if np.isnan(mean) else mean + (value - mean) / weights[place]
        means[time] = mean
    return means


def earlier_by(values: Floats, steps: int) -> Floats:
    return np.concatenate([np.full(steps, np.nan), values])[: values.size]


def _carried_on(y: Floats, season: int) -> tuple[Floats, Floats]:
    """Carry the last value on, by last season's step or the mean step if the past bears that out.

    Past its first cycle, a gap repeats the last cycle before it, or one noisy step would be added
    again in each. Only the first value, should it be missing, takes a later one. Also
    returns, at each time, how much better last season's step has done.
    """
    gaps = np.flatnonzero(np.isnan(y))
    steps = np.diff(y, prepend=np.nan)
    merit = np.zeros(y.size)
    merit[season:] = np.nancumsum(np.abs(steps[season:]) - np.abs(steps[season:] - steps[:-season]))
    trends = _clear_trends(steps)
    growth = _clear_trends(y - earlier_by(y, season))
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
    return filled, merit


def _clear_trends(steps: Floats) -> Floats:
    """At each time, the mean step so far, or zero where chance could explain it."""
    unit = magnitude(np.nan_to_num(steps))
    steps = steps / unit
    counts = np.cumsum(~np.isnan(steps))
    means = np.nancumsum(steps) / np.maximum(counts, 1)
    variances = np.nancumsum(steps**2) / np.maximum(counts, 1) - means**2
    return unit * means * ((counts > 2) & (counts * means**2 > _TREND_T**2 * variances))
