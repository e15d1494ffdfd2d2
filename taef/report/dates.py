"""Times as a planner writes them: "Dec 1961", "Mon 3 Mar 2025". static/dates.js does the same."""

from datetime import datetime
from typing import Literal

import pandas as pd

from taef.series import Calendar
from taef.series.arrays import Ints
from taef.series.calendars import DAY, MINUTE, SECOND, WEEK, micros

Grain = Literal["step", "year", "quarter", "month", "week", "day", "minute", "second", "instant"]

# Spelled out, since strftime follows the locale and the sentences around them do not.
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
CLOCK_DIGITS = {"minute": 5, "second": 8, "instant": 12}


def grain_of(calendar: Calendar) -> Grain:
    """The coarsest way of writing a time that tells the calendar's steps apart."""
    if not calendar.dated:
        return "step"
    if calendar.clock == "months":
        if len(calendar.month_days) > 1:
            return "week"
        return (
            "year" if calendar.period % 12 == 0 else "quarter" if calendar.period == 3 else "month"
        )
    spans = [calendar.period, *(slot - calendar.slots[0] for slot in calendar.slots)]
    units: dict[Grain, int] = {"week": WEEK, "day": DAY, "minute": MINUTE, "second": SECOND}
    whole = (grain for grain, unit in units.items() if not any(span % unit for span in spans))
    return next(whole, "instant")


def plain_times(times: pd.Index | Ints, calendar: Calendar) -> list[str]:
    return times_at(times, grain_of(calendar))


def times_at(times: pd.Index | Ints, grain: Grain) -> list[str]:
    """On the local clock, whose readings in microseconds serve too."""
    if grain == "step":
        return [f"step {step}" for step in times]
    moments = micros(times, wall=True).astype("datetime64[us]").tolist()
    return [_plain(moment, grain) for moment in moments]


def page_times(times: pd.Index) -> Ints:
    """As static/dates.js has them: steps, or the local clock's readings in milliseconds."""
    return micros(times, wall=True) // (1000 if isinstance(times, pd.DatetimeIndex) else 1)


def _plain(time: datetime, grain: Grain) -> str:
    if grain == "year":
        return str(time.year)
    if grain == "quarter":
        return f"Q{(time.month + 2) // 3} {time.year}"
    month = f"{_MONTHS[time.month - 1]} {time.year}"
    if grain == "month":
        return month
    if grain == "week":
        return f"{time.day} {month}"
    day = f"{_WEEKDAYS[time.weekday()]} {time.day} {month}"
    if grain == "day":
        return day
    return f"{day} {time.time().isoformat('milliseconds')[: CLOCK_DIGITS[grain]]}"
