"""Turn a table's rows into series: sorted, one value for each time, on a calendar."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.flags import worded
from taef.reading.cells.availability import set_apart
from taef.reading.cells.table import Numbering, distinct_names
from taef.reading.layouts.calendar_inference import infer_calendar
from taef.reading.layouts.merging import RepeatedTimeError, merge_rows
from taef.reading.layouts.rows import Cut, Rows
from taef.reading.layouts.selection import selected
from taef.reading.layouts.shared_calendar import by_pace
from taef.reading.layouts.sold_out import with_sold_out_zeros
from taef.reading.layouts.stacked_periods import one_kind_of_period
from taef.reading.layouts.transactions import Transactions, are_transactions
from taef.reading.options import ReadOptions
from taef.series.arrays import Floats
from taef.series.calendars import DAY, HOUR, Calendar
from taef.series.closing_days import every_day
from taef.series.frequencies import named_calendar, step_noun
from taef.series.grid import Grid, check_length, lay_out
from taef.series.notes import plural
from taef.series.series import NOT_READ, Series
from taef.series.stamps import Stamps

_ENOUGH_TO_TELL = 3  # stamps

_Built = list[tuple[Rows, Series]]


def assemble(
    cut: Cut, options: ReadOptions, earlier: Mapping[str, Series]
) -> tuple[list[Series], list[str]]:
    """The series, and remarks on them all. `earlier` are a model's, if these are its new rows."""
    parts, notes = [], {}
    for id, part in zip(distinct_names([part.id for part in cut.parts]), cut.parts, strict=True):
        named = part if part.id == id else replace(part, id=id)
        part, notes[id] = one_kind_of_period(named, options.frequency)
        parts.append(part)
    parts = with_sold_out_zeros(parts, earlier)
    only = options.only or cut.schema.habits.only
    wanted = selected(parts, only, strict=bool(options.only)) if only else set()
    remarks = [f"kept {len(wanted):,} of {len(parts):,} series"] * (0 < len(wanted) < len(parts))
    wanted = wanted or {part.id for part in parts}
    if earlier and options.overlap == "add" and options.duplicates != "sum":
        raise InputError(
            "--overlap add is for transactions, but this model does not sum its rows. Send each "
            "step's whole value, or fit again with --duplicates sum."
        )
    if are_transactions(parts, options):
        built, tables = _from_transactions(replace(cut, parts=parts), wanted, options, earlier)
        remarks += _on_transactions(built, tables, options)
    else:
        kept = [part for part in parts if part.id in wanted]
        built = _Assembler(options, earlier, cut.numbering).build_all(kept)
        remarks += _hint_at_zeros(built) if options.absent is None else []
    return [_described(*pair, cut, notes.get(pair[0].id, ())) for pair in built], remarks


def _described(part: Rows, series: Series, cut: Cut, notes: tuple[str, ...]) -> Series:
    covariates, available = set_apart(series.covariates)
    return Series(
        id=series.id,
        values=series.values,
        times=series.times,
        calendar=series.calendar,
        tally=series.tally,
        notes=tuple(map(worded, series.notes + notes)),
        covariates=tuple(one for one in covariates if one.known or one.name != part.value_name),
        available=available,
        static=part.static,
        schema=cut.schema,
        labels=part.labels,
        value_name=part.value_name,
        percent=part.percent,
    )


def _from_transactions(
    cut: Cut, wanted: set[str], options: ReadOptions, earlier: Mapping[str, Series]
) -> tuple[_Built, list[Transactions]]:
    """Unwanted series still show the table's reach."""
    built, tables = [], []
    for group in by_pace(cut.parts, options):
        table = Transactions(group, earlier, options, cut.numbering)
        kept = [part for part in group if part.id in wanted] + table.without_rows(cut.parts)
        built += [(part, table.build(part)) for part in kept]
        tables.append(table)
    order = {part.id: at for at, part in enumerate(cut.parts)}
    return sorted(built, key=lambda pair: order.get(pair[0].id, len(order))), tables


def _on_transactions(built: _Built, tables: list[Transactions], options: ReadOptions) -> list[str]:
    nouns = {step_noun(series.calendar, "period") for _, series in built}
    noun = nouns.pop() if len(nouns) == 1 else "period"
    remarks = []
    if options.duplicates:
        remarks.append(f"took the {options.duplicates} of each {noun}'s rows")
    remarks += [remark for table in tables for remark in table.ledger.remarks]
    if zeros := sum(sum(table.zeros.values()) for table in tables):
        remarks.append(
            f"{plural(zeros, noun)} with no row taken as zero (--absent missing changes it)"
        )
    return remarks


