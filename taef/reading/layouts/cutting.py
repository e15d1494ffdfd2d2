"""Cut a table into series: long, a column per series, or a row per series."""

import re
from dataclasses import dataclass, replace

import numpy as np

from taef.arrays import Floats, Ints
from taef.errors import InputError
from taef.reading.cells import vocabulary as words
from taef.reading.cells.date_text import MONTHS
from taef.reading.cells.dates import parse_dates
from taef.reading.cells.table import Column, Table, distinct_names, listed, match_names, names_of
from taef.reading.cells.time_columns import are_times, find_time_columns, read_times
from taef.reading.cells.values import percent_signs, read_values
from taef.reading.layouts.roles import find_id_columns, find_value_columns, numeric_columns, row_ids
from taef.reading.layouts.schemas import schema_of
from taef.reading.options import ReadOptions
from taef.series.schema import Schema
from taef.series.series import Covariate
from taef.series.stamps import NO_TIME, Stamps


@dataclass(frozen=True)
class Rows:
    """One series as the table gives it: unsorted, perhaps with gaps and repeats."""

    id: str
    values: Floats
    stamps: Stamps | None
    lines: Ints
    covariates: tuple[Covariate, ...] = ()
    labels: tuple[str, ...] = ()
    value_name: str = ""
    percent: bool = False


@dataclass(frozen=True)
class Cut:
    parts: list[Rows]
    schema: Schema
    phrase: str  # says which columns they came from


def cut_series(table: Table, options: ReadOptions, covariates: list[Covariate]) -> Cut:
    """`covariates` have a value for each row of the table."""
    if not covariates:
        table, options = _stack_months(table, options)
    time = find_time_columns(table, options)
    across = _columns_across(table, time, options)
    if across and covariates:
        raise InputError(
            "Time runs across this table, and known and past columns need a row for each time. "
            "Give it in the long layout: id, time, value, and those columns."
        )
    if across:
        return _row_per_series(table, across, options)
    stamps = read_times(table, time, options.dayfirst) if time else None
    asked = [] if options.value in (None, "all") else table.find(options.value or "", "--value")
    taken = {*time, *asked, table.value}
    free = [column for column in table.columns if column not in taken]
    ids = []
    if options.layout != "columns" or options.id:
        ids = find_id_columns(table, free, stamps.numbers if stamps else None, options)
    free = [column for column in free if column not in ids]
    is_long = bool(ids) or options.layout == "long" or {"ds", "y"} <= {c.key for c in time + free}
    columns = asked or find_value_columns(table, free, is_long, options)
    values = read_values(table, columns, options)
    if not table.typed and np.isnan(values).all():
        raise InputError(f"Every value of {names_of(columns)} is missing. Fill some in.")
    rows, percents = _timed_rows(table, stamps, values), percent_signs(columns)

    series = []
    names = [c.name if c.named or len(columns) > 1 else "y" for c in columns]
    for label, group in _groups(table, ids, rows):
        times, lines = stamps.take(group) if stamps else None, table.lines[group]
        beside = tuple(replace(one, values=one.values[group]) for one in covariates)
        labels = _labels_at(ids, group[0])
        for name, column, percent in zip(names, values, percents, strict=True):
            full = name if label is None else f"{label}/{name}" if len(names) > 1 else label
            series.append(
                Rows(
                    id=full,
                    values=column[group],
                    stamps=times,
                    lines=lines,
                    covariates=beside,
                    labels=labels,
                    value_name=name,
                    percent=bool(percent[group].any()),
                )
            )
    _note_ignored(table, [*time, *ids, *columns])
    when = f"time {names_of(time)} ({stamps.form})" if stamps else "no time column, rows in order"
    who = f", id {names_of(ids)}" if ids else ""
    what = f", value {names_of(columns) if len(names) > 1 else repr(names[0])}"
    for role, known in (("known", True), ("past", False)):
        if chosen := [one.name for one in covariates if one.known == known]:
            what += f", {role} {listed(chosen)}"
    return Cut(series, schema_of(table, ids, time, stamps), when + who + what)


def _labels_at(ids: list[Column], row: int) -> tuple[str, ...]:
    return tuple(texts[codes[row]] for codes, texts in (column.labels for column in ids))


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
    rows = rows[np.argsort(codes[rows], kind="stable")]
    groups = np.split(rows, np.flatnonzero(np.diff(codes[rows])) + 1)
    named = [(labels[codes[group[0]]], group) for group in groups]
    for label, group in named:
        if not label:
            raise InputError(
                f"The id is missing on {table.place(group[0])}. Fill it in, or choose with --id."
            )
    return sorted(named, key=lambda pair: (_natural(pair[0]), pair[0]))


