"""A column of written dates, with day-or-month-first and the century decided over all of it."""

import re
from collections.abc import Callable
from itertools import chain

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.reading.cells.date_text import (
    MONTHS_COVERED,
    UNORDERED,
    WEEKS,
    parse_clock,
    parse_day,
    split_stamp,
    start_of,
)
from taef.reading.cells.number_text import is_missing
from taef.reading.cells.table import spread
from taef.series.arrays import Ints
from taef.series.calendars import DAY, HOUR, first_days, split_months, weekdays
from taef.series.schema import Habits
from taef.series.stamps import NO_TIME, Stamps

Place = Callable[[int], str]  # names a row for the user

US_WEEKS = "US epidemiological weeks"
# Where the year, the month and the day stand.
_ORDERS = {"day first": [2, 1, 0], "month first": [2, 0, 1], "year first": [0, 1, 2]}
_QUARTERS_BY_MONTHS = {(1, 3), (4, 6), (7, 9), (10, 12)}  # as in 2020/4-6
_LAST_TWO_DIGIT_YEAR = 2045
_OTHER_TIME = "name another column with --time, or pass --time none to take the rows in order"
_CLOCK_END = re.compile(r"(?<=[ T]\d\d:\d\d)-\d\d:\d\d$")
_PLAIN_TIMES = re.compile(r"(?:[12]\d{3}-\d\d-\d\d[ T]\d\d:\d\d(?::\d\d)?\n)++", re.ASCII)


def parse_dates(
    cells: np.ndarray, place: Place, dayfirst: bool | None, habits: Habits, timed: bool = False
) -> Stamps:
    """Blank cells give NO_TIME. `timed` says that another column has times of day."""
    cells = np.asarray(cells)
    if (instants := _plain_times(cells)) is not None:
        return Stamps(instants, "year-month-day")
    codes, texts = pd.factorize(cells)  # each distinct day and time of day is parsed only once
    starts = _starts(texts)
    halves = np.fromiter(chain.from_iterable(map(split_stamp, starts)), object, 2 * len(texts))
    day_codes, day_texts = pd.factorize(halves[0::2])
    clock_codes, clock_texts = pd.factorize(halves[1::2])
    day_codes, clock_codes = day_codes[codes], clock_codes[codes]

    def cite(codes: Ints, code: int) -> str:
        row = int((codes == code).argmax())
        return f"{cells[row]!r} ({place(row)})"

    timed |= len(texts) >= 2 * len(day_texts)  # several times to a day
    given = np.flatnonzero([not is_missing(text) for text in day_texts])
    days = np.full(len(day_texts), NO_TIME)
    months = np.ones(len(day_texts), dtype=np.int64)
    days[given], months[given], form = _days(
        day_texts[given], lambda at: cite(day_codes, given[at]), dayfirst, habits, timed
    )
    if starts is not texts:
        form += ", spans dated by their start"
    blank = days[day_codes] == NO_TIME

    clocks = []
    for code, text in enumerate(clock_texts):
        clock = parse_clock(text) if text else (0, None)
        if clock is None or abs(clock[1] or 0) >= 15 * HOUR:
            raise InputError(f"{cite(clock_codes, code)} has no readable time. Write it as HH:MM.")
        clocks.append(clock)
    numbers = days[day_codes] * DAY + np.array([time for time, _ in clocks])[clock_codes]
    zoned = np.array([offset is not None for _, offset in clocks])[clock_codes]
    offsets = None
    if zoned.any():
        if not (zoned | blank).all():
            raise InputError(
                f"{cite(zoned | blank, False)} has no time zone, but {cite(zoned, True)} has. "
                "Give every time a zone, or none."
            )
        offsets = np.array([offset or 0 for _, offset in clocks])[clock_codes]
        numbers, form = numbers - offsets, f"{form}, with UTC offsets"
    stacked = months[day_codes] if len(set(months[given])) > 1 else None
    return Stamps(np.where(blank, NO_TIME, numbers), form, offsets=offsets, months=stacked)


def _starts(texts: np.ndarray) -> np.ndarray:
    """`texts` itself, unless some are written as "start - end"."""
    sample = spread(texts, 50)
    # One 08:00-09:00 has an offset from UTC, but a table does not pass through many zones.
    ends = [_CLOCK_END.search(text) for text in sample]
    if all(ends) and len({end[0] for end in ends if end}) > 7:
        return np.array([_CLOCK_END.sub("", text) for text in texts], dtype=object)
    if all(start_of(text) == text for text in sample):
        return texts
    return np.array([start_of(text) for text in texts], dtype=object)


