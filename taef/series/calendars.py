"""Calendars: regular grids of time, with their steps numbered by whole ticks."""

from dataclasses import dataclass
from datetime import tzinfo
from functools import lru_cache
from typing import Literal

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.series.arrays import Ints

# Time is counted in microseconds since 1970, which, unlike nanoseconds, reach every year.
SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
WEEK = 7 * DAY
EXCEL_1970 = 25_569  # the number that Excel gives to 1 January 1970
_YEAR_10000 = int(np.datetime64("10000-01-01", "us").astype(np.int64))

MONTH_END = 31
FIRST_WEEKDAY = -1
LAST_WEEKDAY = -2

Clock = Literal["order", "steps", "months", "wall", "elapsed"]


@dataclass(frozen=True)
class Calendar:
    """A cycle of `period` units that repeats for ever, with a step at each of its `slots`.

    The clock gives the unit: rows (`order`), the user's own integers (`steps`), `months`, or
    microseconds of local (`wall`) or absolute (`elapsed`) time. Weekdays, for example, are five
    slots in a period of one week.
    """

    frequency: str = "undated"
    seasons: tuple[int, ...] = ()
    default_horizon: int = 10
    clock: Clock = "order"
    period: int = 1
    slots: tuple[int, ...] = (0,)
    month_days: tuple[int, ...] = ()  # with two days a month, the unit is the half month
    time_of_day: int = 0  # of the steps of a `months` clock
    # None when stamps must fall on a step. Otherwise they are moved to the step before them,
    # or to the next one if it is at most this far ahead.
    slack: int | None = None

    @property
    def dated(self) -> bool:
        return self.clock not in ("order", "steps")

    def future(self, times: pd.Index, n: int, end: int = 0) -> pd.Index:
        """The `n` stamps that follow the last of `times`, or the last before place `end`."""
        return self.future_to_read(times, n, end).copy(deep=True)

    def future_to_read(self, times: pd.Index, n: int, end: int = 0) -> pd.Index:
        """The same, and quicker. It is shared, so it must not reach a user's frame."""
        if zone_of(times) is None:  # some zones cannot be hashed
            return _shared_future(self, int(micros(times)[end - 1]), n)
        return _future(self, times[[end - 1]], n)

    def ticks(self, times: pd.Index) -> Ints:
        """The number of the step that each stamp falls in."""
        units = micros(times, wall=self.clock != "elapsed") + (self.slack or 0)
        if self.clock == "months":
            months, days = split_months(units // DAY)
            units = months
            if len(self.month_days) == 2:
                units = 2 * months + (days > sum(self.month_days) / 2)
        if len(self.slots) == 1:
            return (units - self.slots[0]) // self.period
        cycles, within = np.divmod(units, self.period)
        return cycles * len(self.slots) + np.array(self.slots).searchsorted(within, "right") - 1

    def stamps(self, ticks: Ints, zone: tzinfo | None = None) -> pd.Index:
        """The stamp of each numbered step."""
        units = self._readings(ticks)
        if not self.dated:
            return pd.Index(units, dtype=np.int64)
        if len(units) and units.max() >= _YEAR_10000:
            raise InputError("The dates would run past the year 9999. Use a shorter --horizon.")
        if zone is None or self.clock == "elapsed":
            return date_index(units, zone)
        return localise(date_index(units), zone)

    def holds(self, times: pd.Index, ticks: Ints | None = None) -> np.ndarray:
        """Whether each stamp falls exactly on a step. `ticks` saves working them out again."""
        ticks, zone = self.ticks(times) if ticks is None else ticks, zone_of(times)
        # Building an index costs more than all the rest, and only a zone needs one.
        steps = self._readings(ticks) if zone is None else micros(self.stamps(ticks, zone))
        return steps == micros(times)

    def _readings(self, ticks: Ints) -> Ints:
        """What the clock shows at each step, in microseconds if it is dated."""
        ticks = np.asarray(ticks, dtype=np.int64)
        cycles, slot = np.divmod(ticks, len(self.slots)) if len(self.slots) > 1 else (ticks, 0)
        units = cycles * self.period + np.array(self.slots)[slot]
        if self.clock != "months":
            return units
        # Capped so that a far horizon is refused, rather than wrapping around.
        return self._days_of(np.minimum(units, 500_000)) * DAY + self.time_of_day

    def _days_of(self, units: Ints) -> Ints:
        months, half = np.divmod(units, len(self.month_days))
        first = first_days(months)
        if self.month_days == (1,):
            return first
        last = first_days(months + 1) - 1
        if self.month_days == (FIRST_WEEKDAY,):
            return first + np.array([0, 0, 0, 0, 0, 2, 1])[weekdays(first)]
        if self.month_days == (LAST_WEEKDAY,):
            return last - np.array([0, 0, 0, 0, 0, 1, 2])[weekdays(last)]
        return np.minimum(first + np.array(self.month_days)[half] - 1, last)


def _future(calendar: Calendar, last: pd.Index, n: int) -> pd.Index:
    ticks = calendar.ticks(last)[0] + np.arange(1, n + 1, dtype=np.int64)
    return calendar.stamps(ticks, zone_of(last))


@lru_cache(maxsize=16)
def _shared_future(calendar: Calendar, last: int, n: int) -> pd.Index:
    """Most series end together, and each asks many times."""
    return _future(calendar, pd.Index([last]), n)


def zone_of(times: pd.Index) -> tzinfo | None:
    return getattr(times, "tz", None)


def micros(times: pd.Index, wall: bool = False) -> Ints:
    """Stamps as integers: absolute time, or the local clock's reading if `wall`."""
    if not isinstance(times, pd.DatetimeIndex):
        return np.asarray(times, dtype=np.int64)
    if wall and times.tz is not None:
        times = times.tz_localize(None)
    return (times if times.unit == "us" else times.as_unit("us")).asi8


def date_index(instants: Ints, zone: tzinfo | None = None) -> pd.DatetimeIndex:
    index = pd.DatetimeIndex(instants.astype("datetime64[us]"), copy=False)
    return index if zone is None else index.tz_localize("UTC").tz_convert(zone)


def localise(wall: pd.DatetimeIndex, zone: tzinfo | None) -> pd.DatetimeIndex:
    """A time that the clock shows twice is the first; one that it skips moves forward."""
    first_of_two = np.ones(len(wall), dtype=bool)
    return wall.tz_localize(zone, ambiguous=first_of_two, nonexistent="shift_forward")


def first_days(months: Ints) -> Ints:
    """The day, since 1970, on which each month since 1970 begins."""
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)


def split_months(days: Ints) -> tuple[Ints, Ints]:
    """Days since 1970 as months since 1970 and days of the month."""
    months = days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    return months, days - first_days(months) + 1


def weekdays(days: Ints) -> Ints:
    """Monday is 0; 1970 began on a Thursday."""
    return (days + 3) % 7
