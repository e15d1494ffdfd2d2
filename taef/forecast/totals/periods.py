"""The periods that `over` sums by: a number of steps, or weeks, months, quarters or years."""

from dataclasses import dataclass
from datetime import tzinfo
from functools import lru_cache
from numbers import Integral
from typing import Any, Self

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.forecast.totals.timeline import Timeline
from taef.series import Calendar, Series
from taef.series.arrays import Floats, Ints
from taef.series.calendars import DAY, date_index, micros, split_months
from taef.series.limits import MAX_HORIZON

Over = int | str | None
_MONTHS = {"month": 1, "quarter": 3, "year": 12}
_MOST_DAYS = {"week": 7, "month": 31, "quarter": 92, "year": 366}


def checked_over(over: Any) -> Over:
    if over is None:
        return None
    text = str(over).strip().lower() if isinstance(over, str | Integral) else ""
    if text in _MOST_DAYS:
        return text
    if text.isascii() and text.isdigit() and len(text) < 10 and 1 <= int(text) <= MAX_HORIZON:
        return int(text)
    raise InputError(
        f"Cannot sum over {over!r}. Give --over a number of steps from 1 to {MAX_HORIZON:,}, "
        f"or one of {', '.join(_MOST_DAYS)}."
    )


def checked_year_start(month: Any) -> int:
    if isinstance(month, bool) or not isinstance(month, Integral) or not 1 <= int(month) <= 12:
        raise InputError(
            f"Years cannot start in month {month!r}. Give --year-starts a number from 1 to 12, "
            "such as 4 for April."
        )
    return int(month)


def check_period(series: Series, over: Over) -> None:
    if not isinstance(over, str):
        return
    if not series.calendar.dated:
        raise InputError(
            f"Series {series.id!r} has no dates, and so no {over}s. Give --over a number of steps."
        )
    if _longest_step(series.calendar) > _MOST_DAYS[over]:
        raise InputError(
            f"Series {series.id!r} is {series.calendar.frequency}, so a step of it does not fit "
            f"into a {over}. Give --over a longer period, or a number of steps."
        )


def periods_for(series: Series) -> list[str]:
    """The calendar periods that hold more than one of its steps."""
    step = _longest_step(series.calendar) if series.calendar.dated else np.inf
    return [name for name, days in _MOST_DAYS.items() if step < 0.6 * days]


@dataclass(frozen=True)
class Periods:
    """Those that a forecast finishes. Steps count from its first: a begun one starts below 0."""

    edges: Ints  # the first step of each, and then that of the next
    next_end: int  # the horizon that would finish the next one too

    @classmethod
    def of(cls, over: Over, timeline: Timeline, steps: int, year_starts: int, bygone: int) -> Self:
        """No period ends within the first `bygone` steps, which lie before a common origin."""
        if not isinstance(over, str):
            edges = np.arange(bygone if over else 0, steps + 1, over or 1)
            return cls(edges, int(edges[-1]) + (over or 1) - bygone)
        ticks = timeline.end + bygone, timeline.end + steps + 1
        edges = period_edges(over, timeline, *ticks, year_starts) - timeline.end
        return cls(edges[edges <= steps], int(edges[-1]) - bygone)

    def sums(self, values: Floats) -> Floats:
        """Over the steps of `values`, whose last axis starts at the forecast's first step."""
        if self.edges.size < 2:
            return values[..., :0]
        return np.add.reduceat(values[..., : self.edges[-1]], np.maximum(self.edges[:-1], 0), -1)


@lru_cache(maxsize=256)  # the series of a table mostly share their dates
def period_edges(name: str, timeline: Timeline, first: int, stop: int, year_starts: int) -> Ints:
    """The first tick of each period that the ticks up to `stop` touch, and of the one after.

    A step belongs whole to the period that its date is in. Weeks begin on Monday.
    """
    days = micros(timeline.stamps(first, stop), wall=True) // DAY
    starts = date_index(period_starts(name, days, year_starts) * DAY)
    return np.unique(ticks_from(starts, timeline.calendar, timeline.zone))


def period_starts(name: str, days: Ints, year_starts: int) -> Ints:
    """The first day of each period that the days touch, and of the one after."""
    if name == "week":
        return np.arange((days[0] + 3) // 7, (days[-1] + 3) // 7 + 2) * 7 - 3
    low, high = (split_months(days[[0, -1]])[0] - (year_starts - 1)) // _MONTHS[name]
    months = np.arange(low, high + 2) * _MONTHS[name] + (year_starts - 1)
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)


def ticks_from(wall: pd.DatetimeIndex, calendar: Calendar, zone: tzinfo | None) -> Ints:
    """For each time on the local clock, the first step that is not before it."""
    near = calendar.ticks(wall.tz_localize(zone, ambiguous=True, nonexistent="shift_forward"))
    near = near[:, None] + np.arange(-1, 3)
    stamps = micros(calendar.stamps(near.ravel(), zone), wall=True).reshape(near.shape)
    return near[:, 0] + (stamps < micros(wall)[:, None]).sum(axis=1)


def history_over(series: Series, over: Over, year_starts: int) -> tuple[pd.Index, Floats]:
    """The first step and the sum of each whole period of the past. A gap is guessed."""
    if over is None or not series.has_values:
        return series.times, series.values
    timeline = Timeline.of([series])
    if isinstance(over, str):
        edges = period_edges(over, timeline, timeline.start, timeline.end, year_starts)
    else:
        edges = np.arange(timeline.end, timeline.start - 1, -over)[::-1]
    edges = edges[(edges >= timeline.start) & (edges <= timeline.end)]
    values = timeline.counted(series, timeline.start)[0]
    sums = Periods(edges - timeline.start, 0).sums(values)
    return series.calendar.stamps(edges[:-1], timeline.zone), sums


def _longest_step(calendar: Calendar) -> float:
    """In days."""
    gap = int(np.diff([*calendar.slots, calendar.slots[0] + calendar.period]).max())
    return gap * 30 / len(calendar.month_days) if calendar.clock == "months" else gap / DAY