def _plain_times(cells: np.ndarray) -> Ints | None:
    """The fast way for large files, or None unless every cell is a real ISO date and time."""
    if not _PLAIN_TIMES.fullmatch("\n".join(cells) + "\n"):
        return None
    try:
        return cells.astype("datetime64[us]").view(np.int64)
    except ValueError:
        return None


def compose_days(years: Ints, months: Ints, days: Ints) -> Ints:
    """Days since 1970, or NO_TIME where there is no such day."""
    month_numbers = (years.clip(0, 9999) - 1970) * 12 + months.clip(0, 13) - 1
    numbers = first_days(month_numbers) + days - 1
    real = (years >= 1) & (years <= 9999) & (months >= 1) & (months <= 12) & (days >= 1)
    return np.where(real & (numbers < first_days(month_numbers + 1)), numbers, NO_TIME)


def week_starts(years: Ints, weeks: Ints, us: bool) -> tuple[Ints, str]:
    """Days since 1970, or NO_TIME for no such week, and the system that they follow.

    Week 1 holds 4 January. ISO weeks begin on Monday and US ones on Sunday, so the two have a
    week 53 in different years, which overrules `us`.
    """
    january_4 = first_days((years.clip(0, 9999) + np.array([[0], [1]]) - 1970) * 12) + 3
    systems = []
    for days_early in 0, 1:
        first, following = january_4 - weekdays(january_4 + days_early)
        days = first + 7 * (weeks.clip(0, 54) - 1)
        systems.append(np.where((years > 0) & (weeks > 0) & (days < following), days, NO_TIME))
    us ^= bool((systems[us] == NO_TIME).sum() > (systems[not us] == NO_TIME).sum())
    return systems[us], US_WEEKS if us else "ISO weeks"


def _days(
    texts: np.ndarray, cite: Place, dayfirst: bool | None, habits: Habits, timed: bool
) -> tuple[Ints, Ints | int, str]:
    """The days, how many months each covers if it is a quarter or longer, and their form."""
    if len(texts) > 1 and all(map(_is_split_year, texts)):
        years = np.array([[int(text[:4]), 1, 1] for text in texts])
        return _composed(years), 12, "years like 2019/20, dated by the first"
    parsed = []
    for at, text in enumerate(texts):
        if (day := parse_day(text)) is None:
            # With most dates sound, doing without them would give a wrong series.
            sound = np.mean([parse_day(text) is not None for text in spread(texts, 50)]) > 0.5
            cure = "or remove the row" if sound else _OTHER_TIME
            raise InputError(f"{cite(at)} is not a date. Correct it, {cure}.")
        parsed.append(day)
    if not parsed:
        return np.array([], dtype=np.int64), 1, "no dates"
    parts = np.array([day[1:] for day in parsed])
    unordered = np.array([day.form == UNORDERED for day in parsed])
    months = np.array([MONTHS_COVERED.get(day.form, 1) for day in parsed])
    form = parsed[months.argmin()].form
    if len(spans := {day[2:] for day in parsed}) >= 3 and spans <= _QUARTERS_BY_MONTHS:
        parts[:, 2], form = 1, "quarters by their first and last months"
    if form == "month name and year" and _lacks_year(parts):
        raise InputError(f"{cite(0)} seems to have no year. Add it, or pass --time none.")
    if unordered.any():
        readings = {
            order: _composed(np.where(unordered[:, None], parts[:, places], parts))
            for order, places in _ORDERS.items()
        }
        example = texts[unordered.argmax()]
        if dayfirst is not None:
            orders = ["day first" if dayfirst else "month first"]
        elif parts[unordered, 2].max() > 99:
            orders = ["day first", "month first"]
        else:
            orders = _orders_of_short_years(readings, example, habits, timed)
        if timed and habits.dayfirst is None:  # hours run on into the next day, not the next month
            real = [order for order in orders if (readings[order] != NO_TIME).all()]
            orders = [o for o in real if np.ptp(readings[o]) < len(texts)] or orders
        days, form = _settle_order({o: readings[o] for o in orders}, example, cite, habits.dayfirst)
    else:
        days = _composed(parts)
    if (weekly := np.array([day.form == WEEKS for day in parsed])).any():
        days[weekly], form = week_starts(parts[weekly, 0], parts[weekly, 1], habits.us_weeks)
    if (days == NO_TIME).any():
        at = int((days == NO_TIME).argmax())
        cure = ", or pass --dayfirst or --monthfirst" if unordered[at] else ""
        raise InputError(f"{cite(at)} is not a real date, read as {form}. Correct it{cure}.")
    return days, months, form


