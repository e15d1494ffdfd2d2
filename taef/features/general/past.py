"""One pass over a series, after which any window before any origin is read in constant time."""

from typing import NamedTuple

import numpy as np

from taef.learners.compiled import kernel
from taef.series.arrays import Floats

ADJUSTED, RAW, LONG = 0, 1, 2  # the series without its season, as it is, and for the long cycle
RISES, FLATS, ROOTS, OVER_CYCLE, OVER_LONG, SIZES = range(3, 9)
_QUICK, _SLOW = 0.25, 0.06  # the least share of a surprise that each seasonal profile takes in
_ALPHAS = np.array([1.0, 0.75, 0.5, 0.3, 0.15, 0.06, 0.02, 0.005])  # of exponential smoothing
_MEMORY = 300  # values over which those are judged
_LARGEST_SURPRISE = 2.5  # in usual ones, so that a holiday does not pass for the season


class Past(NamedTuple):
    """Every `sums` is a running total from zero. Lags are 1, 2, 4 and so on."""

    cycle: int
    long: int  # the second cycle, or else the first
    values: Floats  # rows ADJUSTED, RAW and LONG
    profiles: Floats  # the quick and the slow estimate of the season, once each value is in
    smoothed: Floats  # (times, 3), once each value is in: the level, its alpha and its mean error
    sums: Floats  # of the values, and of the rows RISES to SIZES
    change_sums: Floats  # (ADJUSTED or RAW, lags, times): of the sizes of changes
    repeat_sums: Floats  # (2, lags, times): of the gaps to a long cycle before, and of both sizes


def past_of(y: Floats, cycle: int, long: int, steps: int) -> Past:
    """Only for origins after the first `cycle`, whose mean is the first level."""
    profiles = _profiles(y, cycle)
    adjusted = y - np.concatenate([profiles[0, :cycle], profiles[0, :-cycle]])
    values = np.array([adjusted, y, adjusted if long > cycle else y])
    lags = max(steps, long // 32).bit_length() + 3
    smoothed = _smoothed(adjusted, cycle)
    return Past(cycle, long, values, profiles, smoothed, *_sums(values, cycle, long, lags))


@kernel
def _smoothed(y: Floats, cycle: int) -> Floats:
    """Smoothers of several speeds, weighted by the likelihood of their errors so far."""
    found = np.zeros((y.size, 3))
    levels, errors = np.zeros(_ALPHAS.size), np.zeros(_ALPHAS.size)
    for time in range(y.size):
        judged, least = min(max(time - cycle + 1, 0), _MEMORY), np.inf
        for at in range(_ALPHAS.size):
            miss = y[time] - levels[at]
            levels[at] += max(_ALPHAS[at], 1 / (time + 1)) * miss
            errors[at] += (abs(miss) - errors[at]) / judged if judged else 0.0
            least = min(least, errors[at])
        total = level = alpha = 0.0
        for at in range(_ALPHAS.size):
            excess = judged * (errors[at] - least) / least if least else 0.0
            weight = 1 / (1 + excess / 4) ** 4  # like exp(-excess), which is slower
            total, level = total + weight, level + weight * levels[at]
            alpha += weight * _ALPHAS[at]
        found[time, 0], found[time, 1], found[time, 2] = level / total, alpha / total, least
    return found


@kernel
def _profiles(y: Floats, cycle: int) -> Floats:
    profiles = np.zeros((2, y.size))
    if cycle == 1:
        return profiles
    total, usual = 0.0, 0.0
    for time in range(cycle):
        total += y[time]
    for time in range(cycle):
        profiles[0, time] = profiles[1, time] = y[time] - total / cycle
    for time in range(cycle, y.size):
        total += y[time] - y[time - cycle]
        deviation = y[time] - total / cycle
        surprise = abs(deviation - profiles[0, time - cycle])
        usual += (surprise - usual) / min(time - cycle + 1, 4 * cycle + 10)
        largest = _LARGEST_SURPRISE * usual
        for kind in range(2):
            before = profiles[kind, time - cycle]
            share = max(1 / (time // cycle + 0.8), _SLOW if kind else _QUICK)
            profiles[kind, time] = before + share * min(max(deviation - before, -largest), largest)
    return profiles


@kernel
def _sums(values: Floats, cycle: int, long: int, lags: int) -> tuple[Floats, Floats, Floats]:
    size = values.shape[1]
    sums = np.zeros((SIZES + 1, size + 1))
    changes, repeats = np.zeros((2, lags, size + 1)), np.zeros((2, lags, size + 1))
    for time in range(size):
        y, last = values[RAW, time], max(time - 1, 0)
        for row in range(3):
            sums[row, time + 1] = values[row, time]
        sums[RISES, time + 1] = np.sign(y - values[RAW, last])
        sums[FLATS, time + 1] = abs(y - values[RAW, last]) <= 1e-9 * abs(y)
        sums[ROOTS, time + 1] = np.sqrt(abs(y - values[RAW, last]))
        if time >= cycle:
            sums[OVER_CYCLE, time + 1] = abs(y - values[RAW, time - cycle])
        if time >= long:
            sums[OVER_LONG, time + 1] = abs(values[LONG, time] - values[LONG, time - long])
        sums[SIZES, time + 1] = abs(y)
        for row in range(SIZES + 1):
            sums[row, time + 1] += sums[row, time]
    for power in range(lags):
        lag = 2**power
        for row in range(2):
            total = 0.0
            for time in range(first_change(row, lag, cycle), size):
                total += abs(values[row, time] - values[row, time - lag])
                changes[row, power, time + 1] = total
        gaps, both = 0.0, 0.0
        for time in range(long + lag, size):
            now = values[LONG, time] - values[LONG, time - lag]
            then = values[LONG, time - long] - values[LONG, time - long - lag]
            gaps, both = gaps + abs(now - then), both + abs(now) + abs(then)
            repeats[0, power, time + 1], repeats[1, power, time + 1] = gaps, both
    return sums, changes, repeats


@kernel
def first_change(row: int, lag: int, cycle: int) -> int:
    """The first cycle is its own profile, so without the season it seems not to move."""
    return max(lag, cycle) if row == ADJUSTED else lag


@kernel
def mean(sums: Floats, row: int, end: int, count: int) -> float:
    """Of the `count` values before `end`, or of as many as there are. Before them, the first."""
    end = max(end, 1)
    start = max(end - max(count, 1), 0)
    return (sums[row, end] - sums[row, start]) / (end - start)


@kernel
def insert(ordered: Floats, count: int, value: float) -> None:
    """Into the first `count`, which are in order. With no branch, that beats a call to sort."""
    for place in range(count):
        ordered[place], value = min(ordered[place], value), max(ordered[place], value)
    ordered[count] = value


@kernel
def median(ordered: Floats, count: int) -> float:
    return (ordered[(count - 1) // 2] + ordered[count // 2]) / 2
