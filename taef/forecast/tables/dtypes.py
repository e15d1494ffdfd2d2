"""Give ids and times the types that they had in the user's pandas or polars frame."""

import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from taef.series.schema import SourceColumn

_WHOLE, _REAL = re.compile(r"u?int(8|16|32|64)\b", re.I), re.compile(r"float\d+", re.I)
_TIME_UNIT = re.compile(r"(?:^datetime64\[|^timestamp\[|time_unit=')(s|ms|us|ns)\b")
_PERIOD = re.compile(r"period\[(.+)\]")
_DECIMAL = re.compile(r"Decimal\(precision=(\w+), scale=(\d+)\)")
_DATES = ("Date", "object[date]", "date32[day][pyarrow]")


def typed_cells(cells: Sequence[str], column: SourceColumn) -> pd.Index:
    """Cells that the type cannot hold, such as a new id "x" among numbers, stay text."""
    try:
        if column.dtype != "category":
            return _typed(cells, column.dtype)
        categories = _typed(column.categories, column.category_dtype)
        values = _typed(cells, column.category_dtype)
        categories = categories.append(values[~values.isin(categories)].unique())
        return pd.CategoricalIndex(values, categories, ordered=column.ordered)
    except (ValueError, OverflowError):
        return pd.Index(cells, dtype=object)


def _typed(cells: Sequence[str], dtype: str) -> pd.Index:
    if _WHOLE.match(dtype) or dtype == "object[integer]":
        return pd.Index([int(cell) for cell in cells], dtype=dtype.replace("[integer]", ""))
    if _REAL.match(dtype):
        return pd.Index([float(cell) for cell in cells], dtype=dtype)
    if dtype.lower().startswith("bool"):
        return pd.Index([cell in ("1", "True") for cell in cells])
    if _TIME_UNIT.search(dtype) or _PERIOD.fullmatch(dtype) or dtype in _DATES:
        return typed_times(pd.DatetimeIndex(cells), SourceColumn("", dtype))
    if dtype in ("str", "string"):
        return pd.Index(cells, dtype=dtype)
    return pd.Index(cells, dtype=object if dtype.startswith("object") else None)


def typed_times(times: pd.Index, column: SourceColumn) -> pd.Index | None:
    """None if the column held its times as text or as numbers."""
    if not isinstance(times, pd.DatetimeIndex):
        return None
    dtype = column.category_dtype or column.dtype
    if period := _PERIOD.fullmatch(dtype):
        return times.to_period(period[1])
    if dtype in _DATES:
        return pd.Index(times.date, dtype=object)
    if unit := _TIME_UNIT.search(dtype):
        return times.as_unit(unit[1]) if times.year.max() < pd.Timestamp.max.year else times
    return times if dtype == "object[datetime]" else None


def in_polars(frame: pd.DataFrame, sources: Sequence[SourceColumn]) -> Any:
    """Column by column, since `polars.from_pandas` needs pyarrow."""
    import polars as pl  # the user's table came from it, so it is installed

    columns = {}
    for name, cells in frame.items():
        if isinstance(cells.dtype, pd.DatetimeTZDtype):
            instants = pl.Series(cells.dt.tz_convert(None).to_numpy()).dt.replace_time_zone("UTC")
            columns[name] = instants.dt.convert_time_zone(str(cells.dt.tz))
        elif cells.dtype.kind == "O" or (cells.dtype.kind in "iub" and cells.hasnans):
            columns[name] = pl.Series(cells.astype(object).where(cells.notna(), None).tolist())
        else:
            numbers = cells.to_numpy(getattr(cells.dtype, "numpy_dtype", None))
            columns[name] = pl.Series(numbers, nan_to_null=True)
    for column in sources:
        if column.name in columns and column.dtype in ("Categorical", "Enum"):
            labels = list(
                dict.fromkeys([*column.categories, *columns[column.name].drop_nulls().unique()])
            )
            dtype = pl.Enum(labels) if column.dtype == "Enum" else pl.Categorical
            columns[column.name] = columns[column.name].cast(dtype)
        elif column.name in columns and (wide := _wide_number(column.dtype, pl)) is not None:
            cast = columns[column.name].cast(wide, strict=False)
            if cast.null_count() == columns[column.name].null_count():  # a new id may be no number
                columns[column.name] = cast
    return pl.DataFrame(columns)


def _wide_number(dtype: str, polars: Any) -> Any:
    """The polars type of that name, if it is a number that NumPy has no type for."""
    if decimal := _DECIMAL.fullmatch(dtype):
        return polars.Decimal(int(decimal[1]) if decimal[1].isdecimal() else None, int(decimal[2]))
    return getattr(polars, dtype, None) if dtype in ("Int128", "UInt128") else None
