"""Times that are written as one number: 20250301, 1949.083, a count of days or of seconds."""

from dataclasses import replace

import numpy as np

from taef.errors import InputError
from taef.reading.cells import vocabulary as words
from taef.reading.cells.dates import compose_days, parse_dates, unevenness, week_starts
from taef.reading.cells.table import Column, Table
from taef.series.arrays import Floats, Ints
from taef.series.calendars import DAY, EXCEL_1970, HOUR, MINUTE, SECOND, first_days
from taef.series.schema import Habits
from taef.series.stamps import NO_TIME, Stamps

FROM_PLAIN_NUMBERS = "Excel day numbers", "Julian days", "Unix time"
_EXCEL_DAYS, _JULIAN_DAYS, _UNIX_TIME = FROM_PLAIN_NUMBERS
_JULIAN_1970 = 2_440_587.5  # as SQLite's julianday() counts


def are_years(numbers: np.ndarray) -> bool:
    return bool(((numbers >= 1600) & (numbers <= 2200)).all())


def are_day_numbers(numbers: Floats, named: bool) -> bool:
    """Excel's: `named` as dates, or months apart. Before 1954 they must be both."""
    if not len(numbers) or not ((numbers > 60) & (numbers <= 60_000)).all():
        return False
    gaps = np.diff(np.unique(numbers))
    paces = [28, 29, 30, 31, 35], [89, 90, 91, 92], [365, 366]
    paced = len(gaps) > 4 and np.ptp(gaps) and any(np.isin(gaps, p).mean() >= 0.9 for p in paces)
    return bool((named or paced) if numbers.min() >= 20_000 else named and paced)


