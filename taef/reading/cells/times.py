"""Read the columns that tell the time: dates, numbers, or the parts of a date."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.reading.cells import vocabulary as words
from taef.reading.cells.compact_dates import compact_times
from taef.reading.cells.date_text import PARTS_OF_A_YEAR, start_of
from taef.reading.cells.dates import compose_days, parse_dates
from taef.reading.cells.number_text import parse_number
from taef.reading.cells.table import Column, Table, cell_text, kind_of, names_of
from taef.reading.cells.weeks import US_WEEKS, week_starts
from taef.series.arrays import Floats, Ints
from taef.series.calendars import DAY, EXCEL_1970, HOUR, MINUTE, SECOND, first_days, micros
from taef.series.schema import Habits
from taef.series.stamps import NO_TIME, Stamps

FROM_PLAIN_NUMBERS = "Excel day numbers", "Julian days", "Unix time"
_EXCEL_DAYS, _JULIAN_DAYS, _UNIX_TIME = FROM_PLAIN_NUMBERS
_JULIAN_1970 = 2_440_587.5  # as SQLite's julianday() counts
_NUMBERED = re.compile(r"[a-zA-Z]?(\d{1,4})(?:\.0)?[年月日]?")
_WHOLE_YEAR = re.compile(r"M13|Q0?5|A01|annual( average)?|year", re.IGNORECASE)


def read_times(table: Table, columns: list[Column], dayfirst: bool | None) -> Stamps:
    """Blank cells give NO_TIME."""
    return noting_habits(table, _read(table, columns, dayfirst))


def noting_habits(table: Table, stamps: Stamps) -> Stamps:
    """Keep what the dates settled, for a later table whose few dates may not settle it."""
    if stamps.form.startswith(("day first", "month first")):
        table.habits = replace(table.habits, dayfirst=stamps.form.startswith("day"))
    year_first = stamps.form.startswith("year first")
    table.habits = replace(table.habits, us_weeks=stamps.form == US_WEEKS, year_first=year_first)
    return stamps


def _read(table: Table, columns: list[Column], dayfirst: bool | None) -> Stamps:
    first, *rest = columns
    is_number = first.kind == "number" or first.is_compact
    if is_number and rest and not (numbers_of(first.head(20)) > 1e7).any():
        return _from_parts(table, columns)
    if rest and rest[0].kind == "clock":
        joined = [
            f"{cell_text(day)} {start_of(clock)}"
            for day, clock in zip(first.cells, rest[0].cells, strict=True)
        ]
        cells = np.array([text.replace(" 00:00:00 ", " ") for text in joined], dtype=object)
        return parse_dates(cells, table.place, dayfirst, table.habits)
    if isinstance(first.cells, pd.DatetimeIndex):
        stamps = Stamps(micros(first.cells), "dates", zone=first.cells.tz)
    elif not is_number or re.fullmatch(r"\d\d\.\d{4}", cell_text(first.cells[0])):
        stamps = parse_dates(first.cells, table.place, dayfirst, table.habits)
    else:
        stamps = _from_numbers(table, first, dayfirst)
    if rest:
        hours = _whole_numbers(table, rest[0])
        blank = (stamps.numbers == NO_TIME) | (hours == NO_TIME)
        return replace(stamps, numbers=np.where(blank, NO_TIME, stamps.numbers + hours * HOUR))
    return stamps


def numbers_of(column: Column) -> Floats:
    """NaN where blank, and infinity where it is no number."""
    if not column.is_text:
        return column.cells.astype(np.float64)
    codes, texts = pd.factorize(column.cells)
    numbers = [parse_number(text, "," if "," in text[-3:] else ".") for text in texts]
    return np.array([np.inf if number is None else number for number in numbers])[codes]


def are_years(numbers: Floats) -> bool:
    return bool(((numbers >= 1600) & (numbers <= 2200)).all())


def are_day_numbers(numbers: Floats, named: bool) -> bool:
    """Excel's: `named` as dates, or months apart. Before 1954 they must be both."""
    if not len(numbers) or not ((numbers > 60) & (numbers <= 60_000)).all():
        return False
    gaps = np.diff(np.unique(numbers))
    paces = [28, 29, 30, 31, 35], [89, 90, 91, 92], [365, 366]
    paced = len(gaps) > 4 and np.ptp(gaps) and any(np.isin(gaps, p).mean() >= 0.9 for p in paces)
    return bool((named or paced) if numbers.min() >= 20_000 else named and paced)


