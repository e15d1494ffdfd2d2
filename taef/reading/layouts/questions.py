"""Stop where a table could be read in several ways, and offer the options that read it well."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.reading.cells import vocabulary as words
from taef.reading.cells.table import (
    Column,
    Table,
    cell_text,
    kind_of,
    listed,
    names_of,
    option_for,
    spread,
)
from taef.reading.cells.time_columns import holds_hours, holds_years, likeliest_dates
from taef.reading.cells.times import read_times
from taef.reading.layouts.roles import count_steps, joint_codes, numeric_columns
from taef.reading.options import QuestionError, ReadOptions
from taef.series.calendars import DAY, HOUR
from taef.series.stamps import NO_TIME, Stamps

FEWEST_SERIES = 5  # below which one-value series are no sign of anything
_YEAR = re.compile(r"(?<![\d.])(?:19|20)\d\d(?!\d)")
_DAY = re.compile(r"(?<!\d)\d\d?([-/.])\w{1,4}\1\d\d(?!\d)")
_REWRITE = "Write them as in 2020-03-31"
_DO_WITHOUT = "pass --time none to take the rows in order"


def about_order_lines(
    table: Table, time: list[Column], stamps: Stamps, ids: list[Column], options: ReadOptions
) -> None:
    """Order numbers are not series, and the lines of orders are to be summed."""
    if options.id is not None or any(column.key == "uniqueid" for column in ids):
        return
    lone, count = _lone_series(ids, stamps) if ids else (0, 1)
    numbered = [column for column in table.columns if words.ORDER.fullmatch(column.key)]
    numbered = [] if options.duplicates else numbered
    if count >= FEWEST_SERIES and lone > count / 2 and len(pd.unique(stamps.numbers)) > 2:
        cause = (
            f"As ids, {names_of(ids)} would give {count:,} series, {lone:,} of them with one value"
        )
    elif numbered and count_steps(stamps.numbers, ids) < 0.9 * len(table.lines):
        cause = f"It lists orders ({numbered[0].name!r}), several to a time"
    else:
        return
    answer = _totals(table, time, stamps, options)
    by = "" if answer["id"] == "none" else f" by {answer['id']!r}"
    raise QuestionError(
        f"{cause}. Name the columns that tell series apart with --id.", f"For totals{by}:", **answer
    )


def _totals(
    table: Table, time: list[Column], stamps: Stamps, options: ReadOptions
) -> dict[str, Any]:
    """The options that sum an order export by product or, failing that, in all."""
    free = [column for column in table.columns if column not in time]
    goods = [column for column in free if words.GOODS.search(column.key) and column.kind != "date"]
    goods = [c for c in goods if c.kind == "text" or words.is_named_as_id(c)]
    shares = {column: np.divide(*_lone_series([column], stamps)) for column in goods}
    chosen = [column for column in goods if shares[column] <= 0.5][:1]
    answer: dict[str, Any] = {"time": option_for(time), "id": option_for(chosen) or "none"}
    numeric = numeric_columns(table, [c for c in free if not words.is_named_as_id(c)])
    if numeric and options.value is None:
        amounts = [column for column in numeric if words.AMOUNTS.search(column.key)]
        # What is written once for an order is not the amount of each of its lines.
        answer["value"] = min(amounts or numeric, key=lambda column: column.blanks).name
    if stamps.dated and options.frequency is None:
        answer["frequency"] = _fitting_frequency(stamps, len(chosen[0].labels[1]) if chosen else 1)
    return answer | {"duplicates": options.duplicates or "sum"}


def about_second_time(
    table: Table, time: list[Column], stamps: Stamps, ids: list[Column], options: ReadOptions
) -> None:
    """Two dates, such as a booking's and its arrival's, give different series when rows merge."""
    dated = [column for column in table.columns if column.kind == "date"]
    if options.time is not None or len(dated) < 2 or time[0] not in dated:
        return
    likely = likeliest_dates(dated)
    rivals = [
        c for c in dated if c in likely and (c is time[0] or _differs(table, c, stamps, options))
    ]
    if len(rivals) < 2 or (rivals[0] is time[0] and not (options.frequency or options.duplicates)):
        return
    answer = {"time": rivals[0].name, "id": options.id or option_for(ids) or "none"}
    repeats = count_steps(rivals[0].labels[0], ids) < len(table.lines)
    if not options.duplicates and (options.frequency or repeats):
        answer["duplicates"] = "sum"
    raise QuestionError(
        f"Several columns could be the time: {names_of(rivals)}. Choose one with --time.",
        **answer,
    )


def about_numbered_labels(
    table: Table, time: list[Column], stamps: Stamps, ids: list[Column], options: ReadOptions
) -> None:
    """Where a column of plain numbers explains why each time repeats, merging would be wrong."""
    if options.duplicates or options.id is not None:
        return
    numeric = [c for c in table.columns if c.kind == "number" and c not in (*time, *ids)]
    if len(numeric) < 2:
        return
    rows, distinct = len(table.lines), count_steps(stamps.numbers, ids)
    if distinct > 0.6 * rows:
        return
    for column in numeric[:10]:
        if column.key in words.VALUE or distinct * len(column.labels[1]) > 1.5 * rows:
            continue
        if count_steps(stamps.numbers, [*ids, column]) < rows:
            continue
        is_month = stamps.form == "years" and set(column.numbers) == set(range(1, 13))
        meaning, answer = "it tells series apart", {"id": option_for([*ids, column])}
        if len(time) == 1 and (is_month or (stamps.dated and holds_hours(column))):
            meaning = f"it is the {'month' if is_month else 'hour'}"
            answer = {"time": option_for([*time, column])}
        raise QuestionError(
            f"Each time has a row for each {column.name!r}. Name it in --id or --time.",
            f"If {meaning}:",
            **answer,
        )


def _lone_series(ids: list[Column], stamps: Stamps) -> tuple[int, int]:
    """How many series would have a single time, and how many there would be."""
    codes = joint_codes(ids)
    some = np.empty(codes.max() + 1, dtype=np.int64)
    some[codes] = stamps.numbers
    return len(some) - len(pd.unique(codes[stamps.numbers != some[codes]])), len(some)


def _fitting_frequency(stamps: Stamps, series: int) -> str:
    """The finest at which most steps hold a row, if the table is long enough for it."""
    days = np.ptp(stamps.numbers[stamps.numbers != NO_TIME]) / DAY
    rows_a_day = len(stamps.numbers) / series / max(days, 1)
    if days < 70 or rows_a_day >= 1:
        return "daily"
    return "weekly" if days < 300 or rows_a_day >= 3 / 7 else "monthly"


def _differs(table: Table, rival: Column, stamps: Stamps, options: ReadOptions) -> bool:
    """The end of a period, or local time beside UTC, keeps step with the time, and is no rival."""
    try:
        other = read_times(replace(table), [rival], options.dayfirst, False).numbers
    except InputError:
        return False
    both = (other != NO_TIME) & (stamps.numbers != NO_TIME)
    if both.mean() < 0.9 or len(distinct := np.unique(stamps.numbers[both])) < 2:
        return False
    lags = other[both] - stamps.numbers[both]
    same_day = np.ptp(lags) < DAY and np.abs(lags).max() < DAY
    return not same_day and bool(np.ptp(lags) > max(HOUR, 0.15 * np.median(np.diff(distinct))))


def refuse_unused_times(table: Table, ids: list[Column], options: ReadOptions) -> None:
    if options.time is not None:
        return
    if table.skipped_dates:
        raise InputError(
            f"No time was found for the values, yet there are dates on {table.skipped_dates}. "
            f"Put them straight above their values, or {_DO_WITHOUT}."
        )
    if options.layout is None and options.value is None:
        _check_header(table)
    others = [column for column in table.columns[:40] if column not in (*ids, table.value)]
    for column in others:
        if column.kind in ("text", "date"):
            _check_text(column)
        elif column.kind == "number" and len(others) > 1 and not table.typed:
            _check_years(column)


def _check_header(table: Table) -> None:
    numeric = [column for column in table.columns if column.kind == "number"]
    names = [column.name for column in numeric if column.named and _is_timelike(column.name)]
    if not names and len(table.lines) > 1:
        # The header may have been taken for the first row of values.
        years = [c for c in numeric if _YEAR.fullmatch(cell_text(c.cells[0]).strip())]
        years = [c for c in years if not c.named and not _YEAR.match(cell_text(c.cells[1]))]
        names = [cell_text(column.cells[0]) for column in years]
    distinct_years = set(_YEAR.findall(" ".join(names)))
    if len(names) >= max(3, len(numeric) / 2, len(distinct_years)):
        raise InputError(
            f"The columns {listed(names, 3)} look like times, but cannot all be read as such. "
            f"{_REWRITE}, or pass --layout columns if each column is a series."
        )


def _check_text(column: Column) -> None:
    cells = [cell_text(cell) for cell in spread(column.cells, 60)]
    if len(set(cells)) < 3 or np.mean([_is_timelike(cell) for cell in cells]) < 0.8:
        return
    years = [int(year[0]) for cell in cells if (year := _YEAR.search(cell))]
    cure = _DO_WITHOUT if years == sorted(years) else f"sort them oldest first and {_DO_WITHOUT}"
    example = next((cell for cell in cells if kind_of(cell) == "text"), cells[0])
    raise InputError(
        f"Column {column.name!r} looks like times, but {example!r} cannot be read as one. "
        f"{_REWRITE}, or {cure}."
    )


def _check_years(column: Column) -> None:
    if not holds_years(column) or len(column.cells) < 6:
        return
    gaps = np.diff(column.numbers)
    if np.isin(gaps, (0, 1)).all() or np.isin(gaps, (0, -1)).all():
        raise InputError(
            f"Column {column.name!r} looks like years. Name the time with --time, or {_DO_WITHOUT}."
        )


def _is_timelike(text: str) -> bool:
    return len(text) <= 50 and bool(_YEAR.search(text) or _DAY.search(text))
