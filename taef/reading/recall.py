"""Read more rows of a table the way its first rows were read."""

from collections.abc import Sequence
from dataclasses import replace

from taef.reading.cells.table import Table
from taef.reading.options import ReadOptions
from taef.series.series import Series
from taef.series.table_form import TableForm


def form_of(series: Sequence[Series]) -> TableForm:
    return next((one.form for one in series if one.form), TableForm())


def recalled(options: ReadOptions, table: Table, form: TableForm) -> ReadOptions:
    """`options`, with what they leave open taken from `form` wherever it applies to `table`."""
    time = [column.name for column in form.time]
    if options.time is None and time and all(map(table.get, time)):
        options = replace(options, time=time)
    return options
