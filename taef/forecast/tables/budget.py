"""The year in hand: actual values to date and the forecast for the rest, beside earlier totals."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from taef.forecast.tables.record import Issued, Track, TrackRecord
from taef.forecast.totals import Hierarchy
from taef.forecast.totals.periods import period_starts
from taef.forecast.totals.timeline import Timeline
from taef.series import Series
from taef.series.arrays import Floats, Ints
from taef.series.calendars import DAY, date_index, micros


class Ahead(NamedTuple):
    """A series' forecast by step, as it is published."""

    series: Series
    future: pd.Index
    forecast: Floats


@dataclass(frozen=True)
class YearTotals:
    """One series' year. A total that cannot be known is NaN."""

    # By period of the year.
    actual: Floats
    forecast: Floats
    last_year: Floats
    is_forecast: np.ndarray  # in whole or in part
    is_counted: np.ndarray
    last_day: int | None  # the last that is counted, if the forecast ends before the year does
    last_years_total: float  # of the same dates
    # Since earlier forecasts, on the dates of the year that they covered.
    since_previous: float
    since_first: float


@dataclass(frozen=True)
class Budget:
    starts: Ints  # the first day of each period of the year, and that of the next year
    totals: dict[str, YearTotals]  # by id


def budget_of(
    forecasts: Sequence[Ahead],
    hierarchy: Hierarchy | None,
    record: TrackRecord,
    period: str,
    year_starts: int,
) -> Budget:
    """Of the year that the latest forecasts begin in. They are dated, and in hierarchy's order."""
    today = max(int(_days(ahead.future[:1])[0]) for ahead in forecasts)
    first, after = period_starts("year", np.array([today]), year_starts)
    before = period_starts("year", np.array([first - 1]), year_starts)[0]
    starts = period_starts(period, np.array([before, after - 1]), year_starts)
    series = [ahead.series for ahead in forecasts]
    # Data that begin within last year cannot give its total, though a new product can.
    has_last_year = min(_day_before(one) for one in series if one.has_values) < before
    tracks = [record.of(one.id) for one in series]
    if hierarchy:
        has_values = np.array([part.has_values for part in series[hierarchy.totals :]])
        twins = hierarchy.twins(has_values)
        tracks[: len(twins)] = [Track() if twin is None else tracks[twin] for twin in twins]
    pasts = _pasts(series, hierarchy)
    totals = {
        ahead.series.id: _year_totals(ahead, *past, track, starts, has_last_year)
        for ahead, past, track in zip(forecasts, pasts, tracks, strict=True)
    }
    return Budget(starts[starts >= first], totals)


def _pasts(
    series: Sequence[Series], hierarchy: Hierarchy | None
) -> Iterator[tuple[pd.Index, Floats]]:
    """Times and values, counted as sums over time count them, so that totals add up."""
    if hierarchy is None:
        for one in series:
            timeline = Timeline.of([one]) if one.has_values else None
            yield _counted(one, timeline) if timeline else (one.times[:0], np.empty(0))
        return
    parts = series[hierarchy.totals :]
    timeline = Timeline.of(parts)
    totals = np.zeros((hierarchy.totals, timeline.end - timeline.start))
    for part, rows in zip(parts, hierarchy.rows_of_parts[:, :-1], strict=True):
        totals[rows] += _counted(part, timeline)[1]
    yield from ((_times(timeline), values) for values in totals)
    yield from (_counted(part, timeline) for part in parts)


def _year_totals(
    ahead: Ahead, past: pd.Index, values: Floats, track: Track, starts: Ints, has_last_year: bool
) -> YearTotals:
    periods, is_past = starts.size // 2, np.arange(past.size + ahead.future.size) < past.size
    times = np.append(micros(past), micros(ahead.future))
    days, values = np.append(_days(past), _days(ahead.future)), np.append(values, ahead.forecast)
    places = starts.searchsorted(days, side="right") - 1
    in_year = (periods <= places) & (places < 2 * periods)
    in_last_year = (places >= 0) & (places < periods)

    def by_period(chosen: np.ndarray) -> Floats:
        return np.bincount(places[chosen] % periods, values[chosen], periods).astype(float)

    def change_since(issued: Issued | None) -> float:
        if issued is None or not (shared := in_year & np.isin(times, issued.times)).any():
            return np.nan
        return float(
            (values[shared] - issued.published[np.isin(issued.times, times[shared])]).sum()
        )

    first = track.first_from(int(times[in_year][0])) if in_year.any() else None
    next_day = days[-1] + 1
    if next_day < starts[-1]:
        next_day = _days(ahead.series.calendar.future(ahead.future, 1))[0]
    last_day, same_dates = None, in_last_year
    if next_day < starts[-1]:
        a_year_before = date_index(days[-1:] * DAY) - pd.DateOffset(years=1)
        last_day, same_dates = int(days[-1]), in_last_year & (days <= _days(a_year_before)[0])
    return YearTotals(
        actual=by_period(in_year & is_past),
        forecast=by_period(in_year & ~is_past),
        last_year=by_period(in_last_year) if has_last_year else np.full(periods, np.nan),
        is_forecast=np.isin(np.arange(periods) + periods, places[~is_past]),
        is_counted=np.isin(np.arange(periods) + periods, places),
        last_day=last_day,
        last_years_total=float(values[same_dates].sum()) if has_last_year else np.nan,
        since_previous=change_since(track.at(track.cutoff_before)),
        since_first=change_since(first),
    )


def _counted(series: Series, timeline: Timeline) -> tuple[pd.Index, Floats]:
    return _times(timeline), timeline.counted(series, timeline.start)[0]


@lru_cache(maxsize=8)
def _times(timeline: Timeline) -> pd.Index:
    return timeline.stamps(timeline.start, timeline.end)


def _day_before(series: Series) -> int:
    """The day of the step before its first value."""
    timeline = Timeline.of([series])
    return int(_days(timeline.stamps(timeline.start - 1, timeline.start))[0])


def _days(times: pd.Index) -> Ints:
    return micros(times, wall=True) // DAY
