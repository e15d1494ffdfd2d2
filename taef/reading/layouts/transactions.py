"""Series from a table that lists what happened, and has no row for a step when nothing did.

Such series share a calendar and an end, since a product's last sale is not where its data stop.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from taef.reading.cells.table import Numbering
from taef.reading.layouts.coverage import Coverage, first_coverage, next_coverage
from taef.reading.layouts.merging import merge_rows
from taef.reading.layouts.overlap import EarlyRows, Overlap
from taef.reading.layouts.rows import Rows
from taef.reading.layouts.shared_calendar import (
    check_for_stray_date,
    distinct_times,
    shared_calendar,
    with_opened_days,
)
from taef.reading.options import ReadOptions
from taef.series.arrays import Floats, Ints
from taef.series.calendars import date_index, micros, zone_of
from taef.series.extension import in_zone
from taef.series.grid import check_spread, moved_note, span
from taef.series.series import Series
from taef.series.stamps import Stamps
from taef.series.tally import Tally


def are_transactions(parts: list[Rows], options: ReadOptions) -> bool:
    valued = any(part.stamps and not np.isnan(part.values).all() for part in parts)
    return valued and (options.duplicates == "sum" or options.absent == "zero")


class Ledger:
    """The calendar that some series share, and the steps of it that their table covers."""

    def __init__(
        self,
        parts: list[Rows],
        earlier: Mapping[str, Series],
        options: ReadOptions,
        numbering: Numbering,
    ) -> None:
        self.options, self.numbering = options, numbering
        self.stamps, self.positions = distinct_times(parts)
        times = self.stamps.index()
        valued = np.zeros(len(times), dtype=bool)
        for part in parts:
            valued[self.positions[part.id][~np.isnan(part.values)]] = True
        self.earlier = earlier = with_opened_days(earlier, times[valued])
        fitted = [earlier[part.id] for part in parts if part.id in earlier]
        fitted = [one for one in fitted if one.calendar.dated == self.stamps.dated]
        latest = max(fitted, key=lambda one: one.tally.until if one.tally else 0, default=None)
        times = in_zone(times, latest) if latest else times
        self.calendar = shared_calendar(times, options, latest)
        self.instants, self.ticks = micros(times), self.calendar.ticks(times)
        self.moved = ~self.calendar.holds(times, self.ticks) & (options.frequency is None)
        check_spread(int(np.ptp(self.ticks)) + 1, times, self.calendar)
        check_for_stray_date(times)
        self.before = latest.tally if latest and latest.calendar == self.calendar else None
        self.totals = options.overlap != "add" and self._are_totals(parts, times, fitted)
        self.coverage = self._cover(times[valued] if valued.any() else times)
        self.late_lines = 0
        self.sent_again = False  # whether the table stands for all the rows of its time
        self.overlap = self._late_lines(parts, times, valued)
        self.spans: dict[tuple[int, int], pd.Index] = {}
        # Steps filled so far. The value columns of one id share their rows, and count once.
        self.zeros: dict[tuple[str, ...] | str, int] = {}

    def build(self, part: Rows) -> Series:
        old = self.earlier.get(part.id)
        old = old if old and old.calendar == self.calendar else None
        positions = self.positions.get(part.id, np.arange(0))
        if (positions[1:] < positions[:-1]).any():
            order = np.argsort(positions, kind="stable")
            part, positions = part.take(order), positions[order]
        stamps = Stamps(
            self.instants[positions], self.stamps.form, self.stamps.dated, self.coverage.zone
        )
        part = replace(part, stamps=stamps)
        part, ticks, late = self._without_late(part, self.ticks[positions], old)
        part, ticks = self._with_carried(part, ticks, old)
        tally = self._tally(part, ticks)
        part, starts, notes = merge_rows(part, ticks, self.options, self.numbering)
        notes = self.coverage.notes + (() if self.options.duplicates else notes)
        if moved := np.count_nonzero(self.moved[positions]):
            notes += (moved_note(self.calendar, f"{moved:,} of the rows"),)
        series = replace(self._lay_out(part, ticks[starts], old, late), notes=notes, tally=tally)
        return self.overlap.with_late_lines(series, late) if self.overlap and late else series

    def without_rows(self, parts: list[Rows]) -> list[Rows]:
        """The model's series that the new rows do not mention: nothing happened to them."""
        if self.before is None or self.totals or self.options.absent == "missing":
            return []
        given, nothing = {part.id for part in parts}, parts[0].take(np.arange(0))
        return [
            replace(nothing, id=id, labels=one.labels, value_name=one.value_name, static=one.static)
            for id, one in self.earlier.items()
            if id not in given and one.calendar == self.calendar
        ]

    def _late_lines(self, parts: list[Rows], times: pd.Index, valued: np.ndarray) -> Overlap | None:
        """If the rows that are dated among the old ones are late lines, cover only the others."""
        before, how = self.before, self.options.overlap
        if before is None or self.totals or self.options.duplicates != "sum":
            return None
        is_early = self.instants <= before.until
        if not (valued & is_early).any():
            return None
        early = {}
        for part in parts:
            rows = is_early[self.positions[part.id]] & ~np.isnan(part.values)
            at = self.positions[part.id][rows]
            early[part.id] = EarlyRows(self.instants[at], self.ticks[at], part.values[rows])
        overlap = Overlap(self.earlier, before, self.coverage)
        if how == "replace" or (how is None and not overlap.are_late(early)):
            self.sent_again = True
            return None
        self.late_lines = sum(len(rows.values) for rows in early.values())
        others = times[valued & ~is_early]
        if not len(others):
            end = np.array([before.until])
            others = date_index(end, zone_of(times)) if self.calendar.dated else pd.Index(end)
        self.coverage = overlap.coverage = self._cover(others)
        return overlap

    def _without_late(
        self, part: Rows, ticks: Ints, old: Series | None
    ) -> tuple[Rows, Ints, EarlyRows | None]:
        """Set aside the late lines of the steps for which the model has only a sum."""
        if self.overlap is None:
            return part, ticks, None
        before = self.overlap.before
        late = part.timed.numbers <= before.until
        if self.coverage.carries and self.overlap.keeps_rows(old):
            late &= ticks < before.step
        lines = late & ~np.isnan(part.values)
        aside = EarlyRows(part.timed.numbers[lines], ticks[lines], part.values[lines])
        return part.take(~late), ticks[~late], aside if lines.any() else None

    def _lay_out(
        self, part: Rows, ticks: Ints, old: Series | None, late: EarlyRows | None
    ) -> Series:
        first, last = self.coverage.first, self.coverage.last
        seen = _last_tick(old) if old else int(ticks[0] if len(ticks) and not late else first) - 1
        # A zero stands for no row, so it replaces a value only if the series is sent again.
        zeros_from = max(first, seen + 1)
        if old and self.sent_again and part.id in self.positions:
            zeros_from = max(first, min(_first_tick(old), int(ticks.min(initial=last))))
        # A product that has only blank rows is yet to be sold, and has no history of zeros.
        unsold = not old and not late and np.isnan(part.values).all()
        start = min(zeros_from, max(first, int(ticks[0]) if len(ticks) else zeros_from))
        end = last
        if any(one.known for one in part.covariates) or (unsold and part.static):
            end = int(ticks.max(initial=last))
        elif self.options.absent == "missing":
            end = min(last, int(ticks.max(initial=start - 1)))
        if start > end:
            start = end = seen if old and old.present.size else seen + 1  # one blank step
        inside = (ticks >= start) & (ticks <= end)
        places = ticks[inside] - start

        def laid(values: Floats) -> Floats:
            column = np.full(end - start + 1, np.nan)
            column[places] = values[inside]
            return column

        values = laid(part.values)
        whole = slice(max(first - start, 0), max(last + 1 - start, 0))
        values[: whole.start] = values[whole.stop :] = np.nan
        if self.options.absent != "missing" and not unsold:
            absent = np.zeros(len(values), dtype=bool)
            absent[max(zeros_from - start, 0) : whole.stop] = True
            absent[places] = False
            values[absent] = 0
            self.zeros[part.labels if part.value_name else part.id] = int(np.count_nonzero(absent))
        return Series(
            id=part.id,
            values=values,
            times=self._times(start, end),
            calendar=self.calendar,
            covariates=tuple(replace(one, values=laid(one.values)) for one in part.covariates),
        )

    def _times(self, start: int, end: int) -> pd.Index:
        """A slice of the table's whole span, which is built once."""
        if (start, end) not in self.spans:
            low, high = min(start, int(self.ticks[0])), max(end, int(self.ticks[-1]))
            whole = span(self.calendar, low, high, self.coverage.zone)
            self.spans[start, end] = whole[start - low : end - low + 1]
        return self.spans[start, end]

    def _cover(self, times: pd.Index) -> Coverage:
        if self.before is None:
            splits = bool(self.options.frequency) and self.options.duplicates == "sum"
            return first_coverage(times, self.calendar, splits)
        no_gap = self.options.absent == "zero"
        return next_coverage(times, self.calendar, self.before, totals=self.totals, no_gap=no_gap)

    def _are_totals(self, parts: list[Rows], times: pd.Index, fitted: list[Series]) -> bool:
        """Whether new rows are already sums: one to a step, at its start, and of a step's size."""
        if not (self.before and self.before.rhythm.tail and self.calendar.holds(times).all()):
            return False
        if any(len(np.unique(part.timed.numbers)) < len(part.values) for part in parts):
            return False
        usual = sum(
            np.abs(one.values[one.present[-6:]]).mean() for one in fitted if one.present.size
        )
        return len(times) > 1 or bool(sum(np.nansum(np.abs(p.values)) for p in parts) >= usual / 2)

    def _with_carried(self, part: Rows, ticks: Ints, old: Series | None) -> tuple[Rows, Ints]:
        """With the earlier rows of the open step, but for the times that the new rows span."""
        tally, before = old.tally if old else None, self.before
        if not (tally and before and tally.step == before.step and self.coverage.carries):
            return part, ticks
        spanned = (tally.times >= self.coverage.since) & (tally.times <= self.coverage.until)
        kept = ~spanned | (not len(part.values) or self.overlap is not None)
        blanks = np.full(np.count_nonzero(kept), np.nan)
        instants = np.append(part.timed.numbers, tally.times[kept])
        joined = replace(
            part,
            values=np.append(part.values, tally.values[kept]),
            stamps=replace(part.timed, numbers=instants),
            lines=np.append(part.lines, np.zeros(len(blanks), dtype=np.int64)),
            covariates=tuple(
                replace(c, values=np.append(c.values, blanks)) for c in part.covariates
            ),
        )
        order = np.argsort(instants, kind="stable")
        return joined.take(order), np.append(ticks, np.full(len(blanks), tally.step))[order]

    def _tally(self, part: Rows, ticks: Ints) -> Tally | None:
        tally = self.coverage.tally
        summed = self.options.duplicates == "sum"
        if tally is None or not summed or not len(ticks) or ticks[-1] < tally.step:
            return tally
        rows = np.flatnonzero((ticks == tally.step) & ~np.isnan(part.values))
        rows = rows[np.lexsort((part.values[rows], part.timed.numbers[rows]))]
        return replace(tally, times=part.timed.numbers[rows], values=part.values[rows])


def _first_tick(series: Series) -> int:
    return int(series.calendar.ticks(series.times[:1])[0])


def _last_tick(series: Series) -> int:
    """That of its last value. A product first sold in a part month has none yet."""
    if not series.present.size:
        return _first_tick(series) - 1
    return int(series.calendar.ticks(series.times[series.present[-1:]])[0])
