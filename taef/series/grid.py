"""Lay stamped rows on a calendar's grid."""

from dataclasses import dataclass
from datetime import tzinfo
from functools import lru_cache

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.series.arrays import Floats, Ints
from taef.series.calendars import Calendar, date_index, micros, zone_of
from taef.series.frequencies import step_noun
from taef.series.limits import MAX_SERIES_LENGTH
from taef.series.stamps import iso_times

# A grid this many times longer than its rows comes from a mistyped date, not from gaps.
_MAX_STEPS_PER_ROW = 200


@dataclass(frozen=True)
class Grid:
    """Where rows go. Series with the same stamps share one."""

    calendar: Calendar
    times: pd.Index
    kept: np.ndarray  # False for blank rows on closing days
    positions: Ints  # in `times`, of the kept rows
    notes: tuple[str, ...]

    def fill(self, values: Floats) -> Floats:
        """A grid with a row for each step gives `values` back, with no copy."""
        if len(values) == len(self.positions) == len(self.times):
            return values
        filled = np.full(len(self.times), np.nan)
        filled[self.positions] = values[self.kept]
        return filled


def lay_out(times: pd.Index, observed: np.ndarray, calendar: Calendar) -> Grid:
    """The grid that spans the sorted `times`."""
    ticks = calendar.ticks(times)
    held = calendar.holds(times, ticks)
    if held.all() and ticks[-1] - ticks[0] + 1 == len(times) <= MAX_SERIES_LENGTH:
        return Grid(calendar, times, held, ticks - ticks[0], ())
    on_grid = held if calendar.slack is None else np.ones_like(held)
    first, last = ticks[on_grid][[0, -1]]
    # A stamp off the calendar has the tick of the step before it.
    first, last = (ticks[observed] + 1).min(initial=first), ticks[observed].max(initial=last)
    check_spread(int(last - first) + 1, times, calendar)
    grid = span(calendar, int(first), int(last), zone_of(times))
    kept, extra = on_grid | observed, ~on_grid & observed
    positions = ticks[kept] - first
    notes = []
    if extra.any():
        # Such as a special Saturday session: too rare to forecast, too real to drop.
        merged = np.union1d(micros(grid), micros(times[extra]))
        grid = date_index(merged, zone_of(times))
        positions = merged.searchsorted(micros(times[kept]))
        notes.append(f"kept rows from outside the usual days or hours ({_counted(times[extra])})")
    if (moved := on_grid & ~held).any():
        notes.append(moved_note(calendar, _counted(times[moved])))
    if len(times) < len(grid) / 2:
        steps = f"{len(grid):,} {step_noun(calendar, 'step')}s"
        notes.append(f"only {len(times):,} of {steps} have a row; the rest are missing, not zero")
    return Grid(calendar, grid, kept, positions, tuple(notes))


def moved_note(calendar: Calendar, which: str) -> str:
    return f"irregular times were moved onto the {calendar.frequency} calendar ({which})"


@lru_cache(maxsize=16)
def span(calendar: Calendar, first: int, last: int, zone: tzinfo | None) -> pd.Index:
    """Cached, since series with different gaps mostly cover the same few spans."""
    return calendar.stamps(np.arange(first, last + 1, dtype=np.int64), zone)


def check_length(length: int) -> None:
    if length > MAX_SERIES_LENGTH:
        raise InputError(
            f"A series has {length:,} steps, and the limit is {MAX_SERIES_LENGTH:,}. "
            "Keep its recent part, or pass a coarser --frequency with --duplicates."
        )


def check_spread(length: int, times: pd.Index, calendar: Calendar) -> None:
    if length > min(MAX_SERIES_LENGTH, max(10_000, _MAX_STEPS_PER_ROW * len(times))) >= len(times):
        at = int(np.diff(micros(times)).argmax())
        before, after = iso_times(times[at : at + 2])
        raise InputError(
            f"{len(times):,} rows would spread over {length:,} steps ({calendar.frequency}); the "
            f"widest gap is from {before} to {after}. Correct it, or pass a coarser --frequency."
        )
    check_length(length)


def _counted(times: pd.Index) -> str:
    first = iso_times(times[:1])[0]
    return first if len(times) == 1 else f"{len(times):,} rows, the first at {first}"
