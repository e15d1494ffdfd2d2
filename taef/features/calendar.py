"""The calendar as inputs: the hour, the weekday, the day of the month and the time of year."""

import numpy as np
import pandas as pd

from taef.features.inputs import Input
from taef.series.arrays import Floats, Ints
from taef.series.calendars import DAY, WEEK, Calendar, first_days, split_months, weekdays

_DAYS_IN_A_MONTH = 30.44
_DAYS = {"hour": 1, "weekday": 7, "day of month": _DAYS_IN_A_MONTH, "time of year": 365}


def step_days(calendar: Calendar) -> float:
    """How long a step lasts. The steps of a week with closing days share its seven days."""
    length = calendar.period / len(calendar.slots)
    if calendar.clock == "months":
        return length * _DAYS_IN_A_MONTH / len(calendar.month_days)
    return length / DAY


def is_daily_or_finer(calendar: Calendar) -> bool:
    """Whether a step falls on one weekday. Business days do, though each lasts 7 / 5 days."""
    return step_days(calendar) < 4


def cycles_of(calendar: Calendar, seasons: tuple[int, ...]) -> tuple[int, ...]:
    """The seasons, and for days or finer steps a year of 52 weeks, which keeps the weekday."""
    on_weeks = calendar.clock in ("wall", "elapsed") and WEEK % calendar.period == 0
    if not (on_weeks and seasons and seasons == calendar.seasons):
        return seasons
    week = WEEK // calendar.period * len(calendar.slots)
    return (*(season for season in seasons if season <= week), 52 * week)


def calendar_inputs(wall: Ints, calendar: Calendar, weekend: tuple[int, ...]) -> list[Input]:
    """`wall` holds the local clock's reading at each step."""
    length, daily = step_days(calendar), is_daily_or_finer(calendar)
    # Many steps may share a day or a time of day, so each is worked out once.
    (day_of_step, days), (time_of_step, time) = map(pd.factorize, np.divmod(wall, DAY))
    months, day = split_months(days)
    columns: dict[str, Floats] = {}
    if length < 1:
        columns["hour"] = _waves(time / DAY, 3)
    if daily:
        columns["weekday"] = (weekdays(days) == np.arange(7)[:, None]).astype(float)
    if length < 20:
        last = first_days(months + 1) - first_days(months)
        ends = [day == 1, day == last] if daily else []
        columns["day of month"] = np.vstack([day / 31, _waves(day / last, 1), *ends])
    elif calendar.clock == "months" and calendar.period == 1:
        columns["weekday"] = _working_days(months, weekend)
    if length < 300:
        year = first_days(months - months % 12)
        share = (days - year) / (first_days(months - months % 12 + 12) - year)
        columns["time of year"] = np.vstack([share, _waves(share, 3 if length < 60 else 1)])
    return [
        Input(
            name,
            "calendar",
            values.take(time_of_step if name == "hour" else day_of_step, axis=1),
            flags=name == "weekday" and daily,
            cycle=_DAYS[name] / length,
            uneven=name == "day of month" and daily and length >= 1,
            counter=name in ("day of month", "time of year"),
        )
        for name, values in columns.items()
    ]


def _waves(share: Floats, count: int) -> Floats:
    angles = 2 * np.pi * np.arange(1, count + 1)[:, None] * share
    return np.vstack([np.sin(angles), np.cos(angles)])


def _working_days(months: Ints, weekend: tuple[int, ...]) -> Floats:
    """Each month's number of working days, and of weekend days, less the usual."""
    first, end = (first_days(month).astype("datetime64[D]") for month in (months, months + 1))
    working = np.busday_count(first, end, [day not in weekend for day in range(7)])
    return np.array([working - 21.7, (end - first).astype(np.int64) - working - 8.7])
