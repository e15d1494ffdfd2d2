"""Find the column or columns that tell the time."""

import re

import numpy as np
import pandas as pd

from taef.reading.cells import vocabulary as words
from taef.reading.cells.date_text import PARTS_OF_A_YEAR
from taef.reading.cells.flags import without_flag
from taef.reading.cells.table import Column, Table, kind_of
from taef.reading.cells.times import are_day_numbers, are_years, numbers_of
from taef.reading.options import ReadOptions
from taef.series.arrays import Floats


def are_times(names: list[str]) -> bool:
    """Whether column names are dates, or a run of years."""
    if len(names) < 2:
        return False
    names = [without_flag(name) for name in names]
    years = [int(name) for name in names if re.fullmatch(r"(1[6-9]|2[01])\d\d", name)]
    if len(years) < len(names):
        dates = sum(kind_of(name) == "date" for name in names)
        return len(years) + dates == len(names) and dates > len(years)
    gaps = np.diff(years)
    if len(gaps) > 2 and ((gaps > 0) & (gaps <= 10)).all():
        return True  # such as 1990, 2000, 2005, 2010
    return bool(
        (gaps == gaps[0]).mean() >= 0.8 and 1 <= abs(gaps[0]) <= (10 if len(gaps) > 1 else 1)
    )


def find_time_columns(table: Table, options: ReadOptions, lone: bool = False) -> list[Column]:
    """The only column of a table is its values, unless it may be the `lone` time."""
    if options.time == "none":
        return []
    if options.time is not None:
        return table.find(options.time, "--time")
    columns = [column for column in table.columns if column is not table.value]
    if dated := [column for column in columns if column.kind == "date"]:
        date = likeliest_dates(dated)[0]
        clocks = [c for c in columns if c.kind == "clock"] or _named(columns, words.HOUR)
        clocks = clocks or [c for c in columns[:40] if _is_hour_of_day(c, columns[:40])]
        repeats = bool(clocks) and not pd.Index(date.cells).is_unique
        return [date, *clocks[:1]] if repeats else [date]
    if years := _named(columns, words.YEAR):
        parts = _finer_parts(columns)
        return parts[:1] if parts and are_day_numbers(numbers_of(parts[0]), True) else years + parts
    if (parts := _finer_parts(columns)) and (
        years := [c for c in columns[:40] if holds_years(c) and is_cycle(parts[0], c)]
    ):
        return years[:1] + parts
    if len(columns) == 1 and table.value is None and not lone:
        return []
    named = [c for c in columns if c.key in words.TIME or words.is_named_as_date(c)]
    # A column called "t" or "index" may well hold temperatures or prices.
    named = [c for c in named if c.key not in {"t", "index", "ts", "dt"} or _is_counter(c, 0.5)]
    if named := [column for column in named if column.kind != "empty"]:
        return [max(named, key=lambda c: c.key == "ds" or words.is_named_as_date(c))]
    numeric = [c for c in columns[:3] if c.kind == "number"] if len(columns) > 1 else []
    for column in numeric:
        if are_day_numbers(numbers_of(column), named=False) or (
            _are_compact_months(numbers_of(column)) and not words.is_named_as_id(column)
        ):
            return [column]
    if numeric and (first := numeric[0]) is columns[0] and not words.is_named_as_id(first):
        numbers = numbers_of(first)
        # One line of numbers is a series, not a step and its values.
        unheaded = not (first.named or table.typed) and (len(numbers) > 1 or len(columns) == 2)
        if (unheaded or are_years(numbers)) and _is_counter(first, 0.9):
            return [first]
    return []


def likeliest_dates(dated: list[Column]) -> list[Column]:
    """Those that their names do not rule out, the likeliest first."""
    if len(dated) == 1:
        return dated
    dated = [column for column in dated if not column.is_compact] or dated  # order numbers may be
    named = [column for column in dated if column.key in words.TIME]
    main = [column for column in dated if not words.LATER_DATE.search(column.key)]
    counts = {column: len(pd.unique(column.cells)) for column in dated}
    # A date such as a shop's opening has few distinct values.
    main = [column for column in main if counts[column] > min(max(counts.values()) / 2, 20)]
    return sorted(named or main or dated, key=lambda column: (column.blanks, -counts[column]))


def holds_years(column: Column) -> bool:
    """Several years in a row, whatever its name. Each may be written only where it begins."""
    if column.kind != "number":
        return False
    for cells in (column.head(20), column):
        years = np.unique((numbers := numbers_of(cells))[~np.isnan(numbers)])
        if not are_years(years) or (years % 1).any():
            return False
    return len(years) > 1 and bool((np.diff(years) == 1).all())


def is_cycle(part: Column, years: Column) -> bool:
    """Whether `part` goes through the same few labels in each of the `years`."""
    if part is years or part.kind not in ("number", "text") or len(part.head(200).labels[1]) > 53:
        return False
    count = len(part.labels[1])
    if count not in (4, 5, 12, 13) and not (part.key in words.WEEK and count <= 53):
        return False
    is_small = part.kind == "text" or set(numbers_of(part)) <= set(
        range(1, 54 if count > 13 else 14)
    )
    return is_small and len(part.cells) > count


def holds_hours(column: Column) -> bool:
    if column.kind != "number" or not set(numbers_of(column.head(200))) <= set(range(25)):
        return False
    return set(numbers_of(column)) in (set(range(24)), set(range(1, 25)))


def _is_hour_of_day(hours: Column, columns: list[Column]) -> bool:
    """24 numbers may also be shops, but those do not go smoothly round in any other column."""
    if not holds_hours(hours):
        return False
    measures = (numbers_of(c) for c in columns if c is not hours and c.kind == "number")
    profiles = (pd.Series(y).groupby(numbers_of(hours)).median().to_numpy() for y in measures)
    return any(np.abs(p - np.roll(p, 1)).max() < 0.4 * np.ptp(p) for p in profiles)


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
    named = weeks or parts or _named(columns, words.QUARTER) or _named(columns, {"period"})
    return named or [column for column in columns if _names_periods(column)][:1]


def _names_periods(column: Column) -> bool:
    """Whether it holds months or quarters, whatever it is called."""
    if column.kind != "text" or not 4 <= len(texts := column.labels[1]) <= 17:
        return False
    return (
        sum(t.lower() in PARTS_OF_A_YEAR or bool(re.fullmatch("Q[1-4]", t)) for t in texts)
        >= len(texts) - 1
    )


def _is_counter(column: Column, share: float) -> bool:
    """Whether it holds whole numbers that mostly move by one steady step."""
    numbers = numbers_of(column) if column.kind == "number" else np.array([np.nan])
    if not np.isfinite(numbers).all() or (numbers % 1).any():
        return False
    gaps = np.diff(numbers)
    return not len(gaps) or bool(np.median(gaps) and (gaps == np.median(gaps)).mean() >= share)


def _are_compact_months(numbers: Floats) -> bool:
    """YYYYMM, in order, since amounts of that size seldom are."""
    if len(numbers) < 3 or not np.isfinite(numbers).all() or not are_years(numbers // 100):
        return False
    in_order = abs(np.sign(np.diff(numbers)).mean()) > 0.9
    return bool(np.isin(numbers % 100, range(1, 13)).all() and in_order)
