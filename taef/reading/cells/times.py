"""Read the columns that tell the time: dates, numbers, or the parts of a date."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.reading.cells import vocabulary as words
from taef.reading.cells.date_text import PARTS_OF_A_YEAR, parse_clock, start_of
from taef.reading.cells.dates import US_WEEKS, compose_days, full_years, parse_dates, week_starts
from taef.reading.cells.numbered_times import clock_times, numbered_times
from taef.reading.cells.table import Column, Table, cell_text, kind_of, names_of
from taef.series.arrays import Ints
from taef.series.calendars import DAY, MINUTE, micros
from taef.series.half_hours import are_half_hours, half_hour_times
from taef.series.stamps import NO_TIME, Stamps

_NUMBERED = re.compile(r"[a-zA-Z]?(\d{1,6})(?:\.0)?[年月日]?")
_WHOLE_YEAR = re.compile(r"M13|Q0?5|A01|annual( average)?|year", re.IGNORECASE)


def read_times(
    table: Table, columns: list[Column], dayfirst: bool | None, needed: np.ndarray | bool = True
) -> Stamps:
    """Blank cells give NO_TIME, and are an error on the rows where a time is `needed`."""
    stamps = noting_habits(table, _read(table, columns, dayfirst))
    require_times(table, stamps, needed)
    return stamps


def require_times(table: Table, stamps: Stamps, needed: np.ndarray | bool) -> None:
    if (lost := (stamps.numbers == NO_TIME) & needed).any():
        place = table.place(int(lost.argmax()))
        raise InputError(f"The time is missing on {place}. Fill it in or drop the row.")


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
    if is_number and rest and not (first.head(20).numbers > 1e4).any():
        count = 2 if counts_days(rest[0]) else 3
        stamps, rest = _from_parts(table, columns[:count]), columns[count:]
    elif rest and rest[0].kind == "clock":
        pairs = zip(first.cells, rest[0].cells, strict=True)
        joined = [f"{cell_text(day).removesuffix(' 00:00:00')} {start_of(at)}" for day, at in pairs]
        return parse_dates(np.array(joined, object), table.place, dayfirst, table.habits)
    elif isinstance(first.cells, pd.DatetimeIndex):
        stamps = Stamps(micros(first.cells), "dates", zone=first.cells.tz)
    elif not is_number or re.fullmatch(r"\d\d\.\d{4}", cell_text(first.cells[0])):
        stamps = parse_dates(first.cells, table.place, dayfirst, table.habits, timed=bool(rest))
    else:
        numbers = first.numbers
        _refuse(table, [first], np.abs(numbers) > 4e18, "is not a time")
        blank = np.isnan(numbers)
        filled = np.where(blank, 0 if blank.all() else np.nanmin(numbers), numbers)
        stamps = numbered_times(table, first, filled, dayfirst)
        stamps = replace(stamps, numbers=np.where(blank, NO_TIME, stamps.numbers))
    for at, column in enumerate(rest[:2]):
        time = _whole_numbers(table, column) if at else _times_of_day(table, column, stamps)
        blank = (stamps.numbers == NO_TIME) | (time == NO_TIME)
        later = stamps.numbers + time * (MINUTE if at else 1)
        stamps = replace(stamps, numbers=np.where(blank, NO_TIME, later))
    return stamps


def counts_days(column: Column) -> bool:
    """Whether a column that follows a year holds days of the year."""
    if column.kind != "number" or column.key in words.WEEK | words.MONTH:
        return False
    named = column.key in words.DAY | words.DAY_OF_YEAR
    return named or bool(53 < np.nanmax(column.numbers) <= 366)


def _times_of_day(table: Table, column: Column, days: Stamps) -> Ints:
    """From 14:30, 14, 1430, 143000, or the day's 30th half hour."""
    codes, texts = column.labels
    if column.kind == "clock":
        times = np.array([(parse_clock(text) or [NO_TIME])[0] for text in texts])[codes]
    elif column.name == table.habits.half_hours or are_half_hours(column.numbers):
        table.habits = replace(table.habits, half_hours=column.name)
        times = half_hour_times(_whole_numbers(table, column), days.numbers)
    else:
        numbers = _whole_numbers(table, column)
        digits = max(len(str(numbers.max(initial=0))), *(len(t) * t.isdecimal() for t in texts))
        times = clock_times(numbers, digits + digits % 2)
    filled = np.array([kind_of(text) != "empty" for text in texts])[codes]
    _refuse(table, [column], filled & (times == NO_TIME), "is not a time of day")
    return times


def _from_parts(table: Table, columns: list[Column]) -> Stamps:
    """A year, then a quarter, a week, a day of the year, or a month with perhaps a day."""
    if len(columns) == 2:
        columns = [columns[0], _numbered_in_turn(*columns)]
    months = _months_covered(columns[1]) if len(columns) == 2 else None
    parts = np.array([_whole_numbers(table, column, months is not None) for column in columns])
    parts[0] = full_years(_filled_down(parts[0], parts[1]))
    (year, second), ones, form = parts[:2], np.ones_like(parts[0]), "dates in parts"
    if columns[1].key in words.WEEK:
        us = table.habits.us_weeks or columns[1].key in words.US_WEEK
        days, form = week_starts(year, second, us)
    elif months is None:
        days = compose_days(year, second, parts[2])
    elif counts_days(columns[1]):
        days = compose_days(year, ones, ones) + second.clip(0) - 1
        days[(second < 1) | (days >= compose_days(year + 1, ones, ones))] = NO_TIME
    else:
        days = compose_days(year, np.where(months == 12, 1, months * (second - 1) + 1), ones)
    blank, wrong = (
        (parts == NO_TIME).all(axis=0),
        (days == NO_TIME) | (parts == NO_TIME).any(axis=0),
    )
    _refuse(table, columns, wrong & ~blank, "is not a real date")
    numbers = np.where(blank, NO_TIME, days * DAY)
    return Stamps(numbers, form, months=months if months is not None and np.ptp(months) else None)


def _filled_down(years: Ints, periods: Ints) -> Ints:
    """A year that is written once holds for as long as its months or quarters go on."""
    goes_on = (years == NO_TIME) & (periods > np.append(np.inf, periods[:-1]))
    return years[np.maximum.accumulate(np.where(goes_on, 0, np.arange(len(years))))]


def _numbered_in_turn(years: Column, part: Column) -> Column:
    """Quarters or months under names that are not known, or under a heading that is not."""
    codes, texts = part.labels
    if part.key in words.CALENDAR or len(texts) not in (4, 12):
        return part
    prefix = "Q" if len(texts) == 4 else "M"
    if set(texts) == {"1", "2", "3", "4"}:
        return Column(part.name, np.array([prefix + text for text in texts], object)[codes])
    if any(text.lower() in PARTS_OF_A_YEAR or _NUMBERED.fullmatch(text) for text in texts):
        return part
    # They are numbered by their order within each year, which must be the same in all.
    numbers = years.numbers
    by_year = (pd.unique(codes[numbers == year]) for year in pd.unique(numbers))
    if (whole := next((turn for turn in by_year if len(turn) == len(texts)), None)) is None:
        return part
    turns = np.argsort(whole)[codes]
    if (np.diff(numbers * len(texts) + turns) == 1).mean() < 0.9:
        return part
    return Column(part.name, np.array([f"{prefix}{turn + 1}" for turn in turns], object))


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
    numbers, plain = [], Column("", np.array(texts, object)).numbers
    for code, text in enumerate(texts):
        digits = _NUMBERED.fullmatch(text) or _NUMBERED.fullmatch(str(plain[code]))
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
