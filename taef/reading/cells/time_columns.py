"""Find the column or columns that tell the time."""

import re

import numpy as np
import pandas as pd

from taef.reading.cells import vocabulary as words
from taef.reading.cells.date_text import PARTS_OF_A_YEAR
from taef.reading.cells.dates import compose_days
from taef.reading.cells.number_text import without_flag
from taef.reading.cells.numbered_times import (
    are_day_numbers,
    are_evident_times,
    are_years,
    clock_times,
)
from taef.reading.cells.table import Column, Table, kind_of
from taef.reading.cells.times import counts_days
from taef.reading.options import ReadOptions
from taef.series.calendars import DAY
from taef.series.half_hours import are_half_hours
from taef.series.stamps import NO_TIME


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
    widest = 10 if len(gaps) > 1 else 1
    return bool((gaps == gaps[0]).mean() >= 0.8 and 1 <= abs(gaps[0]) <= widest)


def find_time_columns(table: Table, options: ReadOptions, lone: bool = False) -> list[Column]:
    """The only column of a table is its values, unless it may be the `lone` time."""
    if options.time == "none":
        return []
    if options.time is not None:
        return table.find(options.time, "--time")
    columns = [column for column in table.columns if column is not table.value]
    if dated := [column for column in columns if column.kind == "date"]:
        day = likeliest_dates(dated)[:1]
    else:
        day = _date_in_parts(columns)
    if day:
        is_daily = dated or len(day) == 3 or (len(day) == 2 and counts_days(day[1]))
        clock = _time_of_day([c for c in columns if c not in day]) if is_daily else []
        # Beside dates that differ, a time of day may be that of the sunrise.
        is_part = clock and not dated and clock[0].key in words.HOUR
        repeats = clock and pd.MultiIndex.from_arrays([c.cells for c in day]).has_duplicates
        return day + clock if is_part or repeats else day
    if len(columns) == 1 and table.value is None and not lone:
        return []
    named = [c for c in columns if c.key in words.TIME or words.is_named_as_date(c)]
    # A column called "t" or "index" may well hold temperatures or prices.
    named = [c for c in named if c.key not in {"t", "index", "ts", "dt"} or _is_counter(c, 0.5)]
    if named := [column for column in named if column.kind != "empty"]:
        return [max(named, key=lambda c: c.key == "ds" or words.is_named_as_date(c))]
    numeric = [c for c in columns[:3] if c.kind == "number"] if len(columns) > 1 else []
    numeric = [column for column in numeric if not words.is_named_as_id(column)]
    if evident := [c for c in numeric if are_evident_times(c.head(5000).numbers)]:
        return evident[:1]
    if numeric and (first := numeric[0]) is columns[0]:
        numbers = first.numbers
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
    # A period is dated by its start.
    return sorted(named or main or dated, key=lambda c: (c.blanks, -counts[c], "end" in c.key))


def holds_years(column: Column) -> bool:
    """Several years in a row, whatever its name. Each may be written only where it begins."""
    if column.kind != "number":
        return False
    for cells in (column.head(20), column):
        years = np.unique((numbers := cells.numbers)[~np.isnan(numbers)])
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
    is_small = part.kind == "text" or set(part.numbers) <= set(range(1, 54 if count > 13 else 14))
    return is_small and len(part.cells) > count


def holds_hours(column: Column) -> bool:
    """Whether its numbers go evenly round the clock: 24 hours, 48 halves, or 0, 30, 100, 130."""
    if column.kind != "number":
        return False
    for cells in (column.head(200), column):
        if not ((numbers := np.unique(cells.numbers)) < 1e6).all() or (numbers % 1).any():
            return False
        if are_half_hours(numbers):
            return True
        digits = 2 if numbers[-1] < 25 else 4 if numbers[-1] <= 2400 else 6
        if NO_TIME in (times := clock_times(numbers.astype(np.int64), digits)):
            return False
    return len(times) >= (24 if digits == 2 else 8) and all(np.diff(times) * len(times) == DAY)


def _time_of_day(columns: list[Column]) -> list[Column]:
    """A clock, or hours with perhaps the minutes that follow them."""
    found = [c for c in columns if c.kind == "clock"] or _named(columns, words.HOUR)
    found = found or [c for c in columns[:40] if holds_hours(c) and _are_no_labels(c, columns[:40])]
    if not found or found[0].kind != "number":
        return found[:1]
    after = columns[columns.index(found[0]) + 1 :]
    return found[:1] + (_named(after[:1], {"mm", "mn", "mi"}) or _named(columns, words.MINUTE))


def _are_no_labels(hours: Column, columns: list[Column]) -> bool:
    """24 or 48 numbers may also be shops, but those go smoothly round in no other column."""
    measures = (c.numbers for c in columns if c is not hours and c.kind == "number")
    profiles = (pd.Series(y).groupby(hours.numbers).median().to_numpy() for y in measures)
    is_smooth = (np.abs(p - np.roll(p, 1)).max() < 0.4 * np.ptp(p) for p in profiles)
    return hours.numbers.max() > 50 or "period" in hours.key or any(is_smooth)


def _named(columns: list[Column], names: set[str]) -> list[Column]:
    return [column for column in columns if column.key in names and column.kind != "empty"][:1]


def _date_in_parts(columns: list[Column]) -> list[Column]:
    """A year and its finer parts, by their names or else by their values."""
    years, months = _named(columns, words.YEAR), _named(columns, words.MONTH)
    days = [c for c in _named(columns, words.DAY | words.DAY_OF_YEAR) if c.kind == "number"]
    parts = months + days if months and days and days[0].key in words.DAY else []
    for at in range(min(len(columns) - 2, 12)) if not (years and parts) else ():
        for trio in columns[at : at + 3], columns[at : at + 3][::-1]:
            if _are_dates(trio):
                return trio
    parts = parts or _named(columns, words.WEEK) or months or _named(columns, words.QUARTER)
    parts = parts or _named(columns, {"period"}) or [c for c in columns if _names_periods(c)][:1]
    parts = parts or days
    if years and parts and parts[0].kind == "number" and are_day_numbers(parts[0].numbers, True):
        return parts[:1]
    if parts and not years:
        years = [c for c in columns[:40] if holds_years(c) and is_cycle(parts[0], c)][:1]
    return years and years + parts


def _are_dates(trio: list[Column]) -> bool:
    """Years, months and days. Only days run to 31 in some months and stop short in others."""
    if any(c.kind != "number" for c in trio) or not are_years(trio[0].head(20).numbers):
        return False
    parts = np.array([column.numbers for column in trio])
    if not (parts < 1e4).all() or (parts % 1).any() or not np.ptp(parts[1]) or parts[2].max() < 30:
        return False
    days = np.unique(compose_days(*parts.astype(np.int64)))
    return days[0] != NO_TIME and np.median(np.diff(days)) <= 7


def _names_periods(column: Column) -> bool:
    """Whether it holds months or quarters, whatever it is called."""
    if column.kind != "text" or not 4 <= len(texts := column.labels[1]) <= 17:
        return False
    return sum(not (t.lower() in PARTS_OF_A_YEAR or re.fullmatch("Q[1-4]", t)) for t in texts) <= 1


def _is_counter(column: Column, share: float) -> bool:
    """Whether it holds whole numbers that mostly move by one steady step."""
    numbers = column.numbers if column.kind == "number" else np.array([np.nan])
    if not np.isfinite(numbers).all() or (numbers % 1).any():
        return False
    gaps = np.diff(numbers)
    return not len(gaps) or bool(np.median(gaps) and (gaps == np.median(gaps)).mean() >= share)