def _natural(label: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), label)


def _columns_across(table: Table, time: list[Column], options: ReadOptions) -> list[Column]:
    """The columns along which time runs, or none if it runs down."""
    if options.layout in ("long", "columns") or (time and options.layout is None):
        return []
    dated = [c for c in table.columns if c.named and re.search(r"\d{4}|\d[-/ ]\d", c.name)]
    dated = dated or [c for c in table.columns if re.search(r"\D{3}.\d\d$", c.name)]
    if are_times([column.name for column in dated]):
        return dated
    labels = table.find(options.id, "--id") if options.id not in (None, "none") else []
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


def _row_per_series(table: Table, across: list[Column], options: ReadOptions) -> Cut:
    names, stamps = [column.name for column in across], None
    if are_times(names):
        cells = np.array(names, dtype=object)
        stamps = parse_dates(cells, lambda _: "in the header", options.dayfirst)
    values = read_values(table, across, options).T
    percents = percent_signs(across).any(axis=0)
    id_columns = _row_labels(table, across, options)
    ids = ["y"] if len(values) == 1 else [f"{table.line_word} {line}" for line in table.lines]
    if id_columns:
        codes, labels = row_ids(id_columns)
        ids = distinct_names([labels[code] or ids[row] for row, code in enumerate(codes)])
    chosen: list[int] | range = range(len(ids))
    if options.value not in (None, "all"):
        chosen = match_names(options.value or "", ids, "--value", "series")
    series = []
    for row in chosen:
        # With no dates, trailing blanks only pad a row to the width of the longest.
        end = len(names) if stamps else np.flatnonzero(~np.isnan(values[row])).max(initial=0) + 1
        lines = np.broadcast_to(table.lines[row], end)
        series.append(
            Rows(
                id=ids[row],
                values=values[row, :end].copy(),
                stamps=stamps,
                lines=lines,
                labels=_labels_at(id_columns, row),
                percent=bool(percents[row]),
            )
        )
    _note_ignored(table, [*across, *id_columns])
    who = f", id {names_of(id_columns)}" if id_columns else ""
    phrase = f"a row per series{who}, time across from {names[0]!r} to {names[-1]!r}"
    return Cut(series, schema_of(table, id_columns, [], None), phrase)


def _row_labels(table: Table, across: list[Column], options: ReadOptions) -> list[Column]:
    if options.id is not None:
        return [] if options.id == "none" else table.find(options.id, "--id")
    timed = set(across)
    others = [column for column in table.columns if column not in timed]
    leading = table.columns[: table.columns.index(across[0])]
    labels = [c for c in others if c.kind == "text" or words.is_named_as_id(c)] or leading
    unique = [column for column in labels if len(column.labels[1]) == len(table.lines)]
    return unique[:1] or [column for column in labels if len(column.labels[1]) > 1]


def _stack_months(table: Table, options: ReadOptions) -> tuple[Table, ReadOptions]:
    """A row per year and a column per month or quarter, rewritten as a row per month."""
    months = [column for column in table.columns if column.key in MONTHS]
    quarters = [column for column in table.columns if re.fullmatch("(q|qtr)[1-4]", column.key)]
    parts = months if len(months) == 12 else quarters if len(quarters) == 4 else []
    year = next((c for c in table.columns if c.key in words.YEAR), table.columns[0])
    if not parts or year.kind != "number" or year in parts or options.layout or options.value:
        return table, options
    if len({part.is_text for part in parts}) > 1:
        return table, options
    labels = [c for c in table.columns if c.kind == "text" and c not in parts]
    count, rows = len(parts), len(table.lines)
    names = [part.key if parts is months else part.key[-1] for part in parts]
    columns = [
        *(Column(c.name, np.repeat(c.cells, count)) for c in labels),
        Column("year", np.repeat(year.cells, count)),
        Column("month" if parts is months else "quarter", np.tile(np.array(names, object), rows)),
        Column("y", np.column_stack([part.cells for part in parts]).ravel()),
    ]
    _note_ignored(table, [year, *labels, *parts])
    table.remarks.append(f"columns {listed([p.name for p in parts], 2)} stacked into one")
    stacked = replace(table, columns=columns, lines=np.repeat(table.lines, count))
    return stacked, replace(options, time=None)


def _note_ignored(table: Table, used: list[Column]) -> None:
    kept = set(used)
    if ignored := [column.name for column in table.columns if column not in kept]:
        table.remarks.append(f"ignored {listed(ignored, 4)}")
        if len(ignored) > 4:
            table.details.append(f"Columns ignored: {listed(ignored, 50)}")
