"""Issued forecasts beside what happened, and their scores, as data frames."""

from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from taef.forecast.tables.record import Issued, values_at
from taef.forecast.tables.stacking import Block, stack
from taef.series import Series
from taef.series.arrays import Ints
from taef.series.calendars import date_index, zone_of

_NUMBERS = ("forecast", "lo-80", "hi-80", "simple", "y", "adjusted", "lead")
Tracked = tuple[Series, Sequence[Issued]]


def track_frame(tracked: Iterable[Tracked]) -> pd.DataFrame:
    """`adjusted` is blank in a forecast with no override, and `lead` counts steps from 1."""
    blocks = [_block(series, issued) for series, issued in tracked if issued]
    frame = stack(blocks, times=("ds", "cutoff"), numbers=_NUMBERS)
    frame["lead"] = frame["lead"].to_numpy(np.int64)
    return frame


def track_scores(track: pd.DataFrame, by: Literal["lead", "cutoff"]) -> pd.DataFrame:
    """Errors and bias are shares of the actuals' summed size. A positive bias is too high."""
    known = track["y"].notna().to_numpy()
    groups, keys = pd.factorize(track[by][known], sort=True)
    forecast, lower, upper, simple, actual, adjusted = (
        track[name].to_numpy()[known] for name in _NUMBERS[:6]
    )

    def sums(values: np.ndarray) -> np.ndarray:
        return np.bincount(groups, values, len(keys))

    counts, sizes = sums(np.ones(actual.size)), sums(np.abs(actual))
    sizes = np.where(sizes > 0, sizes, np.nan)
    overridden = np.isfinite(adjusted) & ~np.isclose(adjusted, forecast, rtol=1e-12, atol=0)
    adjusted_error = sums(np.abs(np.where(overridden, adjusted, forecast) - actual)) / sizes
    return pd.DataFrame(
        {
            by: keys,
            "values": counts.astype(np.int64),
            "error": sums(np.abs(forecast - actual)) / sizes,
            "simple_error": sums(np.abs(simple - actual)) / sizes,
            "adjusted_error": np.where(sums(overridden) > 0, adjusted_error, np.nan),
            "bias": sums(forecast - actual) / sizes,
            "cover": sums((lower <= actual) & (actual <= upper)) / counts,
        }
    )


def _block(series: Series, forecasts: Sequence[Issued]) -> Block:
    times = np.concatenate([issued.times for issued in forecasts])
    cutoffs = np.concatenate([np.full(issued.times.size, issued.cutoff) for issued in forecasts])
    numbers = np.hstack([_numbers(series, issued) for issued in forecasts])
    stamps = {"ds": _index(series, times), "cutoff": _index(series, cutoffs)}
    return Block(series.id, stamps, dict(zip(_NUMBERS, numbers, strict=True)))


def _numbers(series: Series, issued: Issued) -> np.ndarray:
    steps = issued.times.size
    adjusted = np.full(steps, np.nan) if issued.adjusted is None else issued.adjusted
    said = issued.forecast, issued.lower, issued.upper, issued.simple
    return np.array([*said, values_at(series, issued.times), adjusted, np.arange(1, steps + 1)])


def _index(series: Series, times: Ints) -> pd.Index:
    return date_index(times, zone_of(series.times)) if series.calendar.dated else pd.Index(times)
