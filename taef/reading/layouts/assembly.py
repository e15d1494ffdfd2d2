"""Turn a table's rows into series: sorted, one value for each time, on a calendar."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from taef.arrays import Floats, Ints
from taef.errors import InputError
from taef.reading.cells.table import distinct_names
from taef.reading.layouts.calendar_inference import infer_calendar
from taef.reading.layouts.cutting import Cut, Rows
from taef.reading.layouts.merging import merge_covariate, merge_values
from taef.reading.options import ReadOptions
from taef.series.calendars import DAY, HOUR, Calendar, micros, split_months, weekdays, zone_of
from taef.series.frequencies import named_calendar
from taef.series.grid import Grid, check_length, lay_out
from taef.series.series import NOT_READ, Series
from taef.series.stamps import Stamps, iso_times

_ENOUGH_TO_TELL = 3  # stamps


class _RepeatedTimeError(InputError):
    """Unlike a series that fits no calendar, this stops the reading of the whole table."""


def assemble(
    cut: Cut, options: ReadOptions, line_word: str, calendars: Iterable[Calendar]
) -> list[Series]:
    """In a table of many series, one that fits no calendar is kept empty, with the reason."""
    parts = cut.parts
    assembler = _Assembler(options, line_word)
    assembler.calendars.update(calendars)
    series: dict[int, Series] = {}
    failures = []
    # The short ones go last, to borrow the calendar of the others.
    for at in sorted(range(len(parts)), key=lambda at: len(parts[at].values) < _ENOUGH_TO_TELL):
        part = parts[at]
        try:
            series[at] = assembler.build(part)
        except _RepeatedTimeError:
            raise
        except InputError as error:
            failures.append(f"Series {part.id!r}: {error}" if len(parts) > 1 else str(error))
            series[at] = _undated(part.id, np.array([np.nan]), (f"{NOT_READ}{error}",))
    if len(failures) == len(parts):
        raise InputError(failures[0])
    ids = distinct_names([part.id for part in parts])
    return [
        replace(
            series[at],
            id=id,
            schema=cut.schema,
            labels=part.labels,
            value_name=part.value_name,
            percent=part.percent,
        )
        for at, (id, part) in enumerate(zip(ids, parts, strict=True))
    ]


def _undated(id: str, values: Floats, notes: tuple[str, ...] = ()) -> Series:
    check_length(len(values))
    return Series(id, values, pd.Index(np.arange(len(values))), Calendar(), notes)


class _Assembler:
    def __init__(self, options: ReadOptions, line_word: str) -> None:
        self.options = options
        self.line_word = line_word
        self.grids: dict[tuple[bytes, ...], Grid] = {}
        self.calendars: Counter[Calendar] = Counter()

    def build(self, part: Rows) -> Series:
        if part.stamps is None:
            if self.options.frequency:
                raise InputError("--frequency needs a column of dates. Name it with --time.")
            return replace(_undated(part.id, part.values), covariates=part.covariates)
        order = np.argsort(part.stamps.numbers, kind="stable")
        stamps, values = part.stamps.take(order), part.values[order]
        covariates = [replace(one, values=one.values[order]) for one in part.covariates]
        calendar, keys = None, stamps.numbers
        if self.options.frequency:
            if not stamps.dated:
                raise InputError("--frequency needs dates, but the times are integer steps.")
            calendar = named_calendar(self.options.frequency, stamps.index())
            keys = calendar.ticks(stamps.index())
        notes: tuple[str, ...] = ()
        if (keys[1:] == keys[:-1]).any():
            starts = np.flatnonzero(np.diff(keys, prepend=keys[0] - 1))
            how, note = self._merge_rule(part, stamps, values, starts, part.lines[order])
            stamps, values, notes = stamps.take(starts), merge_values(values, starts, how), (note,)
            covariates = [
                replace(one, values=merge_covariate(one, starts, self.options.duplicates))
                for one in covariates
            ]
        grid = self._grid(stamps, ~np.isnan(values), calendar)
        if len(values) >= _ENOUGH_TO_TELL:
            self.calendars[grid.calendar] += 1
        return Series(
            id=part.id,
            values=grid.fill(values),
            times=grid.times,
            calendar=grid.calendar,
            notes=notes + grid.notes,
            covariates=tuple(replace(one, values=grid.fill(one.values)) for one in covariates),
        )

    def _grid(self, stamps: Stamps, observed: np.ndarray, calendar: Calendar | None) -> Grid:
        offsets = b"" if stamps.offsets is None else stamps.offsets.tobytes()
        key = stamps.numbers.tobytes(), offsets, observed.tobytes()
        if key not in self.grids:
            times = stamps.index()
            if calendar is None and len(times) < _ENOUGH_TO_TELL:
                calendar = self._borrow(times)
            grid = lay_out(times, observed, calendar or infer_calendar(times, observed))
            if calendar is None and stamps.dated and len(times) == 1:
                note = f"one date cannot show a frequency; taken as {grid.calendar.frequency}"
                grid = replace(grid, notes=(note,))
            self.grids[key] = grid
        return self.grids[key]

    def _borrow(self, times: pd.Index) -> Calendar | None:
        dated = isinstance(times, pd.DatetimeIndex)
        alike = (c for c in self.calendars if c.dated == dated and c.clock != "order")
        common = sorted(alike, key=lambda c: (-self.calendars[c], repr(c)))[:5]
        return next((calendar for calendar in common if calendar.holds(times).all()), None)

    def _merge_rule(
        self, part: Rows, stamps: Stamps, values: Floats, starts: Ints, lines: Ints
    ) -> tuple[str, str]:
        """How to merge rows that share a time, and the note that says so."""
        sizes = np.diff(starts, append=len(values))
        count = f"{(sizes > 1).sum():,} of the times had several rows"
        if how := self.options.duplicates:
            return how, f"{count}; took the {how}"
        differ = np.fmax.reduceat(values, starts) > np.fmin.reduceat(values, starts)
        if not differ.any() and not self.options.frequency:
            return "first", f"{count}, all with the same value; kept one"
        times = stamps.index()
        if sizes.max() == 2 and _are_clock_changes(times, starts[sizes > 1]):
            return "mean", "averaged the hour that repeats when the clocks go back"
        at = starts[differ.argmax() if differ.any() else sizes.argmax()]
        shared = "one step of --frequency" if self.options.frequency else "the same time"
        raise _RepeatedTimeError(
            f"Series {part.id!r} has two rows for {shared}, {iso_times(times[at : at + 1])[0]} "
            f"({self.line_word}s {lines[at]} and {lines[at + 1]}). Pass --duplicates sum, mean, "
            "first or last to merge them, or --id if a column tells several series apart."
        )


def _are_clock_changes(times: pd.Index, repeated: Ints) -> bool:
    """Whether local times repeat only in the small hours of autumn Sundays, north or south."""
    if not isinstance(times, pd.DatetimeIndex) or zone_of(times) is not None:
        return False
    wall = micros(times)
    days, time = np.divmod(wall[repeated], DAY)
    autumn = np.isin(split_months(days)[0] % 12 + 1, (4, 9, 10, 11))
    small_hours = (time >= HOUR) & (time < 4 * HOUR)
    return bool((autumn & small_hours & (weekdays(days) == 6)).all() and np.ptp(wall % DAY) > 0)
