"""A series' times and calendar as plain JSON, for saved models."""

from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from taef.arrays import Floats
from taef.series.calendars import Calendar, date_index, micros, zone_of
from taef.series.series import Series
from taef.series.stamps import fixed_zone, zone_name


def times_to_json(series: Series) -> dict[str, Any]:
    """The calendar and its first tick; `zone` and off-calendar `extra` stamps if there are any."""
    calendar, times = series.calendar, series.times
    saved: dict[str, Any] = {
        name: list(value) if isinstance(value, tuple) else value
        for name, value in vars(calendar).items()
    }
    if len(calendar.slots) > 1 and not (held := calendar.holds(times)).all():
        saved["extra"] = micros(times[~held]).tolist()
        times = times[held]
    saved["first_tick"] = int(calendar.ticks(times[:1])[0])
    if (zone := zone_of(times)) is not None:
        saved["zone"] = zone_name(zone)
    return saved


def series_from_json(
    id: str, values: Floats, saved: dict[str, Any], notes: tuple[str, ...] = ()
) -> Series:
    """The series whose times `times_to_json` described."""
    fields: dict[str, Any] = {
        name: tuple(value) if isinstance(value, list) else value for name, value in saved.items()
    }
    first, extra = fields.pop("first_tick"), fields.pop("extra", ())
    name = fields.pop("zone", None)
    zone = None if name is None else ZoneInfo(name) if isinstance(name, str) else fixed_zone(name)
    calendar = Calendar(**fields)
    times = calendar.stamps(first + np.arange(len(values) - len(extra)), zone)
    if extra:
        times = date_index(np.union1d(micros(times), extra), zone)
    return Series(id, np.asarray(values, dtype=np.float64), times, calendar, notes)
