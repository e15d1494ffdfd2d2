"""Numbered weeks. Week 1 holds 4 January; ISO weeks begin on Monday, and US ones on Sunday."""

import numpy as np

from taef.series.arrays import Ints
from taef.series.calendars import first_days, weekdays
from taef.series.stamps import NO_TIME

ISO_WEEKS, US_WEEKS = "ISO weeks", "US epidemiological weeks"


def week_starts(years: Ints, weeks: Ints, us: bool) -> tuple[Ints, str]:
    """Days since 1970, or NO_TIME for no such week, and the system they follow.

    The two have a week 53 in different years, which overrules `us`.
    """
    days = {False: _starts(years, weeks, 0), True: _starts(years, weeks, 1)}
    if (days[us] == NO_TIME).sum() > (days[not us] == NO_TIME).sum():
        us = not us
    return days[us], US_WEEKS if us else ISO_WEEKS


def _starts(years: Ints, weeks: Ints, days_early: int) -> Ints:
    def week_one(years: Ints) -> Ints:
        january_4 = first_days((years.clip(0, 9999) - 1970) * 12) + 3
        return january_4 - weekdays(january_4 + days_early)

    days = week_one(years) + 7 * (weeks.clip(0, 54) - 1)
    return np.where((years > 0) & (weeks > 0) & (days < week_one(years + 1)), days, NO_TIME)
