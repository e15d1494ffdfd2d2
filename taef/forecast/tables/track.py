"""Issued forecasts beside what happened, and their scores, as data frames."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple, Self

import numpy as np
import pandas as pd

from taef.forecast.tables.record import Issued, values_at
from taef.forecast.tables.stacking import Block, stack
from taef.series import Series
from taef.series.arrays import Floats, Ints
from taef.series.calendars import date_index, zone_of

_NUMBERS = ("forecast", "lo-80", "hi-80", "simple", "y", "adjusted", "lead")
Tracked = tuple[Series, Sequence[Issued]]


class Score(NamedTuple):
    """Sums over the values that have come in, so that scores add up. Errors are absolute ones."""

    values: float
    inside: float  # the likely range
    size: float
    error: float
    simple_error: float
    adjusted_error: float
    overridden: float
    excess: float  # of the forecasts over the values

    @classmethod
    def of(cls, series: Series, issued: Issued) -> Self:
        return cls(*score_terms(series, issued).sum(axis=1).tolist())


def score_terms(series: Series, issued: Issued) -> Floats:
    """As (the fields of a score, steps), with zeros where no value has come in."""
    actual = values_at(series, issued.times)
    forecasts = issued.forecast, issued.simple, issued.published
    terms = [
        np.isfinite(actual),
        (issued.lower <= actual) & (actual <= issued.upper),
        np.abs(actual),
        *(np.abs(forecast - actual) for forecast in forecasts),
        issued.overridden,
        issued.forecast - actual,
    ]
    return np.where(np.isfinite(actual), terms, 0.0)


def last_judged(series: Series, forecasts: Sequence[Issued]) -> tuple[Issued, Score] | None:
    """The latest forecast of which some values have come in."""
    for issued in reversed(forecasts):
        if (score := Score.of(series, issued)).values:
            return issued, score
    return None


def track_frame(tracked: Iterable[Tracked]) -> pd.DataFrame:
    """`adjusted` is blank in a forecast with no override, and `lead` counts steps from 1."""
    blocks = [_block(series, issued) for series, issued in tracked if issued]
    frame = stack(blocks, times=("ds", "cutoff"), numbers=_NUMBERS)
    frame["lead"] = frame["lead"].to_numpy(np.int64)
    return frame


def track_scores(tracked: Sequence[Tracked], by: Literal["lead", "cutoff"]) -> pd.DataFrame:
    """Errors and bias are shares of the actuals' summed size. A positive bias is too high."""
    terms = [score_terms(series, issued) for series, forecasts in tracked for issued in forecasts]
    table = pd.DataFrame(
        np.hstack([np.empty((len(Score._fields), 0)), *terms]).T, None, Score._fields
    )
    known = table["values"] > 0
    groups, keys = pd.factorize(track_frame(tracked)[by][known], sort=True)
    sums = table[known].groupby(groups).sum()
    shares = sums.div(sums["size"].where(sums["size"] > 0), axis=0)
    return pd.DataFrame(
        {
            by: keys,
            "values": sums["values"].astype(np.int64),
            "error": shares["error"],
            "simple_error": shares["simple_error"],
            "adjusted_error": shares["adjusted_error"].where(sums["overridden"] > 0),
            "bias": shares["excess"],
            "cover": sums["inside"] / sums["values"],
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
