"""The static columns, which describe a series and never change."""

from collections.abc import Sequence

import pandas as pd

from taef.errors import InputError
from taef.reading.cells.covariates import check_fitted
from taef.reading.cells.table import Column, Table
from taef.reading.options import ReadOptions
from taef.series.arrays import Ints
from taef.series.series import Attributes, Series


def attributes_of(table: Table, names: list[str], label: str | None, rows: Ints) -> Attributes:
    """Those of the series that has these rows. New rows may do without some of a model's."""
    columns = ((name, table.get(name)) for name in names)
    return tuple((name, _text(table, c, label, rows) if c else "") for name, c in columns)


def _text(table: Table, column: Column, label: str | None, rows: Ints) -> str:
    """One filled cell is enough."""
    codes, texts = column.labels
    first, *others = [code for code in pd.unique(codes[rows]) if texts[code]] or [codes[rows[0]]]
    if others:
        places = {
            code: table.place(rows[(codes[rows] == code).argmax()]) for code in (first, others[0])
        }
        cited = " and ".join(f"{texts[code]!r} on {place}" for code, place in places.items())
        raise InputError(
            f"Column {column.name!r} is static, but changes within "
            f"{'the series' if label is None else f'series {label!r}'}: {cited}. Correct it, or "
            "name it in --id if it tells series apart, or in --known if it changes over time."
        )
    return texts[first]


def static_names(series: Sequence[Series]) -> list[str]:
    return list(dict.fromkeys(name for each in series for name, _ in each.static))


def static_columns(table: Table, options: ReadOptions, earlier: Sequence[Series]) -> list[str]:
    """The names of those that the user names, or else those of a model's `earlier` series."""
    given = table.find(options.static, "--static")
    names = static_names(earlier) if earlier else [column.name for column in given]
    check_fitted(given, [table.get(name) for name in names])
    return names
