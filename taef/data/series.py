"""One series on a regular grid, and a set of them as read."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from taef.arrays import Floats
from taef.data.calendars import Calendar
from taef.data.seasons import detect_seasons
from taef.data.stamps import iso_times

NOT_READ = "not read: "  # begins the note of a series that is kept empty


@dataclass(frozen=True, eq=False)
class Series:
    """Values oldest first, one for each step of the calendar, NaN where there is none."""

    id: str
    values: Floats
    times: pd.Index
    calendar: Calendar
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Dataset:
    """Series with distinct ids, and how they were read: in one line, and in full."""

    series: tuple[Series, ...]
    summary: str
    details: tuple[str, ...] = ()


def describe(series: Series) -> dict[str, Any]:
    """The facts that `taef inspect` shows. JSON has no infinity, so one counts as missing."""
    present = np.flatnonzero(np.isfinite(series.values))
    start = end = first = last = None
    if len(present):
        ends = present[[0, -1]]
        start, end = iso_times(series.times[ends])
        first, last = series.values[ends].tolist()
    calendar = series.calendar
    seasons = calendar.seasons if calendar.dated else detect_seasons(series.values)
    return {
        "id": series.id,
        "observations": len(present),
        "missing": len(series.values) - len(present),
        "start": start,
        "end": end,
        "first": first,
        "last": last,
        "frequency": calendar.frequency,
        "season": seasons[0] if seasons else 1,
    }
