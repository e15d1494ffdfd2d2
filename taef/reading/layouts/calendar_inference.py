"""Find the calendar that a series' stamps lie on, despite gaps."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.reading.options import QuestionError
from taef.series.arrays import Ints
from taef.series.calendars import (
    DAY,
    FIRST_WEEKDAY,
    HOUR,
    LAST_WEEKDAY,
    MINUTE,
    MONTH_END,
    SECOND,
    WEEK,
    Calendar,
    Clock,
    date_index,
    micros,
    split_months,
    weekdays,
)
from taef.series.frequencies import (
    EAST_OF_UTC,
    MONDAY_TO_FRIDAY,
    are_eastern_midnights,
    business_hours,
    every_months,
    every_span,
    fiscal_periods,
    opening_times,
)
from taef.series.stamps import iso_times

_ROUND_SPANS = np.array(
    [n * unit for unit in (SECOND, MINUTE) for n in (1, 2, 3, 5, 10, 15, 20, 30)]
    + [n * HOUR for n in (1, 2, 3, 4, 6, 8, 12)]
)


def infer_calendar(times: pd.Index, observed: np.ndarray, in_order: bool = False) -> Calendar:
    """The calendar of sorted, distinct `times`. `observed` marks those that have a value.

    `in_order` says that the table has them oldest first, so that it could do without them.
    """
    if not isinstance(times, pd.DatetimeIndex):
        step = int(np.gcd.reduce(gaps := np.diff(times))) or 1
        steps = Calendar(clock="steps", period=step, slots=(int(times[0] % step),))
        calendar = steps if not len(gaps) or _is_dense(gaps, step) else None
    elif len(times) == 1:
        calendar = _guess(times[0], int(micros(times, wall=True)[0]))
    elif are_eastern_midnights(wall := micros(times, wall=True)):
        calendar = _of_days(date_index((wall + EAST_OF_UTC) // DAY * DAY), observed)
        calendar = calendar and replace(calendar, slack=max(calendar.slack or 0, EAST_OF_UTC))
    else:
        calendar = _of_days(times, observed) if _is_one_a_day(wall) else _of_clock_times(times)
    if calendar is None:
        raise _irregular(times, in_order)
    return calendar


def _is_one_a_day(wall: Ints) -> bool:
    """A few stamps at different hours may be sparse hourly data, so they are not moved."""
    days, clock_times = np.divmod(wall, DAY)
    return bool(np.diff(days).all() and (np.ptp(clock_times) < HOUR or len(wall) >= 8))


def _guess(stamp: pd.Timestamp, wall: int) -> Calendar:
    if wall % DAY:
        return every_span(HOUR, int(micros(pd.DatetimeIndex([stamp]))[0]), "elapsed")
    if stamp.day == 1 or stamp.is_month_end:
        day = 1 if stamp.day == 1 else MONTH_END
        return every_months(12 if stamp.is_year_start else 1, days=(day,))
    return every_span(DAY)


def _of_days(times: pd.Index, observed: np.ndarray) -> Calendar | None:
    days, clock_times = np.divmod(micros(times, wall=True), DAY)
    punctual = (clock_times == clock_times[0]).all()
    time = int(clock_times[0]) if punctual else _commonest(clock_times)
    gaps = days[1:] - days[:-1]
    step = int(np.gcd.reduce(gaps))
    by_month = []
    for calendar in _month_calendars(days, time) if gaps.min() >= 13 else ():
        if calendar.holds(times).all():
            return calendar
        by_month.append(calendar)
    # Third Fridays are whole weeks apart, but stay in one week of the month.
    if by_month and (step < 7 or (len(days) >= 6 and np.ptp(split_months(days)[1]) <= 6)):
        return replace(max(by_month, key=lambda c: c.holds(times).sum()), slack=0)
    if step == 7 and len(days) >= 5 and gaps.min() >= 28 and np.median(gaps) <= 35:
        return _of_fiscal_periods(times, days * DAY + time)
    if step == 1 and gaps.max() >= 7 and np.median(gaps) == 7 and _is_steady(gaps):
        # Weekly, with some rows moved by a holiday.
        weekly = every_span(WEEK, _commonest(days % 7) * DAY + time)
        return _if_distinct(replace(weekly, slack=WEEK // 2), times)
    if _has_strays(gaps, step):
        return None
    calendar = every_span(step * DAY, int(days[0]) * DAY + time)
    if step == 1:
        # A few blank rows that happen to fall on a weekend do not make it a closing day.
        enough = observed.sum() >= 10
        open_days = _open_days(days[observed] if enough else days)
        if len(open_days) < 7:
            calendar = opening_times(open_days, [time])
    return calendar if punctual else replace(calendar, slack=time)


def _of_fiscal_periods(times: pd.Index, wall: Ints) -> Calendar | None:
    """The latest stamps set the calendar. Each year of 53 weeks leaves the earlier a week off."""
    fitting = []
    for weeks in (0, 4, 8):
        calendar = fiscal_periods(int(wall[-1]) + weeks * WEEK, len(wall))
        ticks = replace(calendar, slack=3 * WEEK).ticks(times)
        early = (micros(calendar.stamps(ticks)) - wall) // WEEK
        leaps = -np.diff(early)
        if np.diff(ticks).all() and (leaps >= 0).all() and leaps.sum() <= 1 + len(wall) // 60:
            slack = max(int(early[0]), 2) * WEEK
            fitting.append((leaps.sum(), replace(calendar, slack=slack)))
    return min(fitting, key=lambda pair: pair[0])[1] if fitting else None


def _month_calendars(days: Ints, time: int) -> Iterator[Calendar]:
    months, day = split_months(days)
    gaps = months[1:] - months[:-1]
    if gaps.all():
        step = int(np.gcd.reduce(gaps))
        # Dates scattered over their months are sparse daily data, unless most months have one.
        earliest, latest = int(day.min()), int(day.max())
        if earliest == latest < 28:
            yield every_months(step, int(months[0]), (latest,), time)
        elif latest - earliest <= 6 or (np.median(gaps) == step and np.diff(days).min() >= 20):
            for anchor in (MONTH_END, latest, _commonest(day), LAST_WEEKDAY, FIRST_WEEKDAY):
                yield every_months(step, int(months[0]), (anchor,), time)
    elif len(days) >= 4:
        at_end = split_months(days + 1)[1] == 1
        anchors, counts = np.unique(np.where(at_end, MONTH_END, day), return_counts=True)
        if len(anchors) == 2 and counts.min() >= counts.max() / 2:
            yield every_months(1, 0, tuple(anchors.tolist()), time)


def _open_days(days: Ints) -> tuple[int, ...]:
    """The days of the week in use; a rare special session does not open its day."""
    counts = np.bincount(weekdays(days), minlength=7)
    used = np.flatnonzero(counts > 0.1 * counts.max())
    if len(used) == 7:
        return tuple(range(7))
    spanned = np.bincount(weekdays(np.arange(days[0], days[-1] + 1)), minlength=7)
    if used.max() <= 4 and spanned[5:].all() and len(days) >= 0.6 * spanned[:5].sum():
        return MONDAY_TO_FRIDAY
    # Other patterns are rarer, so they need more evidence.
    if len(used) > 1 and spanned.min() >= 3 and len(days) >= 0.8 * spanned[used].sum():
        return tuple(used.tolist())
    return tuple(range(7))


def _of_clock_times(times: pd.Index) -> Calendar | None:
    wall, elapsed = micros(times, wall=True), micros(times)
    # Across a clock change, hourly data keeps its pace and six-hourly data keeps its times.
    keeps_times = np.gcd.reduce(np.diff(wall)) > np.gcd.reduce(np.diff(elapsed))
    clock: Clock = "wall" if keeps_times else "elapsed"
    stamps = wall if keeps_times else elapsed
    gaps = np.diff(stamps)
    step = int(np.gcd.reduce(gaps))
    if hours := _hours_by_weekday(wall, step) or _same_hours_each_day(wall, step):
        return hours
    if _is_dense(gaps, step):
        return every_span(step, int(stamps[0]), clock)
    # A logger that is a little early or late.
    step = int(_ROUND_SPANS[np.abs(_ROUND_SPANS - np.median(gaps)).argmin()])
    if not _is_steady(gaps) or abs(np.median(gaps) / step - 1) > 0.1:
        return None
    lateness = np.angle(np.exp(2j * np.pi * (stamps % step) / step).mean()) / (2 * np.pi)
    through = round(lateness * 4) * step // 4
    return _if_distinct(replace(every_span(step, through, clock), slack=step // 2), times)


def _hours_by_weekday(wall: Ints, step: int) -> Calendar | None:
    """Opening hours that differ by weekday, if chance gaps could hardly have left that pattern."""
    if step < MINUTE or len(wall) < 20 or np.ptp(wall) // step < 1.05 * len(wall):
        return None
    days = np.unique(wall // DAY)
    slots, counts = np.unique((wall + 3 * DAY) % WEEK, return_counts=True)
    weeks = np.bincount(weekdays(days), minlength=7)
    usual = (counts > 0.1 * weeks[slots // DAY]) & np.isin(slots // DAY, _open_days(days))
    slots, counts = slots[usual], counts[usual]
    open_days = np.unique(slots // DAY)
    alike = len(slots) == len(open_days) * len(np.unique(slots % DAY))
    # The first and last days may be cut short, and so show nothing.
    whole_weeks = int(np.bincount(weekdays(days[1:-1]), minlength=7)[open_days].min())
    if alike or whole_weeks < 2:
        return None
    calendar = business_hours(slots.tolist())
    expected = np.ptp(calendar.ticks(date_index(wall[[0, -1]]))) + 1
    chance_of_gap = (max(expected - counts.sum(), 0) + 0.5) / expected
    return calendar if chance_of_gap**whole_weeks * len(slots) < 0.05 else None


def _same_hours_each_day(wall: Ints, step: int) -> Calendar | None:
    if step < MINUTE or wall[-1] - wall[0] < 2 * DAY or (np.diff(wall) == step).all():
        return None
    days, clock_times = np.unique(wall // DAY), np.unique(wall % DAY)
    open_days = _open_days(days)
    shuts_at_night = len(clock_times) <= 0.85 * DAY / step
    shuts_some_days = len(open_days) < 7 and len(days) >= 8
    well_filled = len(wall) >= 0.7 * len(days) * len(clock_times)
    if len(days) >= 3 and well_filled and (shuts_at_night or shuts_some_days):
        return opening_times(open_days, clock_times.tolist())
    return None


def _is_dense(gaps: Ints, step: int) -> bool:
    """Whether `step` is the data's own pace, rather than a mere divisor of its gaps."""
    return bool(np.median(gaps) <= 10 * step) and not _has_strays(gaps, step)


