"""The calendar that the series of a table of transactions share."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.reading.layouts.calendar_inference import infer_calendar
from taef.reading.layouts.rows import Rows
from taef.reading.options import ReadOptions
from taef.series.arrays import Ints
from taef.series.calendars import Calendar, micros
from taef.series.closing_days import as_daily, every_day, out_of_hours
from taef.series.extension import in_zone
from taef.series.frequencies import every_span, named_calendar
from taef.series.series import Series
from taef.series.stamps import Stamps


def by_pace(parts: list[Rows], options: ReadOptions) -> list[list[Rows]]:
    """One group, unless each series fills a calendar of its own, as a monthly and a daily may."""
    if options.frequency or len(parts) == 1:
        return [parts]
    groups: dict[Calendar, list[Rows]] = {}
    calendars: dict[bytes, Calendar | None] = {}
    for part in parts:
        stamps, _ = distinct_times([part])
        if (key := stamps.numbers.tobytes()) not in calendars:
            calendars[key] = _filled_calendar(stamps.index())
        if (calendar := calendars[key]) is None:
            return [parts]
        groups.setdefault(calendar, []).append(part)
    return list(groups.values())


def distinct_times(parts: list[Rows]) -> tuple[Stamps, dict[str, Ints]]:
    """The times that any of the series has, sorted, and each series' positions among them."""
    shared = {id(part.stamps): part.timed for part in parts}
    every = list(shared.values())
    numbers, positions = np.unique(np.concatenate([s.numbers for s in every]), return_inverse=True)
    ends = np.cumsum([len(stamps.numbers) for stamps in every])
    split = dict(zip(shared, np.split(positions, ends[:-1]), strict=True))
    offsets = [stamps.offsets for stamps in every if stamps.offsets is not None]
    first_offsets = (
        np.concatenate(offsets)[np.unique(positions, return_index=True)[1]] if offsets else None
    )
    distinct = replace(every[0], numbers=numbers, offsets=first_offsets, months=None)
    return distinct, {part.id: split[id(part.stamps)] for part in parts}


def shared_calendar(times: pd.Index, options: ReadOptions, fitted: Series | None) -> Calendar:
    if options.frequency:
        return named_calendar(options.frequency, times, fitted.calendar if fitted else None)
    if fitted and (fitted.tally or fitted.calendar.holds(times).all()):
        return fitted.calendar
    calendar = infer_calendar(times, np.ones(len(times), dtype=bool))
    if calendar.slack is not None or calendar.holds(times).all():
        return calendar
    # A rare sale on a closing day must have a step to go to.
    wall = micros(times, wall=True)
    return every_span(int(np.gcd.reduce(np.diff(wall))), int(wall[0]))


def with_opened_days(earlier: Mapping[str, Series], sales: pd.Index) -> Mapping[str, Series]:
    """A model's series, made daily if there are now `sales` on a weekday that they lack."""
    if not isinstance(sales, pd.DatetimeIndex):
        return earlier
    examples = {old.calendar: old for old in earlier.values()}
    opened = {
        calendar
        for calendar, old in examples.items()
        if every_day(calendar) and out_of_hours(calendar, in_zone(sales, old)).any()
    }
    return {id: as_daily(old) if old.calendar in opened else old for id, old in earlier.items()}


def _filled_calendar(times: pd.Index) -> Calendar | None:
    if len(times) < 8:
        return None
    try:
        calendar = infer_calendar(times, np.ones(len(times), dtype=bool))
    except InputError:
        return None
    return calendar if len(times) >= 0.9 * (np.ptp(calendar.ticks(times)) + 1) else None
