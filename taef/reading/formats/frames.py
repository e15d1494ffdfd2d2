"""Lists, arrays, and pandas and polars objects as tables. They are never changed."""

from typing import Any

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.reading.cells.table import Column, Table, cell_text, distinct_names, kind_of
from taef.series.stamps import zone_name

_LABEL = "label"  # an index level that has no name


def object_table(data: Any) -> Table:
    if type(data).__module__.startswith("polars"):
        return _polars_table(data)
    if isinstance(data, pd.DataFrame):
        return frame_table(data, "a data frame", index_is_time=data.shape[1] == 1)
    if isinstance(data, pd.Series):
        name = "y" if data.name is None else data.name
        table = frame_table(data.to_frame(name), "a pandas Series", index_is_time=True)
        table.value = table.columns[-1]
        return table
    if isinstance(data, np.ma.MaskedArray):
        data = np.ma.filled(data.astype(np.float64), np.nan)
    rows = data if isinstance(data, list | tuple) else ()
    if len({len(row) for row in rows if isinstance(row, list | tuple | np.ndarray)}) > 1:
        raise InputError("The rows differ in length. Give a long frame of unique_id, ds and y.")
    if isinstance(data, np.ndarray | pd.Index | list | tuple | range | dict):
        try:
            frame = pd.DataFrame(data)
        except (ValueError, TypeError) as error:
            raise InputError(
                f"The data is not a column or a table of numbers: {error}. "
                "Give every column as a list, and all of one length."
            ) from None
        return frame_table(frame, "a dict" if isinstance(data, dict) else "an array")
    raise InputError(
        f"A {type(data).__name__} cannot be read. Give a path, a list, an array or a data frame."
    )


def frame_table(frame: pd.DataFrame, source: str, index_is_time: bool = False) -> Table:
    if frame.empty:
        raise InputError("The data is empty. Give at least one number.")
    named = not isinstance(frame.columns, pd.RangeIndex)
    parts = _index_parts(frame.index, index_is_time)
    parts += [(_label(label), cells, named) for label, cells in frame.items()]
    names = distinct_names([name for name, _, _ in parts])
    columns = []
    for name, (_, cells, named) in zip(names, parts, strict=True):
        dtype, named = cells.dtype, named and not name.startswith("Unnamed: ")
        held = f"[{pd.api.types.infer_dtype(cells)}]" if str(dtype) == "object" else ""
        categorical = dtype if isinstance(dtype, pd.CategoricalDtype) else None
        columns.append(Column(name, _cells(name, cells), named, f"{dtype}{held}", categorical))
    for column, (name, _, _) in zip(columns[: len(parts) - frame.shape[1]], parts, strict=False):
        column.in_index = frame.index.nlevels > 1 or (name == _LABEL and column.is_text)
    return Table(columns, source, pd.RangeIndex(len(frame)), typed=True)


def _index_parts(index: pd.Index, is_time: bool) -> list[tuple[str, Any, bool]]:
    """The index as columns, unless it only numbers the rows."""
    if index.name is None and index.equals(pd.RangeIndex(len(index))):
        return []
    if index.nlevels == 1 and index.name is None and index.dtype.kind in "iu":
        gaps = np.diff(index)
        # Uneven numbers are left over from filtering a larger frame; even ones are steps.
        steps = (gaps == gaps[:1]).all()
        if index.min() >= 1600 and index.max() <= 2200 and index.is_unique:
            return [("year", index, True)]
        return [("step", index, True)] if is_time and steps and (gaps > 0).all() else []
    levels = [index.get_level_values(level) for level in range(index.nlevels)]
    pairs = zip(levels, _guess_levels(levels), strict=True)
    return [(_label(level.name) or guess, level, True) for level, guess in pairs]


def _guess_levels(levels: list[pd.Index]) -> list[str]:
    """Names for the levels of an index: the time is its dates or else its last numbers."""

    def within(level: pd.Index, low: int, high: int) -> bool:
        return level.dtype.kind in "iu" and low <= level.min() <= level.max() <= high

    dated = [one.dtype.kind == "M" or kind_of(cell_text(one[0])) == "date" for one in levels]
    names = ["date" if is_dated else _LABEL for is_dated in dated]
    if any(dated) or len(levels) == 1 or levels[-1].dtype.kind not in "iu":
        return names
    if within(levels[-2], 1600, 2200) and within(levels[-1], 1, 12) and levels[-1].max() > 4:
        return [*names[:-2], "year", "month"]
    return [*names[:-1], "year" if within(levels[-1], 1600, 2200) else "step"]


def _label(label: Any) -> str:
    parts = label if isinstance(label, tuple) else (label,)
    return " ".join(map(cell_text, parts)).strip()


def _cells(name: str, values: pd.Series | pd.Index) -> Any:
    if isinstance(values.dtype, pd.StringDtype):
        values = values.astype("category")  # ids repeat, and a string for each row is costly
    if isinstance(values.dtype, pd.CategoricalDtype):
        if values.dtype.categories.inferred_type == "string" and not values.hasnans:
            return values.array
        values = pd.Series(np.asarray(values))
    if isinstance(values.dtype, pd.PeriodDtype):
        return pd.PeriodIndex(values).to_timestamp()
    kind = values.dtype.kind
    if kind == "M":
        times = pd.DatetimeIndex(values, copy=False)
        # A zone that cannot be named in a saved model is read from its offsets instead.
        if times.tz is None or zone_name(times.tz) is not None:
            return times
    elif kind in "iu" and not values.hasnans:
        return values.to_numpy(copy=True)
    elif kind in "iufb":
        return values.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
    elif kind in "cm":
        raise InputError(f"Column {name!r} holds {values.dtype}. Convert it to numbers or dates.")
    cells = values.to_numpy(dtype=object, copy=True)
    if pd.api.types.infer_dtype(cells, skipna=False) == "string":
        return cells
    return np.array([cell_text(value) for value in cells], dtype=object)


def _polars_table(data: Any) -> Table:
    """Column by column, since `to_pandas` needs pyarrow."""
    if hasattr(data, "collect"):
        data = data.collect()
    columns, dtypes = {}, []
    for column in data.get_columns() if hasattr(data, "get_columns") else [data]:
        # Types that NumPy lacks become text, as they would be in a file.
        family = str(column.dtype.base_type())
        if column.dtype.is_nested() or family in ("Int128", "UInt128"):
            values = pd.Series(["" if one is None else str(one) for one in column.to_list()])
        else:
            values = pd.Series(column.to_numpy())
        if zone := getattr(column.dtype, "time_zone", None):
            values = values.dt.tz_localize("UTC").dt.tz_convert(zone)
        if family in ("Categorical", "Enum"):
            categories = column.dtype.categories.to_list() if family == "Enum" else None
            values = values.astype(pd.CategoricalDtype(categories))
        columns[column.name or "y"] = values
        dtypes.append(family if family in ("Categorical", "Enum") else str(column.dtype))
    table = frame_table(pd.DataFrame(columns), "a polars table")
    table.polars = True
    for column, dtype in zip(table.columns, dtypes, strict=True):
        column.dtype = dtype
    return table
