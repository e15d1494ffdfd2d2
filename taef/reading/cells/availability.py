"""The column that says whether sales could show demand."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from taef.errors import InputError
from taef.reading.cells.covariates import as_numbers, holds_categories
from taef.reading.cells.table import Table, listed, names_of
from taef.reading.options import ReadOptions
from taef.series.series import Covariate, Series


@dataclass(frozen=True, eq=False)
class Availability(Covariate):
    """Is sorted, merged and laid out among the covariates, and then set apart from them."""


def take_availability(
    table: Table, options: ReadOptions, earlier: Sequence[Series]
) -> list[Availability]:
    """The one column or none, taken out of the table. New rows may do without a model's."""
    if options.available:
        columns = table.find(options.available, "--available")
    else:
        names = [series.available.name for series in earlier if series.available]
        columns = [column for name in names[:1] if (column := table.get(name))]
    if not columns:
        return []
    column = columns[0]
    if len(columns) > 1:
        raise InputError(f"--available takes one column, not {names_of(columns)}. Choose one.")
    if column.kind == "date" or holds_categories(replace(column, categorical=None)):
        raise InputError(
            f"Column {column.name!r} holds {listed(column.labels[1], 3)}. For --available, write "
            "false or 0 where sales could not show demand, and true or the stock elsewhere."
        )
    # A stock of -999 is no code for "missing", and is out of stock all the same.
    literally = replace(options, na=(*options.marks, "none"))
    stock = as_numbers(table, column, Covariate(column.name, np.empty(0), False), literally).values
    table.columns = [other for other in table.columns if other is not column]
    return [Availability(column.name, np.where(np.isnan(stock), np.nan, stock > 0), False)]


def set_apart(covariates: Sequence[Covariate]) -> tuple[tuple[Covariate, ...], Covariate | None]:
    """The true covariates, and the availability if it is among them."""
    if covariates and isinstance(last := covariates[-1], Availability):
        return tuple(covariates[:-1]), Covariate(last.name, last.values, known=False)
    return tuple(covariates), None
