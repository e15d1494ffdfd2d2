"""The static columns, which describe a series and never change."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from taef.errors import InputError
from taef.reading.cells.covariates import check_fitted
from taef.reading.cells.table import Column, Table
from taef.reading.options import ReadOptions
from taef.series.arrays import Ints
from taef.series.series import Attributes, Series


@dataclass(frozen=True)
class StaticColumns:
    table: Table
    names: list[str]  # new rows may do without some of a model's

    @property
    def columns(self) -> list[Column]:
        return [column for name in self.names if (column := self.table.get(name))]

    def of(self, label: str | None, rows: Ints) -> Attributes:
        """Those of the series that has these rows. One filled cell is enough."""
        return tuple(
            (name, self._text(column, label, rows) if (column := self.table.get(name)) else "")
            for name in self.names
        )

    def _text(self, column: Column, label: str | None, rows: Ints) -> str:
        codes, texts = column.labels
        chosen = codes[rows]
        if (chosen == chosen[0]).all():
            return texts[chosen[0]]
        firsts = np.sort(np.unique(chosen, return_index=True)[1])
        first, *others = [rows[at] for at in firsts if texts[chosen[at]]]
        if others:
            cited = (
                f"{texts[codes[row]]!r} on {self.table.place(row)}" for row in (first, others[0])
            )
            raise InputError(
                f"Column {column.name!r} is static, but changes within "
                f"{'the series' if label is None else f'series {label!r}'}: {' and '.join(cited)}. "
                "Correct it, or name it in --id if it tells series apart, or in --known if it "
                "changes over time."
            )
        return texts[codes[first]]


def static_names(series: Sequence[Series]) -> list[str]:
    return list(dict.fromkeys(name for each in series for name, _ in each.static))


def static_columns(table: Table, options: ReadOptions, earlier: Sequence[Series]) -> StaticColumns:
    """Those that the user names, or else those of a model's `earlier` series."""
    given = table.find(options.static, "--static") if options.static else []
    names = static_names(earlier) if earlier else [column.name for column in given]
    check_fitted(given, [table.get(name) for name in names])
    return StaticColumns(table, names)