def _has_strays(gaps: Ints, step: int) -> bool:
    """Whether a few stamps break a steady pace that is slower than `step`."""
    rare = int(np.count_nonzero(gaps == step)) < 0.2 * len(gaps)
    return len(gaps) > 3 and rare and _is_steady(gaps)


def _is_steady(gaps: Ints) -> bool:
    return bool((np.abs(gaps / np.median(gaps) - 1) <= 0.15).mean() >= 0.7)


def _if_distinct(calendar: Calendar, times: pd.Index) -> Calendar | None:
    return calendar if np.diff(calendar.ticks(times)).all() else None


def _commonest(numbers: Ints) -> int:
    distinct, counts = np.unique(numbers, return_counts=True)
    return int(distinct[counts.argmax()])


def _irregular(times: pd.Index, in_order: bool) -> InputError:
    gaps = np.diff(micros(times))
    before, after = iso_times(times[gaps.argmin() :][:2])
    cause = f"The times fit no regular calendar: {before} is followed by {after}."
    first = "" if in_order else ", once you have sorted them oldest first"
    cure = f"--time none to take the rows in order{first}."
    if not isinstance(times, pd.DatetimeIndex):
        return InputError(f"{cause} Pass {cure}")
    paces = [(every_span(int(step)).frequency, step) for step in (*_ROUND_SPANS, DAY, WEEK)]
    paces += [(every_months(months).frequency, months * 30 * DAY) for months in (1, 3, 12)]
    # The finest that leaves few steps empty.
    usual = 0.9 * np.quantile(gaps, 0.75)
    pace = next((name for name, step in paces if step >= usual), "yearly")
    cause += f" Pass --frequency (with --duplicates to merge the rows of one step), or {cure}"
    return QuestionError(cause, "For the mean of each step:", frequency=pace, duplicates="mean")
