"""Series from a table that lists what happened, and has no row for a step when nothing did.

Such series share a calendar and an end, since a product's last sale is not where its data stop.
A model keeps their rows. New ones are merged with those, and all are summed afresh.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.reading.layouts.calendar_inference import infer_calendar
from taef.reading.layouts.merging import merge_covariate, merge_rows, merge_values
from taef.reading.layouts.rows import Cut, Rows
from taef.reading.options import ReadOptions
from taef.series.arrays import Floats, Ints
from taef.series.calendars import Calendar, micros, zone_of
from taef.series.closing_days import as_daily, every_day, out_of_hours
from taef.series.extension import in_zone
from taef.series.frequencies import every_span, named_calendar, step_noun
from taef.series.grid import check_spread, moved_note, span
from taef.series.ledger.coverage import Steps, bulk_of
from taef.series.ledger.merging import File, Ledger, latest_log, most_at_once
from taef.series.ledger.rows import rows_of, tally_of
from taef.series.notes import plural
from taef.series.series import CHECK_DATES, Series
from taef.series.stamps import Stamps
from taef.series.tally import Tally


def from_transactions(
    cut: Cut, kept: list[Rows], options: ReadOptions, earlier: Mapping[str, Series]
) -> tuple[list[Series], list[str]]:
    """The series of the `kept` parts, and remarks. The others still show where the table ends."""
    wanted, remarks, zeros = {part.id for part in kept}, [], 0
    series: list[Series] = []
    for group in _by_pace(cut.parts, options):
        table = _Transactions(cut, group, earlier, options)
        parts = [part for part in group if part.id in wanted] + table.without_rows(cut.parts)
        series += map(table.build, parts)
        remarks += table.ledger.remarks
        zeros += sum(table.zeros.values())
    nouns = {step_noun(each.calendar, "period") for each in series}
    noun = nouns.pop() if len(nouns) == 1 else "period"
    if options.duplicates:
        remarks.insert(0, f"took the {options.duplicates} of each {noun}'s rows")
    if zeros:
        remarks.append(
            f"{plural(zeros, noun)} with no row taken as zero (--absent missing changes it)"
        )
    order = {part.id: at for at, part in enumerate(cut.parts)}
    return sorted(series, key=lambda each: order.get(each.id, len(order))), remarks


class _Transactions:
    """Those of some series that share a calendar. `earlier` are a model's, if these are new."""

    def __init__(
        self, cut: Cut, parts: list[Rows], earlier: Mapping[str, Series], options: ReadOptions
    ) -> None:
        self.cut, self.options = cut, options
        # Steps filled so far. The value columns of one id share their rows, and count once.
        self.zeros: dict[tuple[str, ...] | str, int] = {}
        self.parts = {part.id: part for part in self._on_one_calendar(parts, earlier)}
        self.totals = options.overlap != "add" and self._are_totals()
        summed = options.duplicates == "sum" and not self.totals
        rows = {id: rows_of(id, part.timed.numbers, part.values) for id, part in self.parts.items()}
        splits, no_gap = summed and bool(options.frequency), options.absent == "zero"
        columns = zip(*(part.covariates for part in self.parts.values()), strict=True)
        beside = [
            np.concatenate([c.values for c in each]) for each in columns if not each[0].categories
        ]
        file = File(rows, beside, summed, splits, no_gap, options.overlap)
        self.ledger = Ledger(file, {} if self.totals else self.earlier, self.steps)
        self.spans: dict[tuple[int, int], pd.Index] = {}

    def build(self, part: Rows) -> Series:
        ledger, id = self.ledger, part.id
        rows, ticks, held = ledger.rows[id], ledger.ticks[id], len(ledger.held.get(id, ()))
        part, taken = self.parts.get(id, part), ledger.taken.get(id, slice(0))
        stray, notes = ledger.strays[id], ledger.coverage.notes
        if stray.any():
            places = np.append(np.full(held, -1), part.rows[taken])
            notes += (self._on_strays(rows["time"][stray], places[stray]),)
        order = np.argsort(rows["time"], kind="stable")
        order = order[~stray[order]]
        ticks = ticks[order]
        starts = np.concatenate(([True][: len(ticks)], ticks[1:] != ticks[:-1])).nonzero()[0]
        covariates = []
        for one in part.covariates:
            values = np.append(np.full(held, np.nan), one.values[taken])
            values[rows["late"]] = np.nan  # a late line does not speak for its whole step's price
            covariates.append(merge_covariate(replace(one, values=values[order]), starts, "sum"))
        sums = merge_values(rows["value"][order], starts, "sum")
        tally = None if self.totals else tally_of(rows, ledger.log)
        part = replace(part, values=sums, covariates=tuple(covariates))
        return self._lay_out(part, ticks[starts], notes, tally)

    def without_rows(self, parts: list[Rows]) -> list[Rows]:
        """The model's series that the new rows do not mention: nothing happened to them."""
        given, nothing = {part.id for part in parts}, replace(parts[0], notes=()).take(np.arange(0))
        return [
            replace(nothing, id=id, labels=one.labels, value_name=one.value_name, static=one.static)
            for id, one in self.earlier.items()
            if id not in given and id in self.ledger.held
        ]

    def _on_one_calendar(self, parts: list[Rows], earlier: Mapping[str, Series]) -> list[Rows]:
        """Sets the calendar. Unless they are to be summed, the rows of a step are merged now."""
        stamps, positions = _distinct_times(parts)
        fitted = [earlier[part.id] for part in parts if part.id in earlier] or earlier.values()
        latest = next((one for one in fitted if one.calendar.dated == stamps.dated), None)
        times = in_zone(stamps.index(), latest) if latest else stamps.index()
        instants = micros(times)
        sales = np.concatenate([positions[part.id][~np.isnan(part.values)] for part in parts])
        since, until = bulk_of(instants[sales], stamps.dated)
        sold = np.bincount(sales, minlength=len(times)) > 0
        usual = ~sold | ((instants >= since) & (instants <= until))
        earlier = _with_opened_days(earlier, times[usual & sold])
        calendar = _shared_calendar(times[usual], self.options, latest and earlier[latest.id])
        self.steps, ticks = Steps(calendar, zone_of(times)), calendar.ticks(times)
        self.earlier = {id: old for id, old in earlier.items() if old.calendar == calendar}
        check_spread(int(np.ptp(ticks[usual])) + 1, times[usual], calendar)
        self.on_steps = calendar.holds(times, ticks)
        placed, options = [], self.options
        for part in parts:
            at = positions[part.id]
            part = replace(part, stamps=Stamps(instants[at], "", stamps.dated, self.steps.zone))
            if options.duplicates != "sum":
                order = np.argsort(at, kind="stable")
                merged = merge_rows(part.take(order), ticks[at[order]], options, self.cut.table)
                part = replace(merged, notes=part.notes) if options.duplicates else merged
            if not options.frequency and (moved := np.count_nonzero(~self.on_steps[at])):
                part = part.noting(moved_note(calendar, f"{moved:,} of the rows"))
            placed.append(part)
        return placed

    def _are_totals(self) -> bool:
        """Whether new rows are already sums: one to a step, at its start, and of a step's size."""
        before = latest_log(self.earlier)
        if not (before and before.rhythm.tail and self.on_steps.all()):
            return False
        parts = self.parts.values()
        if any(len(np.unique(part.timed.numbers)) < len(part.values) for part in parts):
            return False
        fitted = [self.earlier[id] for id in self.parts if id in self.earlier]
        usual = sum(np.abs(s.values[s.present[-6:]]).mean() for s in fitted if s.has_values)
        amount = sum(np.nansum(np.abs(part.values)) for part in parts) / len(self.on_steps)
        is_ahead = min(part.timed.numbers.min() for part in parts) > before.until
        if len(self.on_steps) == 1:  # where orders are few, one day's may be of a step's size
            return bool(amount >= max(usual / 2, most_at_once(fitted)))
        return bool(amount >= usual / 2 or is_ahead)

    def _on_strays(self, times: Ints, rows: Ints) -> str:
        named = ", ".join(
            self.steps.text(time) + (f" on {self.cut.table.place(row)}" if row >= 0 else "")
            for time, row in zip(times[:3], rows, strict=False)
        )
        note = f"left out {plural(len(times), 'row')} dated far from the rest ({named})"
        return note + CHECK_DATES * bool(rows.max() >= 0)

    def _lay_out(
        self, part: Rows, ticks: Ints, notes: tuple[str, ...], tally: Tally | None
    ) -> Series:
        coverage = self.ledger.coverage
        first, last, missing = coverage.first, coverage.last, coverage.missing
        # A product that has only blank rows is yet to be sold, and has no history of zeros.
        unsold = np.isnan(part.values).all()
        start, end = max(first, int(ticks[0]) if len(ticks) else last), last
        if any(one.known for one in part.covariates) or (unsold and part.static):
            end = int(ticks.max(initial=last))
        elif self.options.absent == "missing":
            end = min(last, int(ticks.max(initial=start - 1)))
        end = max(start, end)
        inside = (ticks >= start) & (ticks <= end)
        places = ticks[inside] - start
        if (times := self.spans.get((start, end))) is None:  # a slice of the table's whole span
            low = min(start, first)
            every = span(self.steps.calendar, low, max(end, last), self.steps.zone)
            times = self.spans[start, end] = every[start - low : end - low + 1]

        def laid(values: Floats) -> Floats:
            column = np.full(end - start + 1, np.nan)
            column[places] = values[inside]
            return column

        values, whole = laid(part.values), np.arange(start, end + 1) <= last
        if missing.size:
            whole[missing[(missing >= start) & (missing <= end)] - start] = False
        values[~whole] = np.nan
        if self.options.absent != "missing" and not unsold:
            whole[places] = False
            if self.totals and (old := self.earlier.get(part.id)):  # a zero replaces no value
                whole &= ~times.isin(old.times[old.present])
            values[whole] = 0
            self.zeros[part.labels if part.value_name else part.id] = int(np.count_nonzero(whole))
        part.values = values
        part.covariates = tuple(replace(one, values=laid(one.values)) for one in part.covariates)
        return self.cut.series(part, self.steps.calendar, times, notes=notes, tally=tally)


