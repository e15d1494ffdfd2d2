"""Cut a table into series: long, a column per series, or a row per series."""

import re
from dataclasses import replace

import numpy as np

from taef.errors import InputError
from taef.reading.cells.availability import set_apart
from taef.reading.cells.missing_codes import without_far_codes
from taef.reading.cells.table import Column, Table, listed, names_of
from taef.reading.cells.time_columns import find_time_columns
from taef.reading.cells.times import read_times
from taef.reading.cells.values import percent_signs, read_values
from taef.reading.layouts.across import columns_across, row_per_series, stack_months
from taef.reading.layouts.attributes import StaticColumns
from taef.reading.layouts.questions import (
    has_repeats,
    question_numbered_labels,
    question_order_lines,
    question_second_time,
)
from taef.reading.layouts.roles import (
    find_id_columns,
    find_value_columns,
    labels_at,
    row_ids,
)
from taef.reading.layouts.rows import Cut, Rows
from taef.reading.layouts.schemas import schema_of
from taef.reading.layouts.unused_times import refuse_unused_times
from taef.reading.options import ReadOptions
from taef.series.arrays import Floats, Ints
from taef.series.series import Covariate
from taef.series.stamps import NO_TIME, Stamps

_DIGITS = re.compile(r"\d+")


def cut_series(
    table: Table, options: ReadOptions, covariates: list[Covariate], static: StaticColumns
) -> Cut:
    """`covariates` have a value for each row of the table."""
    if not covariates:
        options = stack_months(table, options, static.columns)
    time = find_time_columns(table, options)
    across = columns_across(table, time, options)
    if across and covariates:
        raise InputError(
            "Time runs across this table, and known, past and available columns need a row for "
            "each time. Give it in the long layout: id, time, value, and those columns."
        )
    cut = (
        row_per_series(table, across, options, static)
        if across
        else _cut_down(table, time, options, covariates, static)
    )
    # Among transactions, a refund or a large order may well repeat.
    if not options.guesses_codes or options.duplicates == "sum":
        return cut
    values = without_far_codes(table, [part.values for part in cut.parts])
    parts = [
        p if y is p.values else replace(p, values=y) for p, y in zip(cut.parts, values, strict=True)
    ]
    return replace(cut, parts=parts)


def _cut_down(
    table: Table,
    time: list[Column],
    options: ReadOptions,
    covariates: list[Covariate],
    static: StaticColumns,
) -> Cut:
    stamps = read_times(table, time, options.dayfirst) if time else None
    ids, columns = _ids_and_values(table, time, stamps, options, static.columns)
    values, percents = read_values(table, columns, options), percent_signs(columns)
    if not table.typed and np.isnan(values).all():
        raise InputError(f"Every value of {names_of(columns)} is missing. Fill some in.")
    names = [c.name if c.named or len(columns) > 1 else "y" for c in columns]
    parts, has_percents = [], percents.any()
    for label, group in _groups(table, ids, _timed_rows(table, stamps, values)):
        times, lines = stamps.take(group) if stamps else None, table.lines[group]
        beside = tuple(replace(one, values=one.values[group]) for one in covariates)
        attributes = static.of(label, group) if static.by_name else ()
        parts += [
            Rows(
                id=name if label is None else f"{label}/{name}" if len(names) > 1 else label,
                values=column[group],
                stamps=times,
                lines=lines,
                covariates=beside,
                labels=labels_at(ids, group[0]),
                value_name=name,
                percent=bool(has_percents and percent[group].any()),
                static=attributes,
            )
            for name, column, percent in zip(names, values, percents, strict=True)
        ]
    table.note_ignored([*time, *ids, *columns, *static.columns])
    if respelt := [label for column in ids for label in column.respelt]:
        table.remarks.append(
            "ids that differ only by a non-breaking space, or in how an accent is encoded, are "
            f"one series: {listed(respelt, 3)}"
        )
    inputs, available = set_apart(covariates)
    roles = {
        "id": [column.name for column in ids],
        "value": names,
        "known": [covariate.name for covariate in inputs if covariate.known],
        "past": [covariate.name for covariate in inputs if not covariate.known],
        "static": [column.name for column in static.columns],
        "available": [available.name] if available else [],
    }
    when = f"time {names_of(time)} ({stamps.form})" if stamps else "no time column, rows in order"
    phrase = ", ".join(
        [when, *(f"{role} {listed(in_role)}" for role, in_role in roles.items() if in_role)]
    )
    return Cut(parts, schema_of(table, ids, time, stamps), phrase, table.numbering)


def _ids_and_values(
    table: Table,
    time: list[Column],
    stamps: Stamps | None,
    options: ReadOptions,
    static: list[Column],
) -> tuple[list[Column], list[Column]]:
    asked = [] if options.value in (None, "all") else table.find(options.value or "", "--value")
    taken = {*time, *asked, table.value}
    free = [column for column in table.columns if column not in taken]
    ids = []
    if options.layout != "columns" or options.id:
        times = stamps.numbers if stamps else None
        ids = find_id_columns(table, [c for c in free if c not in static], times, options)
        # A static column is an id too only if the others do not tell the series apart.
        if static and not options.duplicates and stamps and has_repeats(stamps, ids):
            ids = find_id_columns(table, free, times, options)
    if stamps:
        question_order_lines(table, time, stamps, ids, options)
        question_numbered_labels(table, time, stamps, ids, options)
    else:
        refuse_unused_times(table, ids, options)
    free = [column for column in free if column not in (*ids, *static)]
    is_long = bool(ids) or options.layout == "long" or {"ds", "y"} <= {c.key for c in time + free}
    columns = asked or find_value_columns(table, free, time, is_long, options)
    if stamps:
        question_second_time(table, time, stamps, ids, options)
    return ids, columns


def _timed_rows(table: Table, stamps: Stamps | None, values: Floats) -> Ints:
    if stamps is None:
        return np.arange(len(table.lines))
    timed = stamps.numbers != NO_TIME
    lost = ~timed & ~np.isnan(values).all(axis=0)
    if lost.any() or not timed.any():
        raise InputError(
            f"The time is missing on {table.place(int(lost.argmax()))}. Fill it in or drop the row."
        )
    return np.flatnonzero(timed)


def _groups(table: Table, ids: list[Column], rows: Ints) -> list[tuple[str | None, Ints]]:
    """Sorted by id, so that the order of the rows does not matter."""
    if not ids:
        return [(None, rows)]
    codes, labels = row_ids(ids)
    # NumPy sorts small integers in linear time.
    rows = rows[np.argsort(codes[rows].astype(np.min_scalar_type(len(labels))), kind="stable")]
    groups = np.split(rows, np.flatnonzero(np.diff(codes[rows])) + 1)
    named = [(labels[codes[group[0]]], group) for group in groups]
    for label, group in named:
        if not label:
            raise InputError(
                f"The id is missing on {table.place(group[0])}. Fill it in, or choose with --id."
            )
    return sorted(named, key=lambda pair: (_natural(pair[0]), pair[0]))


def _natural(label: str) -> str:
    return _DIGITS.sub(lambda digits: digits[0].zfill(20), label)
