"""A series' times and calendar as plain JSON, for saved models."""

from datetime import tzinfo
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from taef.series.calendars import Calendar, date_index, micros, zone_of
from taef.series.series import Series
from taef.series.stamps import fixed_zone, zone_name
from taef.storable import require
from taef.storage.annotations import build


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
        saved["pytz"] = type(zone).__module__.startswith("pytz")
    return saved


def times_from_json(saved: dict[str, Any], length: int) -> tuple[pd.Index, Calendar]:
    """The `length` times that `times_to_json` described."""
    fields: dict[str, Any] = {
        name: tuple(value) if isinstance(value, list) else value for name, value in saved.items()
    }
    first, extra = fields.pop("first_tick"), fields.pop("extra", ())
    require(all(type(tick) is int for tick in (first, *extra)), "a time is not a whole number")
    zone = _zone(fields.pop("zone", None), fields.pop("pytz", False))
    calendar = build(Calendar, fields)
    times = calendar.stamps(first + np.arange(length - len(extra)), zone)
    if extra:
        times = date_index(np.union1d(micros(times), extra), zone)
    return times, calendar


def _zone(name: str | int | None, pytz: bool) -> tzinfo | None:
    if not isinstance(name, str):
        return None if name is None else fixed_zone(name)
    # Pandas 2 makes a pytz zone of a name, and holds it to differ from the same zone of zoneinfo.
    return pd.DatetimeTZDtype(tz=name).tz if pytz else ZoneInfo(name)