def _hint_at_zeros(built: _Built) -> list[str]:
    """A table of the days with sales has many steps with no row, and never a zero or a blank."""
    rows = sum(len(part.values) for part, _ in built)
    absent = sum(np.count_nonzero(np.isnan(s.values)) for _, s in built if len(s.values) > 1)
    if absent < max(0.15 * rows, 3) or not all((part.values > 0).all() for part, _ in built):
        return []
    if any(len(s.present) > 5 and _only_rises(s.values[s.present]) for _, s in built):
        return []  # a meter does not drop to zero between its readings
    return ["many dates have no row and no value is 0: if they had no sales, pass --absent zero"]


def _only_rises(values: Floats) -> bool:
    return bool(values[-1] > values[0] and (np.diff(values) >= 0).mean() >= 0.95)


def _borrows_calendar(part: Rows) -> bool:
    """A few rows, or only rows ahead, say less about the calendar than the other series do."""
    values = part.values
    return len(values) < _ENOUGH_TO_TELL or bool(math.isnan(values[0]) and np.isnan(values).all())


def _without_events(part: Rows) -> Rows:
    """Without a logger's notes of what befell it, which have no value and keep to no pace."""
    blank, stamps = np.isnan(part.values), part.timed.numbers
    if not blank.any() or len(gaps := np.diff(stamps[~blank])) < 2 or not part.timed.dated:
        return part
    pace = int(np.gcd.reduce(gaps, initial=DAY))
    if pace < min(np.median(gaps), HOUR) / 10:  # the clock drifts, so only rows ahead matter
        apart = blank & (stamps < stamps[~blank][-1] + np.median(gaps) / 2)
    else:  # a change of the clocks moves rows by an hour
        apart = blank & ((stamps - stamps[~blank][0]) % np.gcd(pace, HOUR) > 0)
    return part.take(~apart) if apart.any() and apart.mean() < 0.5 else part


def _undated(id: str, values: Floats, notes: tuple[str, ...] = ()) -> Series:
    check_length(len(values))
    return Series(id, values, pd.Index(np.arange(len(values))), Calendar(), notes)


class _Assembler:
    """Gives each series the calendar that its own stamps show."""

    def __init__(
        self, options: ReadOptions, earlier: Mapping[str, Series], numbering: Numbering
    ) -> None:
        self.options, self.earlier, self.numbering = options, earlier, numbering
        self.grids: dict[tuple[object, ...], Grid] = {}
        self.calendars = Counter(one.calendar for one in earlier.values())

    def build_all(self, parts: list[Rows]) -> _Built:
        """Among many series, one that fits no calendar is kept empty, with the reason."""
        series, failures = {}, []
        for part in sorted(parts, key=_borrows_calendar):
            try:
                series[part.id] = self._build(part)
            except RepeatedTimeError:
                raise
            except InputError as error:
                series[part.id] = _undated(part.id, np.array([np.nan]), (f"{NOT_READ}{error}",))
                error.args = (f"Series {part.id!r}: {error}",) if len(parts) > 1 else error.args
                failures.append(error)
        if len(failures) == len(parts):
            raise failures[0]
        return [(part, series[part.id]) for part in parts]

    def _build(self, part: Rows) -> Series:
        if part.stamps is None:
            if self.options.frequency:
                raise InputError("--frequency needs a column of dates. Name it with --time.")
            return replace(_undated(part.id, part.values), covariates=part.covariates)
        in_order = not np.count_nonzero(part.stamps.numbers[1:] < part.stamps.numbers[:-1])
        if not in_order:
            part = part.take(np.argsort(part.stamps.numbers, kind="stable"))
        if not self.options.frequency:
            part = _without_events(part)
        calendar = self._given_calendar(part)
        named = calendar and self.options.frequency
        steps = calendar.ticks(part.timed.index()) if calendar and named else part.timed.numbers
        part, _, notes = merge_rows(part, steps, self.options, self.numbering)
        grid = self._grid(part.timed, ~np.isnan(part.values), calendar, in_order)
        if not _borrows_calendar(part):
            self.calendars[grid.calendar] += 1
        return Series(
            id=part.id,
            values=grid.fill(part.values),
            times=grid.times,
            calendar=grid.calendar,
            notes=notes + grid.notes,
            covariates=tuple(replace(c, values=grid.fill(c.values)) for c in part.covariates),
        )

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
        offsets = b"" if stamps.offsets is None else stamps.offsets.tobytes()
        key = stamps.numbers.tobytes(), offsets, observed.tobytes(), calendar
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
        alike = (c for c in self.calendars if c.dated == dated and c.clock != "order")
        common = sorted(alike, key=lambda c: (-self.calendars[c], repr(c)))[:5]
        return next((calendar for calendar in common if calendar.holds(times).all()), None)
