"""A series' times and calendar as plain JSON, for saved models."""

from datetime import tzinfo
from itertools import pairwise
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from taef.series.calendars import (
    DAY,
    FIRST_WEEKDAY,
    LAST_WEEKDAY,
    MONTH_END,
    Calendar,
    date_index,
    micros,
    zone_of,
)
from taef.series.grid import span
from taef.series.limits import MAX_HORIZON
from taef.series.records import require
from taef.series.series import Series
from taef.series.stamps import fixed_zone, zone_name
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
    _check_calendar(calendar)
    _check_range(calendar, first, length)
    require(len(extra) < length and (calendar.dated or not extra), "a time is off its calendar")
    times = span(calendar, first, first + length - len(extra) - 1, zone)
    if extra:
        times = date_index(np.union1d(micros(times), extra), zone)
    return times, calendar


def _check_calendar(calendar: Calendar) -> None:
    slots, days = calendar.slots, calendar.month_days
    require(
        slots and all(a < b for a, b in pairwise((-1, *slots, calendar.period))),
        "a calendar's steps do not lie in order within its period",
    )
    require(all(season > 0 for season in calendar.seasons), "a season is not positive")
    require(0 < calendar.default_horizon <= MAX_HORIZON, "a calendar's horizon is out of range")
    require(0 <= calendar.time_of_day < DAY, "a time of day is out of range")
    require(0 <= (calendar.slack or 0) <= max(calendar.period, 366 * DAY), "slack is out of range")
    require(calendar.clock != "order" or calendar.period == 1, "undated rows have a period")
    in_month = len(days) in (1, 2) and all(a < b for a, b in pairwise((0, *days, MONTH_END + 1)))
    by_weekday = days in ((FIRST_WEEKDAY,), (LAST_WEEKDAY,))
    require(
        in_month or by_weekday if calendar.clock == "months" else not days,
        "a calendar's days of the month are impossible",
    )


def _check_range(calendar: Calendar, first: int, length: int) -> None:
    """In Python's integers, since NumPy's would wrap around."""
    furthest = (max(abs(first), abs(first + length)) // len(calendar.slots) + 1) * calendar.period
    most = 2**63 if not calendar.dated else 500_000 if calendar.clock == "months" else 2**59
    require(furthest < most, "a time is out of range")


def _zone(name: str | int | None, pytz: bool) -> tzinfo | None:
    if not isinstance(name, str):
        return None if name is None else fixed_zone(name)
    # Pandas 2 makes a pytz zone of a name, and holds it to differ from the same zone of zoneinfo.
    return pd.DatetimeTZDtype(tz=name).tz if pytz else ZoneInfo(name)
