"""What kind of series this has been: how its changes grow with the lag, and what repeats."""

import numpy as np

from taef.features.general.past import (
    ADJUSTED,
    FLATS,
    OVER_CYCLE,
    OVER_LONG,
    RAW,
    RISES,
    ROOTS,
    SIZES,
    Past,
    first_change,
    mean,
)
from taef.learners.compiled import kernel
from taef.series.arrays import Floats, Ints

CHANGES, TRAITS = 23, 44  # the first columns are in the series' units, and the rest have none
_LONGEST = 2000  # values: a longer history is no different
_CALMEST = 0.02  # of the mean change: a calm spell says little of the next move


def trust_in_the_season(found: Floats) -> Floats:
    """From 0 to 1, by how much taking it out calms the changes over one step and over the row's."""
    gain = found[:, 1] / found[:, 8] * found[:, 4] / found[:, 11]
    return 1 / (1 + gain**3)


@kernel
def traits(past: Past, origins: Ints, steps: Ints) -> tuple[Floats, Floats]:
    """Positive numbers as (rows, TRAITS), and each row's unit: the usual change over its step."""
    found, units = np.empty((origins.size, TRAITS)), np.empty(origins.size)
    for row in range(origins.size):
        origin, ahead, out = origins[row], steps[row] + 1, found[row]
        near = max(3 * ahead, 2 * past.cycle, 10)
        power = np.log2(ahead)
        size = mean(past.sums, SIZES, origin, 8 * near)
        least = _CALMEST * past.change_sums[RAW, 0, origin] / origin + 1e-9 * size + 1e-300
        # Few changes may be small by chance, so one of a tenth of the size is counted in.
        step = _change(past, RAW, 0, origin, 8 * near, size / 10 * (origin < 9)) + least
        _changes(past, origin, power, near, step, out)
        units[row] = min(out[4], out[11]) + least
        _repeats(past, origin, power, 8 * near, units[row], out)
        _setting(past, origin, ahead, out)
    return found, units


@kernel
def _change(past: Past, row: int, power: int, origin: int, span: int, guess: float) -> float:
    """The mean size of a change over 2**power steps. The `guess` counts as one of them."""
    start = min(max(origin - span, first_change(row, 2**power, past.cycle)), origin)
    total = past.change_sums[row, power, origin] - past.change_sums[row, power, start]
    return (total + guess) / (origin - start + 1)


@kernel
def _between(past: Past, row: int, power: float, origin: int, span: int, guess: float) -> float:
    low = int(power)
    below = _change(past, row, low, origin, span, guess)
    return below + (power - low) * (_change(past, row, low + 1, origin, span, guess) - below)


@kernel
def _changes(past: Past, origin: int, power: float, near: int, step: float, out: Floats) -> None:
    """Seven columns without the season and seven with it, then other spans and the cycles' lags."""
    far = 8 * near
    for row in range(2):
        at = 7 * row
        out[at] = _change(past, row, 0, origin, near, step)
        for lag in range(3):
            out[at + 1 + lag] = _change(past, row, lag, origin, far, step)
        out[at + 4] = _between(past, row, power, origin, far, out[at + 3] if power > 2 else step)
        out[at + 5] = _between(past, row, power, origin, near, out[at + 4])
        out[at + 6] = _between(past, row, power + 2, origin, 4 * far, out[at + 4])
    out[14] = _change(past, ADJUSTED, 0, origin, 4, out[0])
    for at, row, lag in (15, OVER_CYCLE, past.cycle), (16, OVER_LONG, past.long):
        start = min(max(origin - far, lag), origin)
        out[at] = (past.sums[row, origin] - past.sums[row, start] + out[13]) / (origin - start + 1)
    for lag in range(4):
        out[17 + lag] = _change(past, ADJUSTED, lag, origin, 12 * far, out[1 + min(lag, 2)])
    out[21] = _between(past, ADJUSTED, power, origin, 12 * far, out[4])
    out[22] = past.smoothed[origin - 1, 2] if origin > past.cycle else step


@kernel
def _unlikeness(past: Past, power: int, origin: int, span: int, unit: float) -> float:
    """0 if changes repeat exactly. Independent ones give about 0.75, which counts as two pairs."""
    sums, start = past.repeat_sums, max(origin - span, 0)
    gaps = sums[0, power, origin] - sums[0, power, start]
    return (gaps + 3 * unit) / (sums[1, power, origin] - sums[1, power, start] + 4 * unit)


@kernel
def _repeats(past: Past, origin: int, power: float, far: int, unit: float, out: Floats) -> None:
    """How unlike those of a long cycle before the changes are, and what shape they have."""
    long, at, low = past.long, CHANGES, int(power)
    month, span = int(np.log2(max(long // 8, 2))), max(4 * long, far)
    below = _unlikeness(past, low, origin, span, unit)
    out[at] = _unlikeness(past, 0, origin, span, unit)
    out[at + 1] = below + (power - low) * (_unlikeness(past, low + 1, origin, span, unit) - below)
    out[at + 2] = _unlikeness(past, 1, origin, max(long // 4, 4), unit)
    out[at + 3] = _unlikeness(past, month, origin, span, unit)
    out[at + 4] = 1.2 + mean(past.sums, RISES, origin, far)
    out[at + 5] = 1.2 + mean(past.sums, RISES, origin, far // 8)
    out[at + 6] = 0.1 + mean(past.sums, FLATS, origin, far)
    out[at + 7] = 0.1 + mean(past.sums, FLATS, origin, 4)
    out[at + 8] = (mean(past.sums, ROOTS, origin, far) ** 2 + unit / 100) / (out[8] + unit / 100)


@kernel
def _setting(past: Past, origin: int, ahead: int, out: Floats) -> None:
    """The step, the cycles, how much of them was seen, and how fast the level is followed."""
    cycle, long, at = past.cycle, past.long, CHANGES + 9
    out[at], out[at + 1], out[at + 2] = ahead, cycle, long
    out[at + 3] = min(origin, _LONGEST)
    out[at + 4] = min(origin / cycle, 30) - 0.9
    out[at + 5] = min(max(origin / long - 1, 0), 5) + 0.05
    out[at + 6] = 1 + (origin - long + (ahead - 1) % long >= 0)
    out[at + 7] = 1 + (long > cycle)
    out[at + 8] = 1 + (cycle == 1)
    out[at + 9] = min(ahead / long, 2) + 0.02
    out[at + 10] = 1 + ((ahead - 1) % cycle + 1) / cycle
    out[at + 11] = past.smoothed[origin - 1, 1] + 0.1
