"""Read more rows of a table the way its first rows were read."""

from collections.abc import Sequence
from dataclasses import replace

from taef.reading.cells.table import Table
from taef.reading.options import ReadOptions
from taef.series.schema import Schema
from taef.series.series import Series


def shared_schema(series: Sequence[Series]) -> Schema:
    return next((one.schema for one in series if one.schema), Schema())


def recalled(options: ReadOptions, table: Table, schema: Schema) -> ReadOptions:
    """`options`, with what they leave open taken from `schema` wherever it applies to `table`."""
    time = [column.name for column in schema.times]
    if options.time is None and time and all(map(table.get, time)):
        options = replace(options, time=time)
    return options
