"""Record how a table named and wrote its ids and times."""

from dataclasses import replace

import numpy as np
import pandas as pd

from taef.reading.cells.table import Column, Table, cell_text, spread
from taef.series.calendars import date_index, micros
from taef.series.schema import Schema, SourceColumn
from taef.series.stamps import NO_TIME, Stamps

_EXAMPLES = 12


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
    if column.categorical is None:
        return SourceColumn(column.name, column.dtype)
    return SourceColumn(
        name=column.name,
        dtype=column.dtype,
        categories=tuple(map(cell_text, column.categorical.categories)),
        category_dtype=str(column.categorical.categories.dtype),
        ordered=bool(column.categorical.ordered),
    )
