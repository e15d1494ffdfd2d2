"""Read any supported input as a dataset."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from taef.data.bundled import BUNDLED, bundled_path, henon
from taef.data.calendars import Calendar
from taef.data.grid import lay_out
from taef.data.inference import infer_calendar
from taef.data.options import AUTOMATIC, ReadOptions
from taef.data.series import Dataset, Series


def read(data: Any, options: ReadOptions = AUTOMATIC) -> Dataset:
    if isinstance(data, Dataset):
        return data
    if isinstance(data, str | Path):
        if data == "henon":
            data = pd.Series(henon(), name="henon")
        else:
            data = pd.read_csv(bundled_path(str(data)) if data in BUNDLED else data, dtype={0: str})
    if isinstance(data, pd.DataFrame):
        if "unique_id" in data:
            parts = [g.set_index("ds").y.rename(k) for k, g in data.groupby("unique_id")]
        else:
            data = (
                data
                if isinstance(data.index, pd.DatetimeIndex)
                else data.set_index(data.columns[0])
            )
            parts = [data[name] for name in data]
    else:
        parts = [pd.Series(data)]
    return Dataset(tuple(map(_series, parts)), f"Read {len(parts)} series")


def _series(part: pd.Series) -> Series:
    name, values = str(part.name or "y"), part.to_numpy(dtype=float, copy=True)
    if part.index.dtype.kind == "i":
        return Series(name, values, pd.Index(np.arange(len(values))), Calendar())
    times, observed = pd.to_datetime(part.index), ~np.isnan(values)
    grid = lay_out(times, observed, infer_calendar(times, observed))
    return Series(name, grid.fill(values), grid.times, grid.calendar, grid.notes)
