"""Many simple forecasts of a target, and moves to add to them, for the general network to weigh.

Each kernel fills its own columns of a row. A "move" is a difference, and the rest are values.
"""

import numpy as np

from taef.features.general.past import ADJUSTED, LONG, RAW, Past, insert, mean, median
from taef.learners.compiled import kernel
from taef.series.arrays import Floats, Ints

_LEVELS, _ROBUST, _SEASONAL, _LONG_AGO = 0, 19, 30, 51  # where each group of values begins
VALUES = 60
_DRIFTS, _LONG_MOVES = VALUES + 1, VALUES + 6
CANDIDATES = VALUES + 15
SEASONAL_LEVEL, PLAIN_LEVEL = 4, 15  # the columns of two values that the others are set beside
# The columns that direct learners see too: by lag from 1 to 4, and then some of each other group.
LATEST = (0, 13), (1,), (2,), (3,)
KEY_LEVELS = 4, 5, 6, 9, 10, 11, 15, 18, 19, 20, 21, 22, 27, 62, 63, 64
KEY_SEASON = 30, 31, 32, 33, 34, 36, 37, 39, 40, 43, 46, 47, 48, 49, 50, 60
KEY_LONG_AGO = 51, 52, 53, 57, 59, 66, 67, 69, 70, 71, 74
_CYCLES_BACK, _LONG_CYCLES_BACK, _MEMORY = 8, 4, 0.75
_SAMPLED = 31  # values, for a quantile of a long stretch
_LARGEST_RATIO = 4.0


@kernel
def candidates(past: Past, origins: Ints, steps: Ints) -> tuple[Floats, Floats]:
    """As (rows, CANDIDATES), and how far the values at each target's place in the cycle differ."""
    found, scatter = np.zeros((origins.size, CANDIDATES)), np.empty(origins.size)
    robust, ordered = np.empty(_SEASONAL - _ROBUST), np.empty(_SAMPLED)
    for row in range(origins.size):
        origin, step, out = origins[row], steps[row], found[row]
        if not row or origin != origins[row - 1]:
            _robust_levels(past, origin, ordered, robust)
        season = past.profiles[0, origin - past.cycle + step % past.cycle]
        _levels(past, origin, step + 1, season, out)
        for place in range(robust.size):
            out[_ROBUST + place] = robust[place] + season * (place < 4)
        scatter[row] = _seasonal(past, origin, step, ordered, out)
        out[VALUES] = season
        _drifts(past, origin, step + 1, out)
        _long_ago(past, origin, step, season * (past.long > past.cycle), out)
    return found, scatter


@kernel
def _levels(past: Past, origin: int, ahead: int, season: float, out: Floats) -> None:
    """Latest values and means without the season, which is then added back; and plain means."""
    for back in range(4):
        out[_LEVELS + back] = past.values[ADJUSTED, max(origin - 1 - back, 0)] + season
    cycle, near = past.cycle, max(ahead, 4)
    out[SEASONAL_LEVEL] = mean(past.sums, ADJUSTED, origin, near) + season
    out[_LEVELS + 5] = past.smoothed[origin - 1, 0] + season
    counts = 10, (ahead + 1) // 2, 2 * near, 4 * near, 16 * near, cycle, 3 * cycle
    for place, count in enumerate(counts):
        out[_LEVELS + 6 + place] = mean(past.sums, ADJUSTED, origin, count) + season
    for place, count in enumerate((1, 2, near, 4, 4 * near, origin)):
        out[_LEVELS + 13 + place] = mean(past.sums, RAW, origin, count)


@kernel
def _robust_levels(past: Past, origin: int, ordered: Floats, out: Floats) -> None:
    """Four medians without the season, two with it, and five quantiles of a long stretch."""
    for row, first in (ADJUSTED, 0), (RAW, 4):
        for place, (start, stop) in enumerate(((0, 5), (5, 13), (13, _SAMPLED))):
            if row == ADJUSTED or place < 2:
                for back in range(start, min(stop, origin)):
                    insert(ordered, back, past.values[row, origin - 1 - back])
                out[first + place] = median(ordered, min(stop, origin))
    out[3] = median(ordered, _sample(past, ADJUSTED, origin, max(4 * past.cycle, 90), ordered))
    count = _sample(past, RAW, origin, max(16 * past.cycle, 400), ordered)
    for place, share in enumerate((0.0, 0.15, 0.5, 0.85, 1.0)):
        out[6 + place] = ordered[int(share * (count - 1) + 0.5)]


