"""Find the column or columns that tell the time, and read them."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from taef.arrays import Floats, Ints
from taef.errors import InputError
from taef.reading.cells import vocabulary as words
from taef.reading.cells.date_text import MONTHS
from taef.reading.cells.dates import compose_days, parse_dates
from taef.reading.cells.number_text import parse_number
from taef.reading.cells.table import Column, Table, cell_text, kind_of, names_of
from taef.reading.options import ReadOptions
from taef.series.calendars import DAY, HOUR, MINUTE, SECOND, first_days, micros, weekdays
from taef.series.stamps import NO_TIME, Stamps

_EXCEL_1970 = 25_569


def are_times(names: list[str]) -> bool:
    """Whether column names are dates, or a run of years."""
    if len(names) < 2:
        return False
    if all(re.fullmatch(r"(1[6-9]|2[01])\d\d", name) for name in names):
        gaps = np.diff([int(name) for name in names])
        regular = (gaps == gaps[0]).mean() >= 0.8 and 1 <= abs(gaps[0]) <= (
            10 if len(gaps) > 1 else 1
        )
        return bool(regular)
    return all(kind_of(name) == "date" for name in names)


def find_time_columns(table: Table, options: ReadOptions, lone: bool = False) -> list[Column]:
    """The only column of a table is its values, unless it may be the `lone` time."""
    if options.time == "none":
        return []
    if options.time is not None:
        return table.find(options.time, "--time")
    columns = [column for column in table.columns if column is not table.value]
    if dated := [column for column in columns if column.kind == "date"]:
        # Of several, a date such as "last updated" has the fewest distinct values.
        date = max(dated, key=lambda c: (c.key in words.TIME, len(dated) > 1 and len(set(c.cells))))
        clocks = [c for c in columns if c.kind == "clock"] or _named(columns, words.HOUR)
        repeats = bool(clocks) and not pd.Index(date.cells).is_unique
        return [date, *clocks[:1]] if repeats else [date]
    if years := _named(columns, words.YEAR):
        return years + _finer_parts(columns)
    if len(columns) == 1 and table.value is None and not lone:
        return []
    named = [c for c in columns if c.key in words.TIME or words.is_named_as_date(c)]
    # A column called "t" or "index" may well hold temperatures or prices.
    named = [c for c in named if c.key not in {"t", "index", "ts", "dt"} or _is_counter(c, 0.5)]
    if named := [column for column in named if column.kind != "empty"]:
        return [max(named, key=lambda c: c.key == "ds" or words.is_named_as_date(c))]
    first = columns[0] if len(columns) > 1 else None
    if first and first.kind == "number" and not words.is_named_as_id(first):
        numbers = _numbers(first)
        if len(numbers) > 2 and _are_compact_dates(numbers):
            return [first]
        # One line of numbers is a series, not a step and its values.
        unheaded = not (first.named or table.typed) and (len(numbers) > 1 or len(columns) == 2)
        if (unheaded or _are_years(numbers)) and _is_counter(first, 0.9):
            return [first]
    return []


def read_times(table: Table, columns: list[Column], dayfirst: bool | None) -> Stamps:
    """Blank cells give NO_TIME."""
    first, *rest = columns
    if first.kind == "number" and rest:
        return _from_parts(table, columns)
    if rest and rest[0].kind == "clock":
        joined = [
            f"{cell_text(day)} {clock}"
            for day, clock in zip(first.cells, rest[0].cells, strict=True)
        ]
        cells = np.array([text.replace(" 00:00:00 ", " ") for text in joined], dtype=object)
        return parse_dates(cells, table.place, dayfirst)
    if isinstance(first.cells, pd.DatetimeIndex):
        stamps = Stamps(micros(first.cells), "dates", zone=first.cells.tz)
    elif first.kind != "number" or re.fullmatch(r"\d\d\.\d{4}", cell_text(first.cells[0])):
        stamps = parse_dates(first.cells, table.place, dayfirst)
    else:
        stamps = _from_numbers(table, first, dayfirst)
    if rest:
        hours = _whole_numbers(table, rest[0])
        blank = (stamps.numbers == NO_TIME) | (hours == NO_TIME)
        return replace(stamps, numbers=np.where(blank, NO_TIME, stamps.numbers + hours * HOUR))
    return stamps


def _named(columns: list[Column], names: set[str]) -> list[Column]:
    return [column for column in columns if column.key in names and column.kind != "empty"][:1]


def _finer_parts(columns: list[Column]) -> list[Column]:
    parts: list[Column] = []
    for names in (words.MONTH, words.DAY, words.HOUR, words.MINUTE):
        found = _named(columns, names)
        if not found or (parts and found[0].kind != "number"):
            break
        parts += found
    weeks = _named(columns, words.WEEK) if len(parts) < 2 else []
    return weeks or parts or _named(columns, words.QUARTER) or _named(columns, {"period"})


def _numbers(column: Column) -> Floats:
    """NaN where blank, and infinity where it is no number."""
    if not column.is_text:
        return column.cells.astype(np.float64)
    codes, texts = pd.factorize(column.cells)
    numbers = [parse_number(text, "," if "," in text[-3:] else ".") for text in texts]
    return np.array([np.inf if number is None else number for number in numbers])[codes]


def _is_counter(column: Column, share: float) -> bool:
    """Whether it holds whole numbers that mostly move by one steady step."""
    numbers = _numbers(column) if column.kind == "number" else np.array([np.nan])
    if not np.isfinite(numbers).all() or (numbers % 1).any():
        return False
    gaps = np.diff(numbers)
    return not len(gaps) or bool(np.median(gaps) and (gaps == np.median(gaps)).mean() >= share)


def _are_years(numbers: Floats) -> bool:
    return bool(((numbers >= 1600) & (numbers <= 2200)).all())


def _are_compact_dates(numbers: Floats) -> bool:
    """YYYYMM or YYYYMMDD, in order, since amounts of that size seldom are."""
    if not np.isfinite(numbers).all() or (numbers % 1).any():
        return False
    months, days = np.divmod(numbers, 100) if numbers[0] > 1e7 else (numbers, np.ones(1))
    real = np.isin(months % 100, range(1, 13)) & np.isin(days, range(1, 32))
    in_order = abs(np.sign(np.diff(numbers)).mean()) > 0.9
    return bool(_are_years(months // 100) and real.all() and in_order)


def _from_numbers(table: Table, column: Column, dayfirst: bool | None) -> Stamps:
    numbers = _numbers(column)
    blank = np.isnan(numbers)
    _refuse(table, [column], np.abs(numbers) > 4e18, "is not a time")
    known = numbers[~blank]
    low, high = known.min(initial=np.inf), known.max(initial=-np.inf)
    whole, as_date = not (known % 1).any(), words.is_named_as_date(column)
    numbers = np.where(blank, low if len(known) else 0, numbers)
    compact_months = 160_001 <= low <= high <= 220_012 and (known % 100 <= 12).all()
    yearly = column.key in words.YEAR and 100 <= low <= high <= 9999
    if whole and column.key in words.WEEK and 160_001 <= low <= high <= 220_053:
        texts = np.array([f"{n // 100:.0f}-W{n % 100:.0f}" for n in numbers], dtype=object)
        stamps = parse_dates(texts, table.place, dayfirst)
    elif whole and (16_000_101 <= low <= high <= 22_001_231 or compact_months):
        texts = numbers.astype(np.int64).astype(str).astype(object)
        stamps = parse_dates(texts, table.place, dayfirst)
    elif yearly or (_are_years(known) and (as_date or column.key not in words.TIME)):
        stamps = _from_years(numbers)
    elif 20_000 <= low <= high <= 60_000 and (as_date or column.key in words.TIME - words.STEP):
        seconds = np.round((numbers - _EXCEL_1970) * 86_400).astype(np.int64)
        stamps = Stamps(seconds * SECOND, "Excel day numbers")
    elif (as_date or column.key == "ds") and low >= 1e8:
        per_second = next(10**power for power in (0, 3, 6, 9) if high < 10 ** (power + 10))
        stamps = Stamps(np.round(numbers * (SECOND / per_second)).astype(np.int64), "Unix time")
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
    parts = np.array([_whole_numbers(table, column) for column in columns])
    blank = (parts == NO_TIME).all(axis=0)
    ones, zeros = np.ones_like(parts[0]), np.zeros_like(parts[0])
    year, second, day, hour, minute = [*parts, *[ones, zeros, zeros][len(parts) - 2 :]][:5]
    if columns[1].key in words.WEEK:
        january_4 = compose_days(year, ones, 4 * ones)
        days = january_4 - weekdays(january_4) + 7 * (second - 1)
        year_of_thursday = (days + 3).astype("datetime64[D]").astype("datetime64[Y]")
        days = np.where(year_of_thursday.astype(np.int64) + 1970 == year, days, NO_TIME)
    elif columns[1].key in words.QUARTER or cell_text(columns[1].cells[0]).startswith("Q"):
        days = compose_days(year, 3 * second - 2, day)
    else:
        days = compose_days(year, second, day)
    wrong = (days == NO_TIME) | (parts == NO_TIME).any(axis=0)
    _refuse(table, columns, wrong & ~blank, "is not a real date")
    numbers = days * DAY + hour * HOUR + minute * MINUTE
    return Stamps(np.where(blank, NO_TIME, numbers), "dates in parts")


def _whole_numbers(table: Table, column: Column) -> Ints:
    """Also from month names and from codes such as Q1 or M03."""
    codes, texts = column.labels
    numbers = []
    for code, text in enumerate(texts):
        digits = re.fullmatch(r"[a-zA-Z]?(\d{1,4})(?:\.0)?", text)
        number = int(digits[1]) if digits else MONTHS.get(text.lower().rstrip("."))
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
