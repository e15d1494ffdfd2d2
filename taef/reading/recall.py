"""Remember how a table was read, and read more rows of it in the same way."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from taef.reading.cells.table import Column, Table, canonical, cell_text, spread
from taef.reading.cells.time_columns import find_time_columns
from taef.reading.layouts.rows import Cut
from taef.reading.options import ReadOptions, as_texts
from taef.series.calendars import date_index, micros
from taef.series.extension import products_of
from taef.series.schema import Schema, SourceColumn
from taef.series.series import Series
from taef.series.stamps import NO_TIME, Stamps

_UNNAMED = {"y", "value"}  # the id of a bare list or column
_EXAMPLES = 12


def shared_schema(series: Sequence[Series]) -> Schema:
    return next((one.schema for one in series if one.schema), Schema())


def remembering(cut: Cut, options: ReadOptions) -> Cut:
    """`cut`, with the habits that the cells showed and the options that the user gave."""
    values = tuple(dict.fromkeys(part.value_name for part in cut.parts if part.value_name))
    picks_rows = not values and options.value != "all"
    habits = replace(
        cut.table.habits,
        na=options.marks,
        in_order=options.time == "none",
        layout=options.layout,
        values=values,
        values_chosen=bool(options.value or options.only or cut.schema.ids),
        only=as_texts(options.only or (options.value if picks_rows else None)),
        frequency=options.frequency,
        duplicates=options.duplicates,
        absent=options.absent,
    )
    return replace(cut, schema=replace(cut.schema, habits=habits))


def recalled(options: ReadOptions, table: Table, schema: Schema) -> ReadOptions:
    """`options`, with what they leave open taken from `schema` wherever that suits `table`.

    New rows may come in another form, so a column is remembered only if it is there.
    """
    habits = schema.habits
    ids, times = [one.name for one in schema.ids], [one.name for one in schema.times]
    values = table.having(habits.values)
    same_time = bool(times) and table.having(times) == times
    usual: dict[str, Any] = {
        "time": times if same_time else "none" if habits.in_order else None,
        "value": values if values and habits.values_chosen else None,
        "frequency": habits.frequency,
        "duplicates": habits.duplicates,
        "absent": habits.absent,
    }
    if table.having(ids) == ids and (ids or (same_time and values)):
        usual["id"] = ids or "none"
    if habits.layout == "rows":
        usual["layout"] = None if find_time_columns(table, options) else "rows"
    elif values:
        usual["layout"] = habits.layout
    return replace(options, **{k: v for k, v in usual.items() if getattr(options, k) is None})


def continuing(cut: Cut, earlier: Sequence[Series]) -> tuple[Cut, dict[str, Series]]:
    """`cut` under the model's schema and ids, and the model's series that have rows, by id."""
    schema = shared_schema(earlier)
    if any(one.schema for one in earlier) and len(schema.ids) == len(cut.schema.ids):
        cut = replace(cut, schema=schema)
    earlier = [product for series in earlier for product in products_of(series)]
    ids = {canonical(one.id): one.id for one in earlier} | {one.id: one.id for one in earlier}
    parts = [replace(p, id=ids.get(p.id) or ids.get(canonical(p.id), p.id)) for p in cut.parts]
    if len(earlier) == len(parts) == 1 and is_same_series(earlier[0].id, parts[0].id):
        parts = [replace(parts[0], id=earlier[0].id)]
    by_id = {one.id: one for one in earlier if one.has_values or one.tally}
    return replace(cut, parts=parts), by_id


def is_same_series(old: str, new: str) -> bool:
    """For the only series of a model and the only one of its new rows."""
    names = {old.casefold(), new.casefold()}
    return len(names) == 1 or bool(names & _UNNAMED)


def schema_of(table: Table, ids: list[Column], time: list[Column], stamps: Stamps | None) -> Schema:
    schema = Schema(ids=tuple(map(_source, ids)), polars=table.polars)
    if stamps is None:
        return schema
    # By time, so that the order of the rows does not matter.
    firsts = np.flatnonzero(~pd.Index(stamps.numbers, copy=False).duplicated())
    firsts = firsts[stamps.numbers[firsts].argsort()][int(NO_TIME in stamps.numbers) :]
    # Evenly spread ones alone could all fall on 1 January, and not tell the day from the month.
    rows = pd.unique(np.append(firsts[:_EXAMPLES], spread(firsts, _EXAMPLES)))
    wall = stamps.numbers[rows] + (0 if stamps.offsets is None else stamps.offsets[rows])
    if stamps.zone is not None:
        wall = micros(date_index(wall, stamps.zone), wall=True)
    times = (replace(_source(c), examples=tuple(map(cell_text, c.cells[rows]))) for c in time)
    return replace(schema, times=tuple(times), example_times=tuple(wall.tolist()))


def _source(column: Column) -> SourceColumn:
    if (dtype := column.categorical) is None:
        return SourceColumn(column.name, column.dtype)
    names, ordered = tuple(map(cell_text, dtype.categories)), bool(dtype.ordered)
    return SourceColumn(column.name, column.dtype, names, str(dtype.categories.dtype), ordered)
