"""A column of times, as read and as written."""

from dataclasses import dataclass
from datetime import timedelta, timezone, tzinfo
from typing import Literal

import numpy as np
import pandas as pd

from taef.series.arrays import Ints
from taef.series.calendars import DAY, HOUR, SECOND, date_index, micros

Unit = Literal["us", "s", "D"]
NO_TIME = np.iinfo(np.int64).min  # the same bits as NaT


@dataclass(frozen=True)
class Stamps:
    """Integer steps, or microseconds since 1970 (in UTC, given a zone or offsets)."""

    numbers: Ints
    form: str  # how they were written, for the user
    dated: bool = True
    zone: tzinfo | None = None
    offsets: Ints | None = None  # from UTC, where each stamp gives its own and no zone is named
    months: Ints | None = None  # that each covers, where years, quarters and months are stacked

    @property
    def key(self) -> tuple[bytes, ...]:
        """Equal for equal stamps of one column."""
        columns = self.numbers, self.offsets, self.months
        return tuple([column.tobytes() for column in columns if column is not None])

    def take(self, rows: np.ndarray) -> "Stamps":
        offsets = None if self.offsets is None else self.offsets[rows]
        months = None if self.months is None else self.months[rows]
        return Stamps(
            self.numbers[rows], self.form, self.dated, self.zone, offsets=offsets, months=months
        )

    def index(self) -> pd.Index:
        """The stamps, which must be sorted, as an index."""
        if not self.dated:
            return pd.Index(self.numbers)
        if self.offsets is None:
            return date_index(self.numbers, self.zone)
        wall = self.numbers + self.offsets
        changes = np.diff(self.offsets) != 0
        runs_through_change = (np.diff(self.numbers)[changes] <= HOUR).any()
        # Daily and office-hours data follow the local clock, whatever its offset.
        if not (wall % DAY).any() or (changes.any() and not runs_through_change):
            return date_index(wall)
        return date_index(self.numbers, fixed_zone(int(self.offsets[-1]) // SECOND))


def fixed_zone(seconds: int) -> tzinfo:
    return timezone(timedelta(seconds=seconds))


def zone_name(zone: tzinfo) -> str | int | None:
    """A zone's IANA name, or its fixed offset in seconds, or None if it has neither."""
    name = getattr(zone, "key", None) or getattr(zone, "zone", None)
    offset = zone.utcoffset(None)
    return name or (None if offset is None else int(offset.total_seconds()))


def iso_times(index: pd.Index, unit: Unit | None = None) -> list[str]:
    """ISO text: plain dates if all are midnight with no zone, and integers if undated."""
    if not isinstance(index, pd.DatetimeIndex):
        return [str(step) for step in index]
    if index.tz is not None:
        return [stamp.isoformat() for stamp in index]
    return _as_text(micros(index), unit)


def iso_time(index: pd.Index, place: int) -> str:
    """Of one stamp. Unless it has a zone, that takes no index of its own, which is slow to make."""
    if isinstance(index, pd.DatetimeIndex) and index.tz is None:
        return _as_text(micros(index)[[place]])[0]
    return iso_times(index[[place]])[0]


def _as_text(numbers: Ints, unit: Unit | None = None) -> list[str]:
    stamps = numbers.view("datetime64[us]")
    return np.datetime_as_string(stamps, unit or finest_unit(numbers)).tolist()


def finest_unit(numbers: Ints) -> Unit:
    return "us" if (numbers % SECOND).any() else "s" if (numbers % DAY).any() else "D"
