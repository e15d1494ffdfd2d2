"""Cut a table into series: long, a column per series, or a row per series."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from taef.errors import InputError
from taef.reading.cells.covariates import (
    attributes_of,
    covariates_of,
    note_static,
    set_apart,
    take_availability,
    take_covariates,
)
from taef.reading.cells.table import Column, Table, listed, names_of
from taef.reading.cells.time_columns import find_time_columns
from taef.reading.cells.times import read_times, require_times
from taef.reading.cells.values import blank_far_codes, percent_signs, read_values
from taef.reading.layouts import questions
from taef.reading.layouts.across import columns_across, row_per_series, stack_months
from taef.reading.layouts.roles import (
    check_roles,
    count_steps,
    find_id_columns,
    find_value_columns,
    row_ids,
)
from taef.reading.layouts.rows import Cut, Rows
from taef.reading.options import ReadOptions
from taef.reading.recall import schema_of
from taef.series.arrays import Ints
from taef.series.series import Covariate, Series
from taef.series.stamps import NO_TIME, Stamps

_DIGITS = re.compile(r"\d+")


def cut_series(table: Table, options: ReadOptions, earlier: Sequence[Series]) -> Cut:
    """`earlier` are a model's series, if these are its new rows."""
    check_roles(table, options)
    note_static(table, options, earlier)
    covariates = take_covariates(table, options, covariates_of(earlier))
    covariates += take_availability(table, options, earlier)
    if not covariates and stack_months(table, options):
        options = replace(options, time=None)
    time = find_time_columns(table, options)
    if not (across := columns_across(table, time, options)):
        return _cut_down(table, time, options, covariates)
    if covariates:
        raise InputError(
            "Time runs across this table, and known, past and available columns need a row for "
            "each time. Give it in the long layout: id, time, value, and those columns."
        )
    return row_per_series(table, across, options)


def _cut_down(
    table: Table, time: list[Column], options: ReadOptions, covariates: list[Covariate]
) -> Cut:
    stamps = read_times(table, time, options.dayfirst, needed=False) if time else None
    ids, columns = _ids_and_values(table, time, stamps, options)
    values, percents = read_values(table, columns, options), percent_signs(columns)
    if not table.typed and np.isnan(values).all():
        raise InputError(f"Every value of {names_of(columns)} is missing. Fill some in.")
    names = [c.name if c.named or len(columns) > 1 else "y" for c in columns]
    rows: np.ndarray = np.arange(len(table.lines), dtype=np.int32)  # in half the memory
    if stamps and not (timed := stamps.numbers != NO_TIME).all():
        require_times(table, stamps, ~np.isnan(values).all(axis=0) | ~timed.any())
        rows = rows[timed]
    rows, groups = _groups(table, ids, rows)
    # Each series gets views of the table's columns, once those are in the order of `rows`.
    in_order = len(rows) == len(table.lines) and (rows[1:] > rows[:-1]).all()
    order = slice(None) if in_order else rows
    values = np.ascontiguousarray(values[:, order])
    covariates = [replace(one, values=one.values[order]) for one in covariates]
    parts, has_percents = [], percents.any()
    shared: dict[tuple[bytes, ...], Stamps] = {}
    for labels, span in groups:
        label, group = "/".join(labels) or None, rows[span]
        times = stamps and stamps.take(group)
        times = times and shared.setdefault(times.key, times)
        beside = tuple([replace(one, values=one.values[span]) for one in covariates])
        attributes = attributes_of(table, label, group) if table.static_names else ()
        for at, name in enumerate(names):
            id = name if label is None else f"{label}/{name}" if len(names) > 1 else label
            percent = bool(has_percents and percents[at, group].any())
            y = values[at, span]
            parts.append(Rows(id, y, times, group, beside, labels, name, percent, attributes))
    blank_far_codes(table, values, [part.values for part in parts], options)
    table.note_ignored([*time, *ids, *columns, *table.static])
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
        "static": [column.name for column in table.static],
        "available": [available.name] if available else [],
    }
    when = f"time {names_of(time)} ({stamps.form})" if stamps else "no time column, rows in order"
    phrase = ", ".join([when, *(f"{role} {listed(its)}" for role, its in roles.items() if its)])
    return Cut(parts, schema_of(table, ids, time, stamps), phrase, table)


def _ids_and_values(
    table: Table, time: list[Column], stamps: Stamps | None, options: ReadOptions
) -> tuple[list[Column], list[Column]]:
    asked = [] if options.value == "all" else table.find(options.value, "--value")
    taken, static, ids = {*time, *asked, table.value}, table.static, []
    free = [column for column in table.columns if column not in taken]
    if options.layout != "columns" or options.id:
        times = stamps.numbers if stamps else None
        ids = find_id_columns(table, [c for c in free if c not in static], times, options)
        # A static column is an id too only if the others do not tell the series apart.
        may_be_id = static and not options.duplicates
        if may_be_id and stamps and count_steps(stamps.numbers, ids) < len(table.lines):
            ids = find_id_columns(table, free, times, options)
    if stamps:
        questions.about_order_lines(table, time, stamps, ids, options)
        questions.about_numbered_labels(table, time, stamps, ids, options)
    else:
        questions.refuse_unused_times(table, ids, options)
    free = [column for column in free if column not in (*ids, *static)]
    columns = asked or find_value_columns(table, free, time, ids, options)
    if stamps:
        questions.about_second_time(table, time, stamps, ids, options)
    return ids, columns


def _groups(
    table: Table, ids: list[Column], rows: Ints
) -> tuple[Ints, Iterable[tuple[tuple[str, ...], slice]]]:
    """The `rows` series by series, and each one's labels and place in them, sorted by id."""
    if not ids:
        return rows, [((), slice(None))]
    codes, labels = row_ids(ids)
    codes = codes[rows] if len(rows) < len(codes) else codes
    if (codes[1:] < codes[:-1]).any():
        # NumPy sorts small integers in linear time.
        rows = rows[np.argsort(codes.astype(np.min_scalar_type(len(labels))), kind="stable")]
        codes = np.sort(codes)
    edges = codes.searchsorted(np.arange(len(labels) + 1, dtype=codes.dtype))
    used = np.flatnonzero(np.diff(edges)).tolist()
    if blank := [code for code in used if labels[code] == ("",)]:
        place = table.place(rows[edges[blank[0]]])
        raise InputError(f"The id is missing on {place}. Fill it in, or choose with --id.")
    used.sort(key=lambda code: _natural("/".join(labels[code])))
    return rows, ((labels[code], slice(edges[code], edges[code + 1])) for code in used)


def _natural(id: str) -> str:
    """Sorts S2 before S10."""
    return _DIGITS.sub(lambda digits: digits[0].zfill(20), id) + "\0" + id
