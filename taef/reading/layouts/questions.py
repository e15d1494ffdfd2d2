"""Stop where a table could be read in several ways, and offer the options that read it well."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.reading.cells import vocabulary as words
from taef.reading.cells.table import Column, Table, names_of
from taef.reading.cells.time_columns import holds_hours, likeliest_dates
from taef.reading.cells.times import read_times
from taef.reading.layouts.roles import count_steps, joint_codes, numeric_columns
from taef.reading.options import ReadOptions
from taef.reading.question import QuestionError, option_for
from taef.series.calendars import DAY, HOUR
from taef.series.stamps import NO_TIME, Stamps

_FEWEST_SERIES = 5  # below which one-value series are no sign of anything


def question_order_lines(
    table: Table, time: list[Column], stamps: Stamps, ids: list[Column], options: ReadOptions
) -> None:
    """Order numbers are not series, and the lines of orders are to be summed."""
    if options.id is not None or any(column.key == "uniqueid" for column in ids):
        return
    lone, count = _lone_series(ids, stamps) if ids else (0, 1)
    numbered = [column for column in table.columns if words.ORDER.fullmatch(column.key)]
    if count >= _FEWEST_SERIES and lone > count / 2 and len(pd.unique(stamps.numbers)) > 2:
        cause = (
            f"As ids, {names_of(ids)} would give {count:,} series, {lone:,} of them with one value"
        )
    elif (
        numbered
        and not options.duplicates
        and count_steps(stamps.numbers, ids) < 0.9 * len(table.lines)
    ):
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


def question_second_time(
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


def question_numbered_labels(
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
        if len(time) == 1 and stamps.form == "years" and set(column.numbers) == set(range(1, 13)):
            meaning, answer = "it is the month", {"time": option_for([*time, column])}
        elif len(time) == 1 and stamps.dated and holds_hours(column):
            meaning, answer = "it is the hour", {"time": option_for([*time, column])}
        else:
            meaning = "it tells series apart"
            answer = {"id": option_for([*ids, column])}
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
        other = read_times(dataclasses.replace(table), [rival], options.dayfirst, False).numbers
    except InputError:
        return False
    both = (other != NO_TIME) & (stamps.numbers != NO_TIME)
    if both.mean() < 0.9 or len(distinct := np.unique(stamps.numbers[both])) < 2:
        return False
    lags = other[both] - stamps.numbers[both]
    same_day = np.ptp(lags) < DAY and np.abs(lags).max() < DAY
    return not same_day and bool(np.ptp(lags) > max(HOUR, 0.15 * np.median(np.diff(distinct))))
