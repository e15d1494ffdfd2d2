"""Model a series by its local clock, so that 08:00 stays 08:00 when the clocks change."""

from dataclasses import replace

import numpy as np

from taef.series.arrays import Ints
from taef.series.calendars import DAY, date_index, micros, zone_of
from taef.series.series import Series


def on_wall_clock(series: Series) -> Series:
    """With a step for each local time: the later of two alike, and for a skipped one the last."""
    if not _changes_clock(series):
        return series
    step, wall = series.calendar.period, micros(series.times, wall=True)
    places = (wall - wall.min()) // step
    latest = np.full(places.max() + 1, -1)
    np.maximum.at(latest, places, np.arange(places.size))
    # Blank rows of the repeated hour must not replace the last values.
    present = series.present
    latest[places[present]] = -1
    np.maximum.at(latest, places[present], present)
    rows = latest[np.maximum.accumulate(np.where(latest >= 0, np.arange(latest.size), 0))]
    if present.size:
        skipped_at_the_end = (latest < 0) & (rows == present[-1])
        values = np.where(skipped_at_the_end, np.nan, series.values[rows])
    else:
        values = series.values[rows]
    times = date_index(wall.min() + step * np.arange(rows.size, dtype=np.int64))
    return replace(
        series.on_times(times, lambda column: column[rows]),
        values=values,
        calendar=replace(series.calendar, clock="wall", slots=(int(wall.min() % step),)),
    )


def wall_steps(series: Series, horizon: int) -> Ints:
    """For each step after the last value, which step of a forecast on the wall clock it is."""
    if not _changes_clock(series):
        return np.arange(horizon)
    ahead = micros(series.future(horizon), wall=True)
    last = micros(series.times[series.present], wall=True).max()
    return np.maximum((ahead - last) // series.calendar.period - 1, 0)


def _changes_clock(series: Series) -> bool:
    zone, calendar = zone_of(series.times), series.calendar
    shifting = zone is not None and zone.utcoffset(None) is None
    return shifting and calendar.clock == "elapsed" and (DAY // 24) % calendar.period == 0
