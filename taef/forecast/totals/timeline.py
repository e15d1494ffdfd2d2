"""Parts of unequal length on one calendar, and what each counts for at a step with no value."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import tzinfo
from typing import Self

import numpy as np
import pandas as pd

from taef.forecast.totals.silence import final_ends
from taef.series import Calendar, Series
from taef.series.arrays import Floats, Ints
from taef.series.calendars import DAY, micros, zone_of
from taef.series.grid import span


@dataclass(frozen=True)
class Timeline:
    """Times are the calendar's ticks. An end is the tick after a last value."""

    calendar: Calendar
    zone: tzinfo | None = field(hash=False)  # some zones cannot be hashed
    start: int
    end: int  # where the forecast begins
    final_ends: frozenset[int] = frozenset()  # of parts that have ended, and are not just late

    @classmethod
    def of(cls, parts: Sequence[Series]) -> Self:
        """At least one of the parts has values."""
        with_values = [part for part in parts if part.has_values]
        ticks = [ticks_of(part)[part.present] for part in with_values]
        start, end = min(int(each[0]) for each in ticks), max(int(each[-1]) for each in ticks) + 1
        calendar, zone = with_values[0].calendar, zone_of(with_values[0].times)
        if all(each[-1] + 1 == end for each in ticks):
            return cls(calendar, zone, start, end)
        week = 1.0
        if calendar.dated:
            first, last = micros(calendar.stamps(np.array([start, end]), zone))
            week = 7 * DAY / (last - first) * (end - start)
        return cls(calendar, zone, start, end, final_ends(ticks, week))

    @classmethod
    def ending_at(cls, end: int, series: Series) -> Self:
        """For series that all end there."""
        return cls(series.calendar, zone_of(series.times), int(ticks_of(series)[0]), end)

    def stamps(self, first: int, stop: int) -> pd.Index:
        return span(self.calendar, first, stop - 1, self.zone)

    def has_ended(self, end: int) -> bool:
        """Of a part with that end. Any other that is behind is late, and is taken to go on."""
        return end in self.final_ends

    def counted(self, part: Series, first: int, demand: bool = False) -> tuple[Floats, np.ndarray]:
        """What the part adds to a sum at each step from `first` on, and where that is a guess.

        It adds nothing before its first value, nor once it has ended. Its `demand` is guessed
        where it was unavailable, too.
        """
        present = part.present
        values, guessed = np.zeros(self.end - first), np.zeros(self.end - first, dtype=bool)
        if not present.size:
            return values, guessed
        ticks = ticks_of(part)[present]
        start, end = int(ticks[0]), int(ticks[-1]) + 1
        length = (end if self.has_ended(end) else self.end) - start
        sold = np.bincount(ticks - start, part.values[present], length)
        shown = ticks[~part.unavailable[present]] if demand else ticks
        missing = np.bincount(shown - start, minlength=length) == 0
        added = sold
        if missing.any():
            stand_ins = _stand_ins(missing, min(self.calendar.seasons, default=1))
            added = np.where(stand_ins >= 0, sold[stand_ins], sold)
            added = np.where(sold > 0, np.maximum(added, sold), added)
        skipped = max(first - start, 0)
        places = slice(max(start - first, 0), max(start + length - first, 0))
        values[places], guessed[places] = added[skipped:], missing[skipped:]
        return values, guessed


def ticks_of(series: Series) -> Ints:
    return series.calendar.ticks(series.times)


def _stand_ins(missing: np.ndarray, season: int) -> Ints:
    """The latest step with a value at the same place in the season, or else the latest, or -1."""
    steps = np.where(missing, -1, np.arange(missing.size))
    cycles = np.append(steps, np.full(-missing.size % season, -1)).reshape(-1, season)
    in_place = np.maximum.accumulate(cycles).ravel()[: missing.size]
    return np.where(in_place >= 0, in_place, np.maximum.accumulate(steps))