def _is_split_year(text: str) -> bool:
    """Such as 2010/11 or 2010-2011. A whole column of them cannot be years and months."""
    match = re.fullmatch(r"(\d{4})[-/\u2013](?:\d\d)?(\d\d)\s*", text)
    return match is not None and (int(match[1]) + 1) % 100 == int(match[2])


def _lacks_year(parts: Ints) -> bool:
    """Whether "Jan 01, Jan 02, ..." counts days, rather than Januaries."""
    counts_up = (np.abs(np.diff(parts[:, 0])) == 1) & (np.diff(parts[:, 1]) == 0)
    return len(parts) > 2 and parts[:, 0].max() <= 31 and counts_up.mean() > 0.6


def _orders_of_short_years(
    readings: dict[str, Ints], example: str, habits: Habits, timed: bool
) -> list[str]:
    """The orders to choose among. 23/07/01 has its year first only if its calendar says so."""
    *others, days = readings.values()
    if (days == NO_TIME).any():
        return ["day first", "month first"]
    others = [np.unique(other) for other in others if (other != NO_TIME).all()]
    if habits.year_first or (not others and unevenness(days) <= 5):
        return ["year first"]
    is_daily = len(days) > 2 and np.median(np.diff(np.unique(days))) == 1 and unevenness(days) <= 5
    if is_daily and all(np.ptp(other) > np.ptp(days) for other in others):
        # The days of one month also read as one day of many years, as 01/07/10, 01/07/11 are.
        yearly = [other for other in others if np.diff(other).min() >= 365]
        if timed or not yearly or yearly[0][-1] > np.datetime64("today").astype(int) + 366:
            return ["year first"]
        if 1 < split_months(yearly[0])[1][0] < 28:
            return list(readings)
    spaced = all(unevenness(other) >= 4 * unevenness(days) for other in others)
    return list(readings)[: 3 if "-" in example or (spaced and unevenness(days) <= 5) else 2]


def _settle_order(
    readings: dict[str, Ints], example: str, cite: Place, usual: bool | None
) -> tuple[Ints, str]:
    orders = list(readings)
    errors = {order: (days == NO_TIME).sum() for order, days in readings.items()}
    orders = [order for order in orders if errors[order] == min(errors.values())]
    best = orders[0]
    if usual is not None and (habit := "day first" if usual else "month first") in orders:
        return readings[habit], habit
    if errors[best] or all((readings[order] == readings[best]).all() for order in orders):
        return readings[best], best if len(orders) == 1 or errors[best] else "either order"
    # First-of-month dates, read the wrong way, become twelve days in each January.
    uneven = {order: unevenness(readings[order]) for order in orders}
    best, second = sorted(orders, key=uneven.__getitem__)[:2]
    if uneven[best] <= 5 and uneven[second] >= 4 * uneven[best]:
        return readings[best], f"{best}, the only order that spaces them evenly"
    if "." in example and "day first" in orders:
        return readings["day first"], "day first, as is the custom with dots"
    at = int((readings[best] != readings[second]).argmax())
    in_full = "" if re.search(r"\d{4}", example) else ", or write the years in full"
    raise InputError(
        f"{cite(at)} could be {best} or {second}, and no other date settles it. "
        f"Pass --dayfirst or --monthfirst{in_full}."
    )


def unevenness(days: Ints) -> float:
    gaps = np.diff(np.unique(days))
    return float(gaps.max() / np.median(gaps)) if len(gaps) else 1.0


def full_years(years: Ints) -> Ints:
    """A series ends where the widest gap in its two-digit years begins: 49..60 is 1949 to 1960."""
    if not (short := (years >= 0) & (years < 100)).any():
        return years
    distinct = np.unique(years[short])
    end = 2000 + distinct[np.diff(distinct, append=distinct[0] + 100).argmax()]
    end -= 100 * (end > _LAST_TWO_DIGIT_YEAR)
    return np.where(short, end - (end - years.clip(0)) % 100, years)


def _composed(parts: Ints) -> Ints:
    return compose_days(full_years(parts[:, 0]), parts[:, 1], parts[:, 2])
