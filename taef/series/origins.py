"""Rolling origins: the points a series is forecast from, and the values that follow them."""

import numpy as np

from taef.series.arrays import Floats, Ints


def targets_after(y: Floats, origins: Ints, horizon: int) -> Floats:
    """Row i is y[origins[i]:][:horizon], padded with NaN past the end of the series."""
    return np.concatenate([y, np.full(horizon, np.nan)])[origins[:, None] + np.arange(horizon)]


def every_step(origins: Ints, horizon: int) -> tuple[Ints, Ints]:
    """A row for each origin and step: its origin, and its step from 0."""
    return origins.repeat(horizon), np.arange(origins.size * horizon) % horizon


def spread_origins(origins: Ints, most: int) -> Ints:
    """At most `most` origins, the first included.

    They follow the golden ratio, since an even stride could hit the same hour of every day.
    """
    if origins.size <= most:
        return origins
    return origins[np.unique((np.arange(most) * 0.6180339887 % 1 * origins.size).astype(np.int64))]


def latest_apart(origins: Ints, horizon: int, values: int) -> list[int]:
    """The rows of the latest origins whose forecasts do not overlap, covering about `values`."""
    rows: list[int] = []
    for row in reversed(range(origins.size)):
        if len(rows) * horizon >= values:
            break
        if not rows or origins[row] + horizon <= origins[rows[0]]:
            rows.insert(0, row)
    return rows


def fair_origins(observed: Floats, first: int) -> Ints:
    """The origins from `first` on that follow a real value, and not a filled one, if any do."""
    origins = np.arange(first, observed.size)
    fair = ~np.isnan(observed[origins - 1])
    return origins[fair] if fair.any() else origins


def origins_from_the_end(origins: Ints, length: int, steps: int, most: int) -> Ints:
    """At most `most` of them. Series that end together get the same, as far as they reach back.

    The latest whole forecasts come first, and then a choice by the golden ratio.
    """
    back = length - origins
    whole = (back % steps == 0) & (back <= steps * most // 3)
    return np.sort(origins[np.argsort(back * 0.6180339887 % 1 - whole)[:most]])


def scorable(observed: Floats, start: int, stop: int) -> Ints:
    """Real values that follow real values. Failing that, real values; failing that, any."""
    times = np.arange(start, stop)
    real = ~np.isnan(observed[times])
    choices = times[real & ~np.isnan(observed[times - 1])], times[real]
    return next((some for some in choices if some.size), times)
