"""Take new rows into a series that a model has already seen."""

from dataclasses import replace

import numpy as np
import pandas as pd

from taef.arrays import Floats
from taef.errors import InputError
from taef.series.calendars import date_index, localise, micros, zone_of
from taef.series.grid import check_length, lay_out
from taef.series.series import NOT_READ, Series
from taef.series.stamps import iso_times


def extend(series: Series, new: Series) -> Series:
    """`series` with the rows of `new`, which may overlap it or leave a gap."""
    if new.notes and new.notes[0].startswith(NOT_READ):
        raise InputError(f"Series {series.id!r}: its new rows were {new.notes[0]}")
    if series.calendar.dated != new.calendar.dated:
        had, has = ("dates", "none") if series.calendar.dated else ("no dates", "dates")
        raise InputError(
            f"Series {series.id!r} has {had}, but its new rows have {has}. "
            "Give the new rows in the same form as the old."
        )
    if new.calendar.clock == "order":
        return _append(series, new.values)
    times, values = _on_calendar(series, new)
    old, added = micros(series.times), micros(times)
    stamps = np.union1d(old, added)
    merged = np.full(len(stamps), np.nan)
    merged[stamps.searchsorted(old)] = series.values
    given = ~np.isnan(values)
    at = stamps.searchsorted(added[given])
    revised = int((~np.isnan(merged[at]) & ~_same(merged[at], values[given])).sum())
    merged[at] = values[given]
    index = date_index(stamps, zone_of(times)) if series.calendar.dated else pd.Index(stamps)
    grid = lay_out(index, ~np.isnan(merged), series.calendar)
    notes = series.notes + _revision_note(revised)
    return replace(series, values=grid.fill(merged), times=grid.times, notes=notes)


def _append(series: Series, values: Floats) -> Series:
    """Undated rows follow the old ones, unless they are the whole series sent again."""
    old, known, notes = series.values, len(series.values), series.notes
    if len(values) >= known and _is_sent_again(old, values[:known]):
        notes += _revision_note(int((~np.isnan(old) & ~_same(old, values[:known])).sum()))
    else:
        values = np.concatenate([old, values])
    check_length(len(values))
    times = series.times.append(series.calendar.future(series.times, len(values) - known))
    return replace(series, values=values, times=times, notes=notes)


def _is_sent_again(old: Floats, start: Floats) -> bool:
    """A few values may have been revised. Zeros match by chance, so they are no evidence."""
    same = _same(old, start)
    telling = same[np.isfinite(old) & (old != 0)]
    return bool(same.all() or (len(telling) >= 5 and telling.mean() >= 0.8))


def _revision_note(count: int) -> tuple[str, ...]:
    return (f"the new rows replaced {count:,} of the earlier values",) if count else ()


def _on_calendar(series: Series, new: Series) -> tuple[pd.Index, Floats]:
    """The new rows, stamped as the series' own calendar stamps them."""
    calendar, zone, times = series.calendar, zone_of(series.times), new.times
    if calendar.dated and zone is not None and zone_of(times) is not None:
        times = times.tz_convert(zone)
    elif calendar.dated:
        times = localise(times, zone)
    # Read on their own, scattered rows may have been moved onto some other calendar.
    was_moved = new.calendar.slack is not None and calendar.slack is None
    if was_moved and new.calendar.frequency != calendar.frequency:
        raise InputError(
            f"Series {series.id!r} is {calendar.frequency}, but its new rows were read as "
            f"{new.calendar.frequency}. Send them together with the rows before them."
        )
    held, observed = calendar.holds(times), ~np.isnan(new.values)
    kept = held | observed
    stray = np.zeros_like(held) if calendar.holds(series.times).sum() < len(series.times) else ~held
    times, values, stray = times[kept], new.values[kept], stray[kept]
    if calendar.slack is not None:
        moved = calendar.stamps(calendar.ticks(times), zone)
        stray = moved.duplicated()
        times = times if stray.any() else moved
    if stray.any():
        raise InputError(
            f"Series {series.id!r}: the new row at {iso_times(times[stray])[0]} is not a step of "
            f"its calendar ({calendar.frequency}, last at {iso_times(series.times[-1:])[0]}). "
            "Correct the row, or fit again on all the data."
        )
    return times, values


def _same(a: Floats, b: Floats) -> np.ndarray:
    # A round trip through text can change the last digit.
    return np.isclose(a, b, rtol=1e-12, atol=0, equal_nan=True)
