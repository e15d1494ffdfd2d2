"""Tables whose time runs across: a row per series, or a row per year."""

import re
from dataclasses import replace

import numpy as np

from taef.errors import InputError
from taef.reading.cells import vocabulary as words
from taef.reading.cells.covariates import attributes_of
from taef.reading.cells.date_text import MONTHS, SEASONS
from taef.reading.cells.dates import parse_dates
from taef.reading.cells.table import Column, Table, distinct_names, listed, match_names, names_of
from taef.reading.cells.time_columns import are_times
from taef.reading.cells.times import noting_habits
from taef.reading.cells.values import blank_far_codes, percent_signs, read_values
from taef.reading.layouts.roles import given_id_columns, numeric_columns, row_ids
from taef.reading.layouts.rows import Cut, Rows
from taef.reading.options import ReadOptions
from taef.reading.recall import schema_of


def columns_across(table: Table, time: list[Column], options: ReadOptions) -> list[Column]:
    """The columns along which time runs, or none if it runs down."""
    if options.layout in ("long", "columns") or (time and options.layout is None):
        return []
    dated = [c for c in table.columns if c.named and re.search(r"\d{4}|\d[-/ ]\d", c.name)]
    dated = dated or [c for c in table.columns if re.search(r"\D{3}.\d\d$", c.name)]
    if are_times([column.name for column in dated]):
        return dated
    # The heading of the labels may carry footnote marks, as in "Products 3 4".
    if dated[:1] == table.columns[:1] and are_times([column.name for column in dated[1:]]):
        return dated[1:]
    labels = given_id_columns(table, options)
    numeric = numeric_columns(table, [column for column in table.columns if column not in labels])
    if options.layout == "rows":
        return numeric
    rows, first = len(table.lines), table.columns[0]
    if len(months := [column for column in numeric if column.key in MONTHS]) >= 3:
        return months
    if len(numeric) < 3 or (options.value is not None and not _is_numbered(numeric)):
        return []
    labelled = any(c.kind == "text" and len(c.labels[1]) == rows for c in table.columns[:3])
    if (labelled and _is_numbered(numeric)) or (rows == 1 and not first.named):
        return numeric
    if len(numeric) > (rows if labelled else 3 * rows):
        raise InputError(
            f"With {rows:,} rows, {len(numeric):,} columns and no dates, time could run either "
            "way. Pass --layout rows if each row is a series, or else --layout columns."
        )
    return []


def _is_numbered(columns: list[Column]) -> bool:
    """Names such as V2, V3, V4."""
    return len({re.sub(r"\d+$", "#", column.name) for column in columns}) == 1


def row_per_series(table: Table, across: list[Column], options: ReadOptions) -> Cut:
    static = table.static
    across = [column for column in across if column not in static]
    names, stamps = [column.name for column in across], None
    values, percents = read_values(table, across, options).T.copy(), percent_signs(across).T
    if are_times(names):
        cells = np.array(names, dtype=object)
        stamps = parse_dates(cells, lambda _: "in the header", options.dayfirst, table.habits)
        # A download often ends with a period for which nothing is published yet.
        published = stamps.numbers[~np.isnan(values).all(axis=0)]
        kept = stamps.numbers <= (published if len(published) else stamps.numbers).max()
        stamps, values = noting_habits(table, stamps).take(kept), values.compress(kept, axis=1)
    id_columns = _row_labels(table, across, options)
    ids = ["y"] if len(values) == 1 else [table.place(row) for row in range(len(values))]
    labels: list[tuple[str, ...]] = [()] * len(ids)
    if id_columns:
        codes, distinct = row_ids(id_columns)
        labels = [distinct[code] for code in codes]
    ids = distinct_names(["/".join(cells) or id for cells, id in zip(labels, ids, strict=True)])
    asked = None if options.value == "all" else options.value
    chosen = match_names(asked, ids, "--value", "series") or list(range(len(ids)))
    series = []
    for row in chosen:
        # With no dates, trailing blanks only pad a row to the width of the longest.
        given = np.flatnonzero(~np.isnan(values[row]))
        end = values.shape[1] if stamps else given.max(initial=0) + 1
        part = Rows(ids[row], values[row, :end], stamps, np.broadcast_to(row, end), (), labels[row])
        attributes = attributes_of(table, part.id, np.array([row]))
        series.append(replace(part, percent=bool(percents[row].any()), static=attributes))
    blank_far_codes(table, values[chosen], [part.values for part in series], options)
    table.note_ignored([*across, *id_columns, *static])
    if len(series) > 2 and words.TOTAL.fullmatch(series[-1].id):
        table.remarks.append(f"the last row, {series[-1].id!r}, is read as a series too")
    who = f", id {names_of(id_columns)}" if id_columns else ""
    who += f", static {names_of(static)}" if static else ""
    phrase = f"a row per series{who}, time across from {names[0]!r} to {names[-1]!r}"
    return Cut(series, schema_of(table, id_columns, [], None), phrase, table)


def _row_labels(table: Table, across: list[Column], options: ReadOptions) -> list[Column]:
    if options.id is not None:
        return given_id_columns(table, options)
    timed, leading = set(across), table.columns[: table.columns.index(across[0])]
    others = [column for column in table.columns if column not in timed]
    labels = [c for c in others if c.kind == "text" or words.is_named_as_id(c)] or leading
    unique = [column for column in labels if len(column.labels[1]) == len(table.lines)]
    unique.sort(key=lambda column: column in table.static)
    return unique[:1] or [column for column in labels if len(column.labels[1]) > 1]


def stack_months(table: Table, options: ReadOptions) -> bool:
    """Rewrite a row per year and a column per month as a row per month; likewise quarters."""
    months = [column for column in table.columns if column.key in MONTHS]
    months = months or [column for column in table.columns if column.key in SEASONS]
    quarters = [column for column in table.columns if re.fullmatch("(q|qtr)[1-4]", column.key)]
    parts = months if len(months) == 12 else quarters if len(quarters) == 4 else []
    year = next((c for c in table.columns if c.key in words.YEAR), table.columns[0])
    if not parts or year.kind != "number" or year in parts or options.layout or options.value:
        return False
    if len({part.is_text for part in parts}) > 1:
        return False
    labels = [
        c for c in table.columns if (c.kind == "text" or c in table.static) and c not in parts
    ]
    count, rows = len(parts), len(table.lines)
    names = [part.key if parts is months else part.key[-1] for part in parts]
    columns = [
        *(replace(label, cells=np.repeat(label.cells, count)) for label in labels),
        Column("year", np.repeat(year.cells, count)),
        Column("month" if parts is months else "quarter", np.tile(np.array(names, object), rows)),
        Column("y", np.column_stack([part.cells for part in parts]).ravel()),
    ]
    table.note_ignored([year, *labels, *parts])
    table.remarks.append(f"columns {listed([p.name for p in parts], 2)} stacked into one")
    table.columns, table.lines = columns, np.repeat(table.lines, count)
    return True
