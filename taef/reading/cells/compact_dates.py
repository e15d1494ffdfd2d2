"""Whole numbers that are a year followed by the other parts of a date, such as 2025030114."""

import numpy as np

from taef.reading.cells.dates import compose_days
from taef.reading.cells.weeks import week_starts
from taef.series.arrays import Ints
from taef.series.calendars import DAY, HOUR, MINUTE, SECOND
from taef.series.stamps import NO_TIME, Stamps

_CLOCK = (("HH", 24, HOUR), ("MM", 59, MINUTE), ("SS", 59, SECOND))


def compact_times(numbers: Ints, us_weeks: bool) -> Stamps | None:
    """None unless all are real times, which is too much for chance. Short ones must span years."""
    digits = len(str(numbers.max())) - 4
    if digits not in (1, 2, 3, 6, 8, 10):
        return None
    years, rest = np.divmod(numbers, 10**digits)
    if years.min() < 1900 or years.max() > 2100:
        return None
    if digits >= 6:
        return _with_clock(years, rest, digits // 2 - 2)
    # As steps, these would leap at each new year.
    if not np.ptp(years) or rest.min() < 1 or rest.max() > {1: 4, 2: 53, 3: 366}[digits]:
        return None
    ones = np.ones_like(years)
    if digits == 1:
        days, form = compose_days(years, 3 * rest - 2, ones), "YYYYQ"
    elif digits == 2:
        days, form = week_starts(years, rest, us_weeks)
    else:
        days, form = compose_days(years, ones, ones) + rest - 1, "years and days of the year"
    return None if (days == NO_TIME).any() else Stamps(days * DAY, form)


def _with_clock(years: Ints, rest: Ints, count: int) -> Stamps | None:
    time = np.zeros_like(rest)
    for _, most, unit in reversed(_CLOCK[:count]):
        rest, part = np.divmod(rest, 100)
        if part.max() > most:
            return None
        time += part * unit
    days = compose_days(years, rest // 100, rest % 100)
    form = "YYYYMMDD" + "".join(name for name, _, _ in _CLOCK[:count])
    return None if (days == NO_TIME).any() else Stamps(days * DAY + time, form)
