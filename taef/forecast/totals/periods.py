"""The periods that `over` sums by: a number of steps, or weeks, months, quarters or years."""

from dataclasses import dataclass
from datetime import tzinfo
from numbers import Integral
from typing import Any, Self

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.forecast.totals.timeline import Timeline
from taef.series import Calendar, Series
from taef.series.arrays import Floats, Ints
from taef.series.calendars import DAY, date_index, micros, split_months, zone_of
from taef.series.grid import span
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
    def of(
        cls, over: Over, calendar: Calendar, zone: tzinfo | None, first: int, steps: int
    ) -> Self:
        """`first` is the tick of the forecast's first step."""
        if not isinstance(over, str):
            edges = np.arange(0, steps + 1, over or 1)
            return cls(edges, int(edges[-1]) + (over or 1))
        edges = period_edges(over, calendar, zone, first, first + steps + 1) - first
        return cls(edges[edges <= steps], int(edges[-1]))

    def sums(self, values: Floats) -> Floats:
        """Over the steps of `values`, whose last axis starts at the forecast's first step."""
        if self.edges.size < 2:
            return values[..., :0]
        return np.add.reduceat(values[..., : self.edges[-1]], np.maximum(self.edges[:-1], 0), -1)


def period_edges(name: str, calendar: Calendar, zone: tzinfo | None, first: int, stop: int) -> Ints:
    """The first tick of each period that the ticks up to `stop` touch, and of the one after.

    A step belongs whole to the period that its date is in. Weeks begin on Monday.
    """
    days = micros(span(calendar, first, stop - 1, zone), wall=True) // DAY
    if name == "week":
        starts = np.arange((days[0] + 3) // 7, (days[-1] + 3) // 7 + 2) * 7 - 3
    else:
        low, high = split_months(days[[0, -1]])[0] // _MONTHS[name]
        months = np.arange(low, high + 2) * _MONTHS[name]
        starts = months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
    return np.unique(ticks_from(date_index(starts * DAY), calendar, zone))


def ticks_from(wall: pd.DatetimeIndex, calendar: Calendar, zone: tzinfo | None) -> Ints:
    """For each time on the local clock, the first step that is not before it."""
    near = calendar.ticks(wall.tz_localize(zone, ambiguous=True, nonexistent="shift_forward"))
    near = near[:, None] + np.arange(-1, 3)
    stamps = micros(calendar.stamps(near.ravel(), zone), wall=True).reshape(near.shape)
    return near[:, 0] + (stamps < micros(wall)[:, None]).sum(axis=1)


def history_over(series: Series, over: Over) -> tuple[pd.Index, Floats]:
    """The first step and the sum of each whole period of the past. A gap is guessed."""
    if over is None or not series.present.size:
        return series.times, series.values
    timeline = Timeline.of([series])
    if isinstance(over, str):
        zone = zone_of(series.times)
        edges = period_edges(over, series.calendar, zone, timeline.start, timeline.end)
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
