"""Put the user's own id and time columns in place of `unique_id` and `ds`."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.forecast.tables.columns import checked_style
from taef.forecast.tables.dtypes import in_polars, typed_cells, typed_times
from taef.forecast.tables.time_text import time_cells
from taef.forecast.totals import ALL
from taef.series import Series
from taef.series.schema import Schema, SourceColumn

_ID, _TIME = SourceColumn("unique_id"), SourceColumn("ds")
_VALUE_NAME = SourceColumn("variable")  # as `melt` calls it


class Style:
    """The input style restores the columns' names and types, and Nixtla's only their types."""

    def __init__(self, name: str, series: Iterable[Series]) -> None:
        self._schema = Schema()
        self._ids: tuple[SourceColumn, ...] = (_ID,)
        self._times: tuple[SourceColumn, ...] = ()
        self._labels: dict[str, tuple[str, ...]] = {}  # by id, where they differ from it
        self._has_totals = False
        if name == "taef":
            return
        every = list(series)
        self._has_totals = any(each.is_total for each in every)
        if (schema := every[0].schema) is None:  # it is not known what table they came from
            return
        self._schema = schema
        ids, labels = (_keys if self._has_totals else _id_columns)(schema, every)
        if name == "input":
            self._ids, self._labels, self._times = ids, labels, schema.times
            return
        if len(ids) == 1 and not self._has_totals:
            self._ids, self._labels = (replace(ids[0], name=_ID.name),), labels
        if len(schema.times) == 1 and schema.times[0].dtype:
            self._times = (replace(schema.times[0], name=_TIME.name),)

    @property
    def names(self) -> list[str]:
        return [column.name for column in (*self._ids, *self._times)]

    @property
    def _changes_nothing(self) -> bool:
        return self._ids == (_ID,) and not self._times

    def apply(self, frame: pd.DataFrame) -> pd.DataFrame:
        if self._changes_nothing:
            return frame
        return next(self.apply_to_each([frame], pd.Index(frame[_TIME.name].unique())))

    def apply_to_each(
        self, frames: Iterable[pd.DataFrame], times: pd.Index
    ) -> Iterator[pd.DataFrame]:
        """To the pieces of one table. Its distinct `times` settle the columns of them all."""
        if times.empty or self._changes_nothing:
            return iter(frames)
        return map(partial(self._restyled, times, self._time_columns(times)), frames)

    def _restyled(
        self, times: pd.Index, time_columns: dict[str, pd.Index], frame: pd.DataFrame
    ) -> pd.DataFrame:
        """Each distinct id and time is converted once."""
        id_columns = {}
        rows, ids = pd.factorize(frame.pop(_ID.name))
        for place, column in enumerate(self._ids):
            labels = [self._labels.get(id_, (id_,))[place] for id_ in ids]
            in_type = _blank_if_summed if self._has_totals and self._labels else typed_cells
            id_columns[column.name] = in_type(labels, column)[rows]
        rows = times.get_indexer(frame.pop(_TIME.name))
        id_columns |= {name: cells[rows] for name, cells in time_columns.items()}
        if "cutoff" in frame and len(self._times) == 1:
            rows, times = pd.factorize(frame["cutoff"])
            if (typed := typed_times(times, self._times[0])) is not None:
                frame["cutoff"] = typed[rows]
        return pd.concat([pd.DataFrame(id_columns), frame], axis=1)

    def in_own_library(self, frame: pd.DataFrame) -> Any:
        return in_polars(frame, (*self._ids, *self._times)) if self._schema.polars else frame

    def _time_columns(self, times: pd.Index) -> dict[str, pd.Index]:
        """Times that cannot be written as the user's were stay in `ds`."""
        if len(self._times) == 1 and (typed := typed_times(times, self._times[0])) is not None:
            return {self._times[0].name: typed}
        columns = {}
        for column in self._times:
            cells = time_cells(times, column.examples, self._schema.example_times)
            if cells is None:
                return {_TIME.name: times}
            columns[column.name] = typed_cells(cells, column)
        told_apart = columns and not pd.DataFrame(columns).duplicated().any()
        return columns if told_apart else {_TIME.name: times}


def styled(frame: pd.DataFrame, style: Any, series: Iterable[Series], native: bool = True) -> Any:
    """A frame that starts with `unique_id` and `ds`, in the style that the user asked for.

    If `native`, a polars table is answered with one.
    """
    chosen = Style(checked_style(style), series)
    if clash := set(chosen.names) & (set(frame) - {_ID.name, _TIME.name}):
        raise InputError(
            f"The data's column {min(clash)!r} has the name of one of the result's. "
            "Rename it, or do without --style."
        )
    frame = chosen.apply(frame)
    return chosen.in_own_library(frame) if native else frame


def id_columns(all_series: list[Series]) -> tuple[list[str], dict[str, tuple[str, ...]]]:
    """For a person to read: the data's own id columns if it has any, and each series' cells."""
    schema = all_series[0].schema
    columns_of = _keys if any(series.is_total for series in all_series) else _id_columns
    columns, labels = columns_of(schema, all_series) if schema else ((), {})
    if columns and labels:
        return [column.name for column in columns], labels
    return ["Series"], {series.id: (series.id,) for series in all_series}


def _keys(
    schema: Schema, series: list[Series]
) -> tuple[tuple[SourceColumn, ...], dict[str, tuple[str, ...]]]:
    """With totals: the id columns, and the static ones that some total keeps."""
    if not schema.ids:
        return (_ID,), {}
    kept = {name for each in series if each.is_total for name, text in each.static if text != ALL}
    kept -= {column.name for column in schema.ids}
    names = [name for name, _ in series[0].static if name in kept]
    cells = {
        each.id: (*each.labels, *(dict(each.static)[name] for name in names)) for each in series
    }
    return (*schema.ids, *map(SourceColumn, names)), cells


def _blank_if_summed(cells: list[str], column: SourceColumn) -> pd.Index:
    given = np.array([cell != ALL for cell in cells])
    typed = typed_cells([cell for cell in cells if cell != ALL], column)
    # NumPy's whole numbers and booleans cannot be blank.
    nullable = pd.array(typed.to_numpy()) if typed.dtype.kind in "iub" else typed.array
    return pd.Index(nullable.take(np.where(given, given.cumsum() - 1, -1), allow_fill=True))


def _id_columns(
    schema: Schema, series: list[Series]
) -> tuple[tuple[SourceColumn, ...], dict[str, tuple[str, ...]]]:
    """The fewest columns that tell the series apart, and each series' cells in them."""
    labels = {one.id: one.labels for one in series}
    named = {one.id: (*one.labels, one.value_name) for one in series}
    for columns, cells in (schema.ids, labels), ((*schema.ids, _VALUE_NAME), named):
        distinct = set(cells.values())
        whole = all(len(one) == len(columns) for one in distinct)
        if whole and len(distinct) == len(series):
            return columns, cells
    return (_ID,), {}