def are_evident_times(numbers: Floats) -> bool:
    """Whether they keep a calendar's pace as amounts would not, whatever they are called."""
    if len(numbers := numbers[np.isfinite(numbers)]) < 3:
        return False
    gaps = np.diff(numbers)
    if are_years(numbers // 100) and np.isin(numbers % 100, range(1, 13)).all():
        return bool(abs(np.sign(gaps).mean()) > 0.9)
    if (per_second := _unix_unit(numbers)) and (pace := np.median(gaps)):
        return bool(86_400 * per_second % pace == 0 and (gaps == pace).mean() > 0.5)
    if ((numbers > 2.4e6) & (numbers < 2.5e6) & (numbers % 1 == 0.5)).all():
        return True  # midnights, as Julian days
    return are_day_numbers(numbers, False) or _short_dates(numbers, None, Habits()) is not None


def numbered_times(table: Table, column: Column, numbers: Floats, dayfirst: bool | None) -> Stamps:
    """`numbers` are the column's, with another in the place of each blank."""
    low, high, habits = numbers.min(), numbers.max(), table.habits
    whole, as_date = not (numbers % 1).any(), words.is_named_as_date(column)
    dated = as_date or column.key in words.TIME - words.STEP
    years, last = np.divmod(numbers.astype(np.int64), 100)
    if whole and column.key in words.WEEK and are_years(years):
        texts = np.array([f"{n // 100:.0f}-W{n % 100:.0f}" for n in numbers], dtype=object)
        habits = replace(habits, us_weeks=habits.us_weeks or column.key in words.US_WEEK)
        return parse_dates(texts, table.place, dayfirst, habits)
    if whole and (short := _short_dates(numbers, dayfirst, habits)):
        return short
    if whole and (are_years(years // 100) or (are_years(years) and last.max() <= 13)):
        texts = numbers.astype(np.int64).astype(str).astype(object)
        return parse_dates(texts, table.place, dayfirst, habits)
    if whole and low > 0 and (compact := _year_first(numbers.astype(np.int64), habits.us_weeks)):
        return compact
    yearly = column.key in words.YEAR and 100 <= low <= high <= 9999
    if yearly or (are_years(numbers) and (as_date or column.key not in words.TIME)):
        return _from_years(numbers)
    if 2.3e6 < low <= high < 2.6e6 and (dated or column.key == "ds" or not whole):
        return _from_days(numbers - _JULIAN_1970, _JULIAN_DAYS)
    if are_day_numbers(numbers, named=dated):
        return _from_days(numbers - EXCEL_1970, _EXCEL_DAYS)
    if ((as_date or column.key == "ds") and low >= 1e8) or _unix_unit(numbers):
        per_second = next(10**power for power in (0, 3, 6, 9) if high < 10 ** (power + 10))
        return Stamps(np.round(numbers * (SECOND / per_second)).astype(np.int64), _UNIX_TIME)
    if not whole:
        pace = np.median(np.diff(np.unique(numbers))) if high > low else 1
        steps = np.round((numbers - low) / pace).astype(np.int64)
        return Stamps(steps, f"steps of {pace:g}, counted from 0", dated=False)
    falls = np.diff(numbers, prepend=low) < 0
    cyclic = column.key in words.MONTH | words.QUARTER | words.WEEK | words.DAY | words.HOUR
    # Months 11, 12, 1, 2 must not be sorted into 1, 2, 11, 12.
    if cyclic and falls.sum() == 1 and len(set(numbers)) == len(numbers) > 2:
        raise InputError(
            f"{column.name!r} starts over on {table.place(int(falls.argmax()))}. "
            "Give whole dates, or pass --time none to take the rows in order."
        )
    return Stamps(numbers.astype(np.int64), "integer steps", dated=False)


def clock_times(numbers: Ints, digits: int) -> Ints:
    """Hours, HHMM or HHMMSS as times of day, and NO_TIME for any that is none."""
    hours, rest = np.divmod(numbers * 10 ** (6 - digits), 10_000)
    minutes, seconds = np.divmod(rest, 100)
    real = (numbers >= 0) & (hours <= 24) & (minutes < 60) & (seconds < 60)
    return np.where(real, hours * HOUR + minutes * MINUTE + seconds * SECOND, NO_TIME)


def _unix_unit(numbers: Floats) -> int | None:
    """The parts of a second that they count, if that puts them between 2001 and 2036."""
    units = (10**power for power in (0, 3, 6, 9))
    return next((n for n in units if 1e9 * n <= numbers.min() <= numbers.max() < 2.1e9 * n), None)


def _short_dates(numbers: Floats, dayfirst: bool | None, habits: Habits) -> Stamps | None:
    """Such as 230301 or 01032023, if they are regular only as dates, or a model's were such."""
    if numbers.min() < 10_100 or numbers.max() > 31_122_100 or (numbers % 1).any():
        return None
    distinct, codes = np.unique(numbers.astype(np.int64), return_inverse=True)
    told = dayfirst is not None or habits.dayfirst is not None or habits.year_first
    are_months = are_years(distinct // 100) and (distinct % 100 <= 13).all()
    if not told and (are_months or len(distinct) < 8 or not np.ptp(np.diff(distinct))):
        return None
    texts = np.char.zfill(distinct.astype(str), 6 if distinct[-1] < 1e6 else 8)
    if len(texts[0]) == 8 and not are_years(distinct % 10_000):
        return None
    try:
        cells = np.array([f"{text[:2]}/{text[2:4]}/{text[4:]}" for text in texts], object)
        stamps = parse_dates(cells, str, dayfirst, habits)
    except InputError:
        return None
    return stamps.take(codes) if told or unevenness(stamps.numbers) <= 5 else None


def _year_first(numbers: Ints, us_weeks: bool) -> Stamps | None:
    """A year and other parts, if all are real, which is beyond chance. Short ones span years."""
    digits = len(str(numbers.max())) - 4
    years, rest = np.divmod(numbers, 10 ** max(digits, 0))
    if years.min() < 1900 or years.max() > 2100:
        return None
    ones, time = np.ones_like(years), np.zeros_like(years)
    if digits in (6, 8, 10):
        rest, clock = np.divmod(rest, 10 ** (digits - 4))
        days, time = compose_days(years, rest // 100, rest % 100), clock_times(clock, digits - 4)
        form = "YYYYMMDDHHMMSS"[: digits + 4]
    # As steps, the short ones would leap at each new year.
    elif not np.ptp(years) or rest.min() < 1 or rest.max() > {1: 4, 2: 53, 3: 366}.get(digits, 0):
        return None
    elif digits == 1:
        days, form = compose_days(years, 3 * rest - 2, ones), "YYYYQ"
    elif digits == 2:
        days, form = week_starts(years, rest, us_weeks)
    else:
        days, form = compose_days(years, ones, ones) + rest - 1, "years and days of the year"
    return None if NO_TIME in days or NO_TIME in time else Stamps(days * DAY + time, form)


def _from_days(days: Floats, form: str) -> Stamps:
    return Stamps(np.round(days * 86_400).astype(np.int64) * SECOND, form)


def _from_years(numbers: Floats) -> Stamps:
    """Whole years, 1949.083 for February, or 1949.02 for the same."""
    years, part = np.divmod(numbers, 1)
    months = (years.astype(np.int64) - 1970) * 12
    hundredths = np.round(part * 100, 6)
    if np.isin(hundredths, np.arange(1, 13)).all():
        return Stamps(first_days(months + hundredths.astype(np.int64) - 1) * DAY, "year.month")
    pace = np.median(np.diff(np.unique(numbers))) if np.ptp(numbers) else 1
    if pace > 1 / 15:
        days = first_days(months + np.floor(part * 12 + 0.1).astype(np.int64))
    else:
        start = first_days(months)
        days = start + np.floor(part * (first_days(months + 12) - start) + 0.25).astype(np.int64)
    return Stamps(days * DAY, "decimal years" if part.any() else "years")
