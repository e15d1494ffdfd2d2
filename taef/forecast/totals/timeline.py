"""Parts of unequal length on one calendar, and what each counts for at a step with no value."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import tzinfo
from typing import Self

import numpy as np
import pandas as pd

from taef.series import Calendar, Series
from taef.series.arrays import Floats, Ints
from taef.series.calendars import zone_of
from taef.series.grid import span


@dataclass(frozen=True)
class Timeline:
    """Times are the calendar's ticks. An end is the tick after a last value."""

    calendar: Calendar
    zone: tzinfo | None
    start: int
    end: int  # where the forecast begins
    usual_end: int  # which most parts share

    @classmethod
    def of(cls, parts: Sequence[Series]) -> Self:
        """At least one of the parts has values."""
        with_values = [part for part in parts if part.present.size]
        spans = np.array([ticks_of(part)[part.present[[0, -1]]] for part in with_values])
        ends = Counter((spans[:, 1] + 1).tolist())
        usual = max(ends, key=lambda end: (ends[end], end))
        first = with_values[0]
        return cls(first.calendar, zone_of(first.times), int(spans.min()), max(ends), usual)

    @classmethod
    def ending_at(cls, end: int, series: Series) -> Self:
        """For series that all end there."""
        return cls(series.calendar, zone_of(series.times), int(ticks_of(series)[0]), end, end)

    def stamps(self, first: int, stop: int) -> pd.Index:
        return span(self.calendar, first, stop - 1, self.zone)

    def has_stopped(self, end: int) -> bool:
        """A part that is only a few steps behind the others is late, and is taken to go on."""
        reach = self.calendar.default_horizon
        return self.usual_end - end > max(reach // 4, 1) or self.end - end > reach

    def counted(self, part: Series, first: int) -> tuple[Floats, np.ndarray]:
        """What the part adds to a sum at each step from `first` on, and where that is a guess.

        It adds nothing before its first value, nor once it has stopped.
        """
        present = part.present
        values, guessed = np.zeros(self.end - first), np.zeros(self.end - first, dtype=bool)
        if not present.size:
            return values, guessed
        ticks = ticks_of(part)[present]
        start, end = int(ticks[0]), int(ticks[-1]) + 1
        length = (end if self.has_stopped(end) else self.end) - start
        own = np.bincount(ticks - start, part.values[present], length)
        missing = np.bincount(ticks - start, minlength=length) == 0
        if missing.any():
            own = own[_stand_ins(missing, min(self.calendar.seasons, default=1))]
        skipped = max(first - start, 0)
        places = slice(max(start - first, 0), max(start + length - first, 0))
        values[places], guessed[places] = own[skipped:], missing[skipped:]
        return values, guessed


def ticks_of(series: Series) -> Ints:
    return series.calendar.ticks(series.times)


def _stand_ins(missing: np.ndarray, season: int) -> Ints:
    """The latest step with a value at the same place in the season, or else the latest of all."""
    steps = np.where(missing, -1, np.arange(missing.size))
    cycles = np.append(steps, np.full(-missing.size % season, -1)).reshape(-1, season)
    in_place = np.maximum.accumulate(cycles).ravel()[: missing.size]
    return np.where(in_place >= 0, in_place, np.maximum.accumulate(steps))