@kernel
def _sample(past: Past, row: int, origin: int, span: int, ordered: Floats) -> int:
    span = min(span, origin)
    count = min(span, _SAMPLED)
    for place in range(count):
        insert(ordered, place, past.values[row, origin - 1 - place * span // count])
    return count


@kernel
def _seasonal(past: Past, origin: int, step: int, ordered: Floats, out: Floats) -> float:
    """The target's place in earlier cycles: as it was, and moved or scaled to today's level."""
    cycle, at = past.cycle, _SEASONAL
    last = origin - cycle + step % cycle
    known, scatter = min(last // cycle + 1, _CYCLES_BACK), 0.0
    # As it was; moved by the change in a mean of three lengths; and scaled by that in two.
    for kind, count in enumerate((0, 1, 3, cycle, 3, cycle)):
        total, weights, weight = 0.0, 0.0, 1.0
        for back in range(known):
            value, end = past.values[RAW, last - back * cycle], origin - (back + 1) * cycle
            if kind and end > 0:  # the same places in the cycle, now and then
                now = mean(past.sums, RAW, origin, min(count, end))
                then = mean(past.sums, RAW, end, count)
                value = value * _ratio(now, then, value) if kind > 3 else value + now - then
            insert(ordered, back, value)
            total, weights, weight = total + weight * value, weights + weight, weight * _MEMORY
            if not back and kind < 4:
                out[at] = value
                at += 1
            if not kind and back == min(2, known - 1):
                out[_SEASONAL + 16] = median(ordered, back + 1)
        out[at], out[at + 1] = median(ordered, known), total / weights
        at += 2
        if kind == 3:
            scatter = ordered[3 * known // 4] - ordered[known // 4]
    level, before, after = out[SEASONAL_LEVEL], max(last - 1, 0), min(last + 1, origin - 1)
    level -= past.profiles[0, last]
    out[at + 1] = past.values[RAW, last - cycle * (known > 1)]
    out[at + 2] = level + past.profiles[1, last]
    out[at + 3] = level + past.profiles[0, before]
    out[at + 4] = level + past.profiles[0, after]
    return scatter


@kernel
def _ratio(now: float, then: float, value: float) -> float:
    """Of two levels. It is drawn to 1 where they are small beside the value that it scales."""
    base = 0.05 * abs(value) + 1e-300
    ratio = (abs(now) + base) / (abs(then) + base)
    return min(max(ratio, 1 / _LARGEST_RATIO), _LARGEST_RATIO)


@kernel
def _drifts(past: Past, origin: int, ahead: int, out: Floats) -> None:
    """The rise by the target, at the slope between two means of `count` values a `span` apart."""
    cycle, near = past.cycle, max(ahead, 4)
    spans = (
        (2, 1),
        (near, near // 2),
        (cycle, cycle),
        (4 * max(cycle, near), cycle),
        (origin, cycle),
    )
    for place, (span, count) in enumerate(spans):
        row, then = ADJUSTED if place < 2 else RAW, max(origin - span, min(count, origin))
        rise = mean(past.sums, row, origin, count) - mean(past.sums, row, then, count)
        # A slope from a few values is not carried far beyond their own span.
        out[_DRIFTS + place] = rise * min(ahead / max(origin - then, 1), 4)


@kernel
def _long_ago(past: Past, origin: int, step: int, season: float, out: Floats) -> None:
    """What happened around the target a long cycle ago, and how the level then compares."""
    long, sums = past.long, past.sums
    lag = long * (step // long + 1)
    time, then, month = origin + step - lag, origin - lag, max(long // 12, 2)
    if time < 0:
        for place in range(_LONG_AGO, VALUES):
            out[place] = out[SEASONAL_LEVEL]
        return
    for place, width in enumerate((1, 3, month, 3 * month)):
        end = min(time + 1 + width // 2, origin)
        out[_LONG_AGO + place] = mean(sums, LONG, end, width) + season
    out[_LONG_AGO + 4] = mean(sums, LONG, time, month) + season
    out[_LONG_AGO + 5] = mean(sums, LONG, min(time + 1 + month, origin), month) + season
    around, now = out[_LONG_AGO + 2] - season, mean(sums, LONG, origin, month)
    before = mean(sums, LONG, then, month) if then > 0 else now
    out[_LONG_AGO + 6] = around * _ratio(now, before, around) + season
    for place, count in enumerate((1, month, 3 * month, long)):
        if then > 0:
            lately = mean(sums, LONG, origin, min(count, then))
            out[_LONG_MOVES + place] = lately - mean(sums, LONG, then, count)
    out[_LONG_MOVES + 4] = around - before
    out[_LONG_MOVES + 5] = past.values[LONG, time] - around
    out[_LONG_MOVES + 6] = past.values[LONG, max(time - 1, 0)] - around  # a date's place shifts

    known = min(time // long + 1, _LONG_CYCLES_BACK)
    for back in range(known):
        time, then = origin + step - lag - back * long, origin - lag - back * long
        around = mean(sums, LONG, min(time + 1 + month // 2, origin), month)
        year = mean(sums, LONG, min(max(then, 0) + long, origin), long)
        out[_LONG_AGO + 7] += (around + season) / known
        out[_LONG_AGO + 8] += (around - year + mean(sums, LONG, origin, long) + season) / known
        out[_LONG_MOVES + 7] += (around - mean(sums, LONG, then, month)) * (then > 0) / known
        out[_LONG_MOVES + 8] += (past.values[LONG, time] - around) / known
