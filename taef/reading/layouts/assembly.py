"""Turn a table's rows into series: sorted, one value for each time, on a calendar."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.reading.cells.table import distinct_names
from taef.reading.layouts.calendar_inference import infer_calendar
from taef.reading.layouts.merging import RepeatedTimeError, merge_rows
from taef.reading.layouts.rows import Cut, Rows
from taef.reading.layouts.sifting import (
    one_kind_of_period,
    selected,
    with_sold_out_zeros,
    without_events,
)
from taef.reading.layouts.transactions import from_transactions
from taef.reading.options import ReadOptions
from taef.series.calendars import Calendar
from taef.series.closing_days import every_day
from taef.series.frequencies import named_calendar
from taef.series.grid import Grid, check_length, lay_out, span
from taef.series.series import NOT_READ, Series
from taef.series.stamps import Stamps

_ENOUGH_TO_TELL = 3  # stamps


def assemble(
    cut: Cut, options: ReadOptions, earlier: Mapping[str, Series]
) -> tuple[list[Series], list[str]]:
    """The series, and remarks on them all. `earlier` are a model's, if these are its new rows."""
    ids = distinct_names([part.id for part in cut.parts])
    parts = [
        one_kind_of_period(part if part.id == id else replace(part, id=id), options.frequency)
        for id, part in zip(ids, cut.parts, strict=True)
    ]
    kept = parts = with_sold_out_zeros(parts, earlier)
    if only := options.only or cut.schema.habits.only:
        kept = selected(parts, only, strict=bool(options.only)) or parts
    remarks = [f"kept {len(kept):,} of {len(parts):,} series"] * (len(kept) < len(parts))
    if earlier and options.overlap == "add" and options.duplicates != "sum":
        raise InputError(
            "--overlap add is for transactions, but this model does not sum its rows. Send each "
            "step's whole value, or fit again with --duplicates sum."
        )
    summed = options.duplicates == "sum" or options.absent == "zero"
    if summed and any(part.stamps and not np.isnan(part.values).all() for part in parts):
        series, more = from_transactions(replace(cut, parts=parts), kept, options, earlier)
        return series, remarks + more
    series = _Assembler(cut, options, earlier).build_all(kept)
    return series, remarks + (_hint_at_zeros(kept, series) if options.absent is None else [])


def _hint_at_zeros(parts: list[Rows], series: list[Series]) -> list[str]:
    """A table of the days with sales has many steps with no row, and never a zero or a blank."""
    rows = sum(len(part.values) for part in parts)
    absent = sum(max(len(s.values) - len(p.values), 0) for p, s in zip(parts, series, strict=True))
    if absent < max(0.15 * rows, 3) or not all((part.values > 0).all() for part in parts):
        return []
    changes = (np.diff(each.values[each.present]) for each in series)
    if any(len(one) > 4 and one.sum() > 0 and (one >= 0).mean() >= 0.95 for one in changes):
        return []  # a meter does not drop to zero between its readings
    return ["many dates have no row and no value is 0: if they had no sales, pass --absent zero"]


def _borrows_calendar(part: Rows) -> bool:
    """A few rows, or only rows ahead, say less about the calendar than the other series do."""
    values = part.values
    return len(values) < _ENOUGH_TO_TELL or bool(math.isnan(values[0]) and np.isnan(values).all())


class _Assembler:
    """Gives each series the calendar that its own stamps show."""

    def __init__(self, cut: Cut, options: ReadOptions, earlier: Mapping[str, Series]) -> None:
        self.cut, self.options, self.earlier = cut, options, earlier
        self.grids: dict[tuple[object, ...], Grid] = {}
        self.calendars = Counter(one.calendar for one in earlier.values())

    def build_all(self, parts: list[Rows]) -> list[Series]:
        """Among many series, one that fits no calendar is kept empty, with the reason."""
        order = np.argsort(list(map(_borrows_calendar, parts)), kind="stable")
        series, failures = [], []
        for part in map(parts.__getitem__, order):
            try:
                series.append(self._build(part))
            except RepeatedTimeError:
                raise
            except InputError as error:
                blank = replace(part, values=np.array([np.nan]), covariates=(), notes=())
                series.append(self._undated(blank.noting(f"{NOT_READ}{error}")))
                error.args = (f"Series {part.id!r}: {error}",) if len(parts) > 1 else error.args
                failures.append(error)
        if len(failures) == len(parts):
            raise failures[0]
        return [series[at] for at in order.argsort()]

    def _undated(self, part: Rows) -> Series:
        check_length(len(part.values))
        return self.cut.series(part, Calendar(), span(Calendar(), 0, len(part.values) - 1, None))

    def _build(self, part: Rows) -> Series:
        if part.stamps is None:
            if self.options.frequency:
                raise InputError("--frequency needs a column of dates. Name it with --time.")
            return self._undated(part)
        old = self.earlier.get(part.id)
        key = id(part.stamps), np.isnan(part.values).tobytes(), old and old.calendar
        if (grid := self.grids.get(key)) is None:
            given, (part, grid) = part, self._placed(part)
            if part is given:  # so rows like these need no sorting or merging either
                self.grids[key] = grid
        self.calendars[grid.calendar] += not _borrows_calendar(part)
        return self.cut.series(part, grid.calendar, grid.times, grid.fill, grid.notes)

    def _placed(self, part: Rows) -> tuple[Rows, Grid]:
        """Sorted and merged, and where they go."""
        in_order = not np.count_nonzero(part.timed.numbers[1:] < part.timed.numbers[:-1])
        if not in_order:
            part = part.take(np.argsort(part.timed.numbers, kind="stable"))
        if not self.options.frequency:
            part = without_events(part)
        calendar = self._given_calendar(part)
        named = calendar and self.options.frequency
        steps = calendar.ticks(part.timed.index()) if calendar and named else part.timed.numbers
        part = merge_rows(part, steps, self.options, self.cut.table)
        return part, self._grid(part.timed, ~np.isnan(part.values), calendar, in_order)

    def _given_calendar(self, part: Rows) -> Calendar | None:
        """The one that the user named, or the model's own if the new rows lie on it."""
        old = self.earlier.get(part.id)
        fitted = old.calendar if old and old.calendar.clock != "order" else None
        if self.options.frequency:
            return named_calendar(self.options.frequency, part.timed.index(), fitted)
        if fitted is None or fitted.dated != part.timed.dated:
            return None
        times = part.timed.index()
        return next((c for c in (fitted, every_day(fitted)) if c and c.holds(times).all()), None)

    def _grid(
        self, stamps: Stamps, observed: np.ndarray, calendar: Calendar | None, in_order: bool
    ) -> Grid:
        key = stamps.key, observed.tobytes(), calendar
        if key not in self.grids:
            times = stamps.index()
            if calendar is None and (len(times) < _ENOUGH_TO_TELL or not observed.any()):
                calendar = self._borrow(times)
            grid = lay_out(times, observed, calendar or infer_calendar(times, observed, in_order))
            if calendar is None and stamps.dated and len(times) == 1:
                note = f"one date cannot show a frequency; taken as {grid.calendar.frequency}"
                grid = replace(grid, notes=(note,))
            self.grids[key] = grid
        return self.grids[key]

    def _borrow(self, times: pd.Index) -> Calendar | None:
        dated = isinstance(times, pd.DatetimeIndex)
        alike = (c for c in +self.calendars if c.dated == dated and c.clock != "order")
        common = sorted(alike, key=lambda c: (-self.calendars[c], repr(c)))[:5]
        return next((calendar for calendar in common if calendar.holds(times).all()), None)