def _by_pace(parts: list[Rows], options: ReadOptions) -> list[list[Rows]]:
    """One group, unless each series fills a calendar of its own, as a monthly and a daily may."""
    if options.frequency or len(parts) == 1:
        return [parts]
    groups: dict[Calendar, list[Rows]] = {}
    calendars: dict[bytes, Calendar | None] = {}
    for part in parts:
        stamps, _ = _distinct_times([part])
        if (key := stamps.numbers.tobytes()) not in calendars:
            calendars[key] = _filled_calendar(stamps.index())
        if (calendar := calendars[key]) is None:
            return [parts]
        groups.setdefault(calendar, []).append(part)
    return list(groups.values())


def _distinct_times(parts: list[Rows]) -> tuple[Stamps, dict[str, Ints]]:
    """The times that any of the series has, sorted, and each series' positions among them."""
    shared = {id(part.stamps): part.timed for part in parts}
    every = list(shared.values())
    numbers, positions = np.unique(np.concatenate([s.numbers for s in every]), return_inverse=True)
    ends = np.cumsum([len(stamps.numbers) for stamps in every])
    split = dict(zip(shared, np.split(positions, ends[:-1]), strict=True))
    offsets = [stamps.offsets for stamps in every if stamps.offsets is not None]
    kept = np.concatenate(offsets)[np.unique(positions, return_index=True)[1]] if offsets else None
    distinct = replace(every[0], numbers=numbers, offsets=kept, months=None)
    return distinct, {part.id: split[id(part.stamps)] for part in parts}


def _shared_calendar(times: pd.Index, options: ReadOptions, fitted: Series | None) -> Calendar:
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


def _with_opened_days(earlier: Mapping[str, Series], sales: pd.Index) -> Mapping[str, Series]:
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
    with suppress(InputError):
        calendar = infer_calendar(times, np.ones(len(times), bool)) if len(times) >= 8 else None
        if calendar and len(times) >= 0.9 * (np.ptp(calendar.ticks(times)) + 1):
            return calendar
    return None
