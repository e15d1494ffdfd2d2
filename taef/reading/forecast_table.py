"""Read forecasts made elsewhere: a column of actuals and a column per forecaster."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from taef.errors import InputError
from taef.reading.cells import vocabulary as words
from taef.reading.cells.table import Column, Table, names_of
from taef.reading.cells.time_columns import find_time_columns
from taef.reading.cells.times import read_times
from taef.reading.cells.values import read_values
from taef.reading.layouts.roles import numeric_columns
from taef.reading.options import AUTOMATIC, ReadOptions
from taef.reading.source import Source, naming_the_file
from taef.series.arrays import Floats, Ints
from taef.series.schema import Schema
from taef.series.stamps import iso_times


@dataclass(frozen=True, eq=False)
class ForecastTable:
    """Rows oldest first. Blank cells are NaN, in `forecasts` as in `actual`."""

    labels: list[str]
    label_name: str
    actual: Floats
    forecasts: Floats  # (rows, members)
    names: list[str]
    summary: str


def read_forecast_table(
    data: Any, options: ReadOptions = AUTOMATIC, actual: str | None = None
) -> ForecastTable:
    """`actual` names the column of actuals; `options.value` may pick the forecasters."""
    with naming_the_file(data):
        table, options = Source(data).open(options, Schema())
        truth = _actual_column(table, actual)
        time = [column for column in find_time_columns(table, options) if column is not truth]
        free = [column for column in table.columns if column not in (truth, *time)]
        members = [column for column in numeric_columns(table, free) if column.kind == "number"]
        if options.value != "all":
            members = table.find(options.value, "--value") or members
        if not members:
            raise InputError(f"No column holds forecasts. Add one beside {truth.name!r}.")
        values = read_values(table, [truth, *members], options)
        label_name, labels, order = _labels(table, time, free, options)
    names = [column.name for column in members]
    ignored = [column for column in free if column not in members and column.name != label_name]
    clauses = [
        f"{len(order):,} rows by {label_name!r}, {np.isnan(values[0]).sum():,} with no actual",
        f"actual {truth.name!r}, forecasts {names_of(members)}",
        *table.remarks,
        *([f"ignored {names_of(ignored)}"] if ignored else []),
    ]
    summary = f"Read {table.source}: {'; '.join(clauses)}"
    return ForecastTable(labels, label_name, values[0, order], values[1:].T[order], names, summary)


def _actual_column(table: Table, name: str | None) -> Column:
    if name is not None:
        return table.find([name], "--actual")[0]
    for key in words.ACTUAL:
        for column in table.columns:
            if column.key == key or (key == "actual" and column.key.startswith(key)):
                return column
    raise InputError(
        f"No column is named as the actuals. Choose one of {names_of(table.columns)} with --actual."
    )


def _labels(
    table: Table, time: list[Column], free: list[Column], options: ReadOptions
) -> tuple[str, list[str], Ints]:
    """What the rows are called, and their order from oldest to newest."""
    rows = np.arange(len(table.lines))
    if not time or time[0].kind in ("text", "clock"):
        for column in time + [column for column in free if column.kind == "text"]:
            codes, texts = column.labels
            return column.name, [texts[code] for code in codes], rows
        return "row", [str(row + 1) for row in rows], rows
    stamps = read_times(table, time, options.dayfirst)
    order = np.argsort(stamps.numbers, kind="stable")
    stamps = stamps.take(order)
    labels = iso_times(stamps.index())
    if len(repeats := np.flatnonzero(np.diff(stamps.numbers) == 0)):
        at = repeats[0]
        raise InputError(
            f"{labels[at]} is on both {table.place(order[at])} and {table.place(order[at + 1])}. "
            "Keep one series to a file, or pass --time none to take the rows in order."
        )
    return time[0].name if len(time) == 1 else "date", labels, order
