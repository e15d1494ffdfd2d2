"""A weekday with no rows is a closed day of a daily series."""

from dataclasses import replace

import numpy as np
import pandas as pd

from taef.series.arrays import Floats, Ints
from taef.series.calendars import DAY, WEEK, Calendar, micros, weekdays, zone_of
from taef.series.frequencies import every_span
from taef.series.grid import span
from taef.series.series import Series

_WEEKS_TO_JUDGE = 8


def every_day(calendar: Calendar) -> Calendar | None:
    """The daily calendar of one that has a step on some days of the week, or else None."""
    times_of_day = {slot % DAY for slot in calendar.slots}
    if calendar.period != WEEK or len(calendar.slots) < 2 or len(times_of_day) > 1:
        return None
    # With slack, a row on a closed day counts towards the day before.
    return every_span(DAY, times_of_day.pop()) if calendar.slack is None else None


def out_of_hours(calendar: Calendar, times: pd.Index) -> np.ndarray:
    """Which of `times` keep the calendar's pace, but fall when it is closed."""
    if calendar.period != WEEK or len(calendar.slots) < 2:
        return np.zeros(len(times), dtype=bool)
    pace = int(np.gcd.reduce(np.diff(calendar.slots), initial=DAY))
    return ((micros(times, wall=True) - calendar.slots[0]) % pace == 0) & ~calendar.holds(times)


def closed_weekdays(series: Series) -> list[int]:
    """Those that its calendar lacks, or that alone have mostly been zero of late."""
    calendar = series.calendar
    if every_day(calendar):
        return sorted(set(range(7)) - set(weekdays(np.array(calendar.slots) // DAY).tolist()))
    if (calendar.clock, calendar.period) != ("wall", DAY):
        return []
    latest = series.present[-7 * _WEEKS_TO_JUDGE :]
    days, zero = _weekdays_of(series.times[latest]), series.values[latest] == 0
    counts, zeros = np.bincount(days, minlength=7), np.bincount(days, zero, minlength=7)
    closed = (counts >= 3) & (zeros >= 0.6 * counts)
    is_sparse = zeros[~closed].sum() >= 0.1 * counts[~closed].sum()
    return [] if is_sparse else np.flatnonzero(closed).tolist()


def as_daily(series: Series) -> Series:
    """`series`, whose calendar has an `every_day`, with a step for each closed day."""
    daily = every_day(series.calendar)
    assert daily is not None
    ticks = daily.ticks(series.times)

    def spread(column: Floats) -> Floats:
        wider = np.full(ticks[-1] - ticks[0] + 1, np.nan)
        wider[ticks - ticks[0]] = column
        return wider

    times = span(daily, int(ticks[0]), int(ticks[-1]), zone_of(series.times))
    opened = replace(series.on_times(times, spread), calendar=daily)
    return with_closed_days(opened, closed_weekdays(series))


def with_closed_days(series: Series, closed: list[int], since: int = 0) -> Series:
    """From step `since`, blanks on `closed` weekdays become zeros with the day before's inputs.

    Zero does not mean "nothing" in a series that has been negative, so its values stay blank.
    """
    if not closed or every_day(series.calendar):
        return series
    steps = np.arange(len(series.times))
    is_closed = np.isin(_weekdays_of(series.times), closed) & (steps >= since)
    day_before = np.maximum.accumulate(np.where(is_closed, 0, steps))
    covariates = tuple(
        replace(c, values=np.where(np.isnan(c.values), c.values[day_before], c.values))
        for c in series.covariates
    )
    present = series.present
    inside = (steps > present.min(initial=len(steps))) & (steps < present.max(initial=0))
    zero = is_closed & inside & np.isnan(series.values) & ~(series.values < 0).any()
    return replace(series, values=np.where(zero, 0.0, series.values), covariates=covariates)


def _weekdays_of(times: pd.Index) -> Ints:
    return weekdays(micros(times, wall=True) // DAY)