def _from_numbers(table: Table, column: Column, dayfirst: bool | None) -> Stamps:
    numbers = numbers_of(column)
    blank = np.isnan(numbers)
    _refuse(table, [column], np.abs(numbers) > 4e18, "is not a time")
    known = numbers[~blank]
    low, high = known.min(initial=np.inf), known.max(initial=-np.inf)
    whole, as_date = not (known % 1).any(), words.is_named_as_date(column)
    dated = as_date or column.key in words.TIME - words.STEP
    numbers = np.where(blank, low if len(known) else 0, numbers)
    compact_months = 160_001 <= low <= high <= 220_013 and (known % 100 <= 13).all()
    yearly = column.key in words.YEAR and 100 <= low <= high <= 9999
    if whole and column.key in words.WEEK and 160_001 <= low <= high <= 220_053:
        texts = np.array([f"{n // 100:.0f}-W{n % 100:.0f}" for n in numbers], dtype=object)
        stamps = parse_dates(texts, table.place, dayfirst, _week_habits(table, column))
    elif whole and (16_000_101 <= low <= high <= 22_001_231 or compact_months):
        texts = numbers.astype(np.int64).astype(str).astype(object)
        stamps = parse_dates(texts, table.place, dayfirst, table.habits)
    elif (
        whole
        and low > 0
        and (compact := compact_times(numbers.astype(np.int64), table.habits.us_weeks))
    ):
        stamps = compact
    elif yearly or (are_years(known) and (as_date or column.key not in words.TIME)):
        stamps = _from_years(numbers)
    elif 2.3e6 < low <= high < 2.6e6 and (dated or column.key == "ds" or not whole):
        stamps = _from_days(numbers - _JULIAN_1970, _JULIAN_DAYS)
    elif are_day_numbers(known, named=dated):
        stamps = _from_days(numbers - EXCEL_1970, _EXCEL_DAYS)
    elif (as_date or column.key == "ds") and low >= 1e8:
        per_second = next(10**power for power in (0, 3, 6, 9) if high < 10 ** (power + 10))
        stamps = Stamps(np.round(numbers * (SECOND / per_second)).astype(np.int64), _UNIX_TIME)
    elif whole:
        falls = np.diff(numbers, prepend=low) < 0
        cyclic = column.key in words.MONTH | words.QUARTER | words.WEEK | words.DAY | words.HOUR
        # Months 11, 12, 1, 2 must not be sorted into 1, 2, 11, 12.
        if cyclic and falls.sum() == 1 and len(set(numbers)) == len(numbers) > 2:
            raise InputError(
                f"{column.name!r} starts over on {table.place(int(falls.argmax()))}. "
                "Give whole dates, or pass --time none to take the rows in order."
            )
        stamps = Stamps(numbers.astype(np.int64), "integer steps", dated=False)
    else:
        pace = np.median(np.diff(np.unique(known))) if high > low else 1
        steps = np.round((numbers - low) / pace).astype(np.int64)
        stamps = Stamps(steps, f"steps of {pace:g}, counted from 0", dated=False)
    return replace(stamps, numbers=np.where(blank, NO_TIME, stamps.numbers))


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


