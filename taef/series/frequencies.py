"""The kinds of calendar, each with its name, its seasons and its default horizon."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.series.arrays import Ints
from taef.series.calendars import (
    DAY,
    HOUR,
    MINUTE,
    SECOND,
    WEEK,
    Calendar,
    Clock,
    date_index,
    micros,
)

MONDAY_TO_FRIDAY = (0, 1, 2, 3, 4)
EAST_OF_UTC = 2 * HOUR  # the most by which a midnight in UTC is recognised as early
_DAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_MONTHS = {"year": 12, "quarter": 3, "month": 1}
_SPANS = {"week": WEEK, "day": DAY, "hour": HOUR, "minute": MINUTE, "second": SECOND}
_ADVERBS = {"yearly": "year", "half-yearly": "6 months", "quarterly": "quarter"}
_ADVERBS |= {"monthly": "month", "weekly": "week", "daily": "day", "hourly": "hour"}
_STEP_NOUNS = {
    "yearly": "year",
    "quarterly": "quarter",
    "monthly": "month",
    "weekly": "week",
    "daily": "day",
    "weekdays": "weekday",
    "hourly": "hour",
}


def step_noun(calendar: Calendar, otherwise: str = "value") -> str:
    """What a reader calls one step: "month" for a monthly calendar."""
    return _STEP_NOUNS.get(calendar.frequency, otherwise)


@cache
def every_months(
    step: int, month: int = 0, days: tuple[int, ...] = (1,), time_of_day: int = 0
) -> Calendar:
    """Every `step` months, passing through `month`, on the given day or two days of the month."""
    names = {1: "monthly", 3: "quarterly", 6: "half-yearly", 12: "yearly"}
    name = names.get(step, f"{step} months" if step % 12 else f"{step // 12} years")
    per_year = 12 * len(days) // step if 12 % step == 0 else 1
    return Calendar(
        frequency="twice monthly" if len(days) == 2 else name,
        seasons=(per_year,) if per_year > 1 else (),
        default_horizon=8 if step == 3 else max(per_year, 6),
        clock="months",
        period=step,
        slots=(month % step,),
        month_days=days,
        time_of_day=time_of_day,
    )


def every_span(step: int, through: int = 0, clock: Clock = "wall") -> Calendar:
    """Every `step` microseconds, passing through the instant `through`."""
    seasons: tuple[int, ...] = ()
    horizon = 10
    if step == DAY:
        seasons, horizon = (7, 365), 14
    elif step in (WEEK, 2 * WEEK, 4 * WEEK):
        seasons, horizon = (52 * WEEK // step,), 13
    elif DAY % step == 0:
        seasons = (DAY // step, WEEK // step)
        horizon = 2 * DAY // step if step >= HOUR else DAY // step if step >= 5 * MINUTE else 60
    return Calendar(
        frequency=_span_name(step),
        seasons=seasons,
        default_horizon=horizon,
        clock=clock,
        period=step,
        slots=(through % step,),
    )


def opening_times(days: Sequence[int], times_of_day: Sequence[int]) -> Calendar:
    """The same times on some days of each week: trading days, or business hours."""
    if len(times_of_day) > 1:
        return business_hours([day * DAY + time for day in days for time in times_of_day])
    listed = ", ".join(_DAY_NAMES[day] for day in days)
    name = "weekdays" if tuple(days) == MONDAY_TO_FRIDAY else f"days ({listed})"
    slots = _weekly_slots([day * DAY + times_of_day[0] for day in days])
    return Calendar(
        frequency=name,
        seasons=(len(days),),
        default_horizon=2 * len(days),
        clock="wall",
        period=WEEK,
        slots=slots,
    )


def business_hours(times_of_week: Sequence[int]) -> Calendar:
    """Times counted from Monday. Where days differ in length, only the week is a season."""
    lengths = set(Counter(time // DAY for time in times_of_week).values())
    slots = _weekly_slots(times_of_week)
    return Calendar(
        frequency=f"{_span_name(int(np.diff(slots).min()))} in business hours",
        seasons=(*lengths, len(slots)) if len(lengths) == 1 else (len(slots),),
        default_horizon=min(2 * max(lengths), 288),
        clock="wall",
        period=WEEK,
        slots=slots,
    )


def _weekly_slots(times_of_week: Sequence[int]) -> tuple[int, ...]:
    """The cycle starts on a Thursday, as 1970 did."""
    return tuple(sorted((time - 3 * DAY) % WEEK for time in times_of_week))


def fiscal_periods(before_long: int, count: int) -> Calendar:
    """Quarters of 4, 4 and 5 weeks, with `before_long` the stamp that five weeks follow.

    A year of 53 weeks shifts the stamps, hence the slack. With under two years of periods, the
    quarter stands in for the year as the season.
    """
    quarter = 13 * WEEK
    slots = tuple(sorted((before_long + weeks * WEEK) % quarter for weeks in (0, 5, 9)))
    seasons = (12,) if count >= 24 else (3,)
    return Calendar(
        frequency="4-4-5 weeks",
        seasons=seasons,
        default_horizon=12,
        clock="wall",
        period=quarter,
        slots=slots,
        slack=2 * WEEK,
    )


def named_calendar(frequency: str, times: pd.Index, fitted: Calendar | None = None) -> Calendar:
    """The calendar that `--frequency` names; each stamp counts towards the step it falls in.

    New rows keep to a model's `fitted` calendar, whose weeks may begin on another day.
    """
    named = _named_calendar(frequency, times)
    if fitted and fitted.frequency == named.frequency and fitted.slack in (0, EAST_OF_UTC):
        return fitted
    is_long = named.clock == "months" or named.period >= DAY
    if is_long and are_eastern_midnights(micros(times, wall=True)):
        midnights = date_index((micros(times, wall=True) + EAST_OF_UTC) // DAY * DAY)
        return replace(_named_calendar(frequency, midnights), slack=EAST_OF_UTC)
    return named


def are_eastern_midnights(wall: Ints) -> bool:
    """Local midnights written in UTC: late the evening before, and an hour earlier in summer."""
    early = -wall % DAY
    if not 0 < early.max() <= EAST_OF_UTC or (early % HOUR).any():
        return False
    changes = np.count_nonzero(np.diff(early))
    days = (wall + early) // DAY
    by_season = changes <= 2 + (days[-1] - days[0]) / 150
    return bool(np.ptp(early) == HOUR and by_season and np.diff(days).all())


def _named_calendar(frequency: str, times: pd.Index) -> Calendar:
    if not isinstance(times, pd.DatetimeIndex):
        raise InputError("--frequency needs dates, but the times are integer steps.")
    name = frequency.strip().lower()
    if name == "weekdays":
        return replace(opening_times(MONDAY_TO_FRIDAY, [0]), slack=0)
    match = re.fullmatch(r"([1-9]\d{0,3})? *([a-z]+?)s?", _ADVERBS.get(name, name))
    if not match or match[2] not in _MONTHS | _SPANS:
        raise InputError(
            f"--frequency {frequency!r} is not known. Use weekdays, {', '.join(_ADVERBS)}, "
            "or a count and a unit such as '15 minutes'."
        )
    count, unit = int(match[1] or 1), match[2]
    if unit in _MONTHS:
        return replace(every_months(count * _MONTHS[unit]), slack=0)
    step = count * _SPANS[unit]
    clock: Clock = "elapsed" if step <= HOUR else "wall"
    stamps = micros(times, wall=clock == "wall")
    on_one_grid = not (np.diff(stamps) % step).any()
    a_monday = 4 * DAY
    return replace(every_span(step, int(stamps[0]) if on_one_grid else a_monday, clock), slack=0)


def _span_name(step: int) -> str:
    for unit, size in _SPANS.items():
        if step == size:
            return next((word for word, of in _ADVERBS.items() if of == unit), f"1 {unit}")
        if step % size == 0:
            return f"{step // size} {unit}s"
    return f"{step / SECOND:g} seconds"