def _from_parts(table: Table, columns: list[Column]) -> Stamps:
    """A year, then a quarter, a week, or a month with perhaps a day, an hour and a minute."""
    if len(columns) == 2:
        columns = [columns[0], _numbered_in_turn(*columns)]
    months = _months_covered(columns[1]) if len(columns) == 2 else None
    parts = np.array([_whole_numbers(table, column, months is not None) for column in columns])
    parts[0] = _filled_down(parts[0], parts[1])
    blank = (parts == NO_TIME).all(axis=0)
    ones, zeros = np.ones_like(parts[0]), np.zeros_like(parts[0])
    year, second, day, hour, minute = [*parts, *[ones, zeros, zeros][len(parts) - 2 :]][:5]
    form = "dates in parts"
    if columns[1].key in words.WEEK:
        days, form = week_starts(year, second, _week_habits(table, columns[1]).us_weeks)
    elif months is None:
        days = compose_days(year, second, day)
    else:
        days = compose_days(year, np.where(months == 12, 1, months * (second - 1) + 1), day)
    wrong = (days == NO_TIME) | (parts == NO_TIME).any(axis=0)
    _refuse(table, columns, wrong & ~blank, "is not a real date")
    numbers = np.where(blank, NO_TIME, days * DAY + hour * HOUR + minute * MINUTE)
    return Stamps(numbers, form, months=months if months is not None and np.ptp(months) else None)


def _filled_down(years: Ints, periods: Ints) -> Ints:
    """A year that is written once holds for as long as its months or quarters go on."""
    goes_on = (years == NO_TIME) & (periods > np.append(np.inf, periods[:-1]))
    return years[np.maximum.accumulate(np.where(goes_on, 0, np.arange(len(years))))]


def _numbered_in_turn(years: Column, part: Column) -> Column:
    """Quarters or months under names that are not known, or under a heading that is not."""
    codes, texts = part.labels
    if part.key in words.TIME or len(texts) not in (4, 12):
        return part
    prefix = "Q" if len(texts) == 4 else "M"
    if set(texts) == {"1", "2", "3", "4"}:
        return Column(part.name, np.array([prefix + text for text in texts], object)[codes])
    if any(text.lower() in PARTS_OF_A_YEAR or _NUMBERED.fullmatch(text) for text in texts):
        return part
    # They are numbered by their order within each year, which must be the same in all.
    numbers = numbers_of(years)
    whole = next(
        (c for y in pd.unique(numbers) if len(c := pd.unique(codes[numbers == y])) == len(texts)),
        None,
    )
    if whole is None:
        return part
    turns = np.argsort(whole)[codes]
    if (np.diff(numbers * len(texts) + turns) == 1).mean() < 0.9:
        return part
    return Column(
        part.name, np.array([f"{prefix}{n + 1}" for n in range(len(texts))], object)[turns]
    )


def _week_habits(table: Table, column: Column) -> Habits:
    return replace(table.habits, us_weeks=table.habits.us_weeks or column.key in words.US_WEEK)


def _months_covered(column: Column) -> Ints:
    """For each cell of a column of periods within the year."""
    codes, texts = column.labels
    usual = 3 if column.key in words.QUARTER else 1
    return np.array(
        [12 if _WHOLE_YEAR.fullmatch(t) else 3 if t.startswith("Q") else usual for t in texts]
    )[codes]


def _whole_numbers(table: Table, column: Column, stacked: bool = False) -> Ints:
    """Also from month names and from codes such as Q1 or M03."""
    codes, texts = column.labels
    numbers = []
    for code, text in enumerate(texts):
        digits = _NUMBERED.fullmatch(text)
        number = int(digits[1]) if digits else PARTS_OF_A_YEAR.get(text.lower().rstrip("."))
        if stacked and _WHOLE_YEAR.fullmatch(text):
            number = 1
        if number is None and kind_of(text) != "empty":
            _refuse(table, [column], codes == code, "is not part of a date")
        numbers.append(NO_TIME if number is None else number)
    return np.array(numbers)[codes]


def _refuse(table: Table, columns: list[Column], wrong: np.ndarray, why: str) -> None:
    if wrong.any():
        row = int(wrong.argmax())
        text = " ".join(cell_text(column.cells[row]) for column in columns)
        raise InputError(
            f"{text!r} ({table.place(row)}, {names_of(columns)}) {why}. "
            "Correct it, or choose the time with --time."
        )
