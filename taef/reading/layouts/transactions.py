"""Series from a table that lists what happened, and has no row for a step when nothing did.

Such series share a calendar and an end, since a product's last sale is not where its data stop.
A model keeps their rows. New ones are merged with those, and all are summed afresh.
"""

import hashlib
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from taef.reading.cells.table import Numbering
from taef.reading.layouts.coverage import Coverage, Steps, bulk_of, joined_spans, rhythm_of
from taef.reading.layouts.merging import merge_rows
from taef.reading.layouts.overlap import ROW, Overlap, found_in, keys_of
from taef.reading.layouts.rows import Rows
from taef.reading.layouts.shared_calendar import distinct_times, shared_calendar, with_opened_days
from taef.reading.options import ReadOptions
from taef.series.arrays import Floats, Ints
from taef.series.calendars import micros, zone_of
from taef.series.extension import in_zone
from taef.series.grid import check_spread, moved_note, span
from taef.series.notes import plural
from taef.series.series import Series
from taef.series.stamps import Stamps
from taef.series.tally import WHOLE_STEP, FileLog, Tally

_SUM = ReadOptions(duplicates="sum")
_RECORD = 1.25  # a gap between two files may pass the longest so far by this much, by chance


def are_transactions(parts: list[Rows], options: ReadOptions) -> bool:
    valued = any(part.stamps and not np.isnan(part.values).all() for part in parts)
    return valued and (options.duplicates == "sum" or options.absent == "zero")


class Ledger:
    """The rows of some series, a model's and a new table's, and the steps that they cover."""

    def __init__(
        self,
        parts: list[Rows],
        earlier: Mapping[str, Series],
        options: ReadOptions,
        numbering: Numbering,
    ) -> None:
        self.options, self.numbering = options, numbering
        self.remarks: list[str] = []
        self.known_end: int | None = None
        self.notes: dict[str, tuple[str, ...]] = {}
        # Steps filled so far. The value columns of one id share their rows, and count once.
        self.zeros: dict[tuple[str, ...] | str, int] = {}
        self.spans: dict[tuple[int, int], pd.Index] = {}
        self.parts = {part.id: part for part in self._on_one_calendar(parts, earlier)}
        self.sums = options.duplicates == "sum"
        logs = {old.tally.log for old in self.earlier.values() if old.tally}
        self.before = max(logs, key=lambda log: (len(log.digests), log.until), default=None)
        self.totals = options.overlap != "add" and self._are_totals()
        self.held = {} if self.totals else self._held_rows()
        self.before = None if self.totals else self.before
        self.new = {id: self._as_rows(part) for id, part in self.parts.items()}
        new = np.concatenate(list(self.new.values()))
        digests = self.before.digests if self.before else ()
        digest = self._digest(new)
        self.file = len(digests)
        covered = self._merge(new, digest, logs) if self.held else None
        self.log, self.coverage = self._cover(logs, covered, (*digests, digest))

    def build(self, part: Rows) -> Series:
        old, nothing = self.earlier.get(part.id), np.empty(0, ROW)
        new, held = self.new.get(part.id, nothing), self.held.get(part.id, nothing)
        part = self.parts.get(part.id, part)
        rows = np.append(held, new) if len(held) else new
        blanks = np.full(len(held), np.nan)
        part = replace(
            part,
            values=rows["value"],
            stamps=Stamps(rows["time"], "", self.steps.calendar.dated, self.steps.zone),
            lines=np.append(np.zeros(len(held), np.int64), part.lines),
            # A late line does not speak for the price of its whole step.
            covariates=tuple(
                replace(c, values=np.append(blanks, np.where(new["late"], np.nan, c.values)))
                for c in part.covariates
            ),
        )
        valued = ~np.isnan(part.values)
        stray = valued & ~self.log.covers(rows["time"])
        notes = self.coverage.notes + self.notes.get(part.id, ()) + self._on_strays(part, stray)
        kept = rows[valued | (rows["time"] <= self.log.until)]
        tally = Tally(self.log, *(kept[field].copy() for field in ROW.names[1:]))
        order = np.argsort(rows["time"], kind="stable")
        part = part.take(order[~stray[order]])
        ticks = self.steps.ticks(part.timed.numbers)
        part, starts, _ = merge_rows(part, ticks, _SUM, self.numbering)
        series = self._lay_out(part, ticks[starts], old)
        return replace(series, notes=notes, tally=None if self.totals else tally)

    def without_rows(self, parts: list[Rows]) -> list[Rows]:
        """The model's series that the new rows do not mention: nothing happened to them."""
        given, nothing = {part.id for part in parts}, parts[0].take(np.arange(0))
        return [
            replace(nothing, id=id, labels=one.labels, value_name=one.value_name, static=one.static)
            for id, one in self.earlier.items()
            if id not in given and id in self.held and one.tally
        ]

    def _on_one_calendar(self, parts: list[Rows], earlier: Mapping[str, Series]) -> list[Rows]:
        """Sets the calendar. Unless they are to be summed, the rows of a step are merged now."""
        stamps, positions = distinct_times(parts)
        fitted = [earlier[part.id] for part in parts if part.id in earlier] or earlier.values()
        latest = next((one for one in fitted if one.calendar.dated == stamps.dated), None)
        times = in_zone(stamps.index(), latest) if latest else stamps.index()
        instants = micros(times)
        sales = np.concatenate([positions[part.id][~np.isnan(part.values)] for part in parts])
        since, until = bulk_of(instants[sales], stamps.dated)
        sold = np.bincount(sales, minlength=len(times)) > 0
        usual = ~sold | ((instants >= since) & (instants <= until))
        earlier = with_opened_days(earlier, times[usual & sold])
        calendar = shared_calendar(times[usual], self.options, latest and earlier[latest.id])
        self.steps, ticks = Steps(calendar, zone_of(times)), calendar.ticks(times)
        self.earlier = {id: old for id, old in earlier.items() if old.calendar == calendar}
        check_spread(int(np.ptp(ticks[usual])) + 1, times[usual], calendar)
        self.on_steps = calendar.holds(times, ticks)
        placed = []
        for part in parts:
            at = positions[part.id]
            part = replace(part, stamps=Stamps(instants[at], "", stamps.dated, self.steps.zone))
            if self.options.duplicates != "sum":
                order = np.argsort(at, kind="stable")
                merged = merge_rows(
                    part.take(order), ticks[at[order]], self.options, self.numbering
                )
                part, self.notes[part.id] = merged[0], () if self.options.duplicates else merged[2]
            if not self.options.frequency and (moved := np.count_nonzero(~self.on_steps[at])):
                note = moved_note(calendar, f"{moved:,} of the rows")
                self.notes[part.id] = (*self.notes.get(part.id, ()), note)
            placed.append(part)
        return placed

    def _are_totals(self) -> bool:
        """Whether new rows are already sums: one to a step, at its start, and of a step's size."""
        if not (self.before and self.before.rhythm.tail and self.on_steps.all()):
            return False
        parts = self.parts.values()
        if any(len(np.unique(part.timed.numbers)) < len(part.values) for part in parts):
            return False
        fitted = (self.earlier[id] for id in self.parts if id in self.earlier)
        usual = sum(np.abs(s.values[s.present[-6:]]).mean() for s in fitted if s.present.size)
        amount = sum(np.nansum(np.abs(part.values)) for part in parts) / len(self.on_steps)
        is_ahead = min(part.timed.numbers.min() for part in parts) > self.before.until
        return bool(amount >= usual / 2 or (is_ahead and len(self.on_steps) > 1))

    def _held_rows(self) -> dict[str, np.ndarray]:
        held = {}
        for id, old in self.earlier.items():
            if old.tally:
                tally = old.tally
                held[id] = _rows(id, tally.times, tally.values, tally.files, tally.late)
                if self.before and tally.log.until < self.before.until:
                    # Its rows were refused when the others' came, and are not known to be none.
                    first, last = self.steps.ticks(np.array([tally.log.until, self.before.until]))
                    blanks = _rows(id, self.steps.starts(np.arange(first + 1, last + 1)), np.nan)
                    held[id] = np.append(held[id], blanks)
            elif id in self.parts and old.present.size:  # it was not summed until now
                starts, since = micros(old.times), self.parts[id].timed.numbers.min()
                steps = slice(starts.searchsorted(since), old.present[-1] + 1)
                held[id] = _rows(id, starts[steps], old.values[steps], WHOLE_STEP)
        return held

    def _as_rows(self, part: Rows) -> np.ndarray:
        file = len(self.before.digests) if self.before else 0
        return _rows(part.id, part.timed.numbers, part.values, file if self.sums else WHOLE_STEP)

    def _digest(self, new: np.ndarray) -> str:
        """The same for the same rows, whatever their order and the file's format."""
        keys, valued = keys_of(new), ~np.isnan(new["value"])
        for column in zip(*(part.covariates for part in self.parts.values()), strict=True):
            if not column[0].categories:
                numbers = np.nan_to_num(np.concatenate([one.values for one in column]))
                keys = pd.util.hash_array(keys + numbers.view(np.uint64))
        return f"{keys[valued].sum():x}"

    def _merge(self, new: np.ndarray, digest: str, logs: set[FileLog]) -> tuple[int, int] | None:
        """Leaves in `held` and `new` the rows that count. Returns the time that the new cover."""
        held, how = np.concatenate(list(self.held.values())), self.options.overlap
        old, given = ~np.isnan(held["value"]), ~np.isnan(new["value"])
        dated, times = self.steps.calendar.dated, new["time"][given]
        since, until = bulk_of(np.append(held["time"][old], times), dated)
        inside = times[(times >= since) & (times <= until)]
        covered = (int(inside.min()), int(inside.max())) if inside.size else None
        kept, taken = np.ones(len(held), bool), np.ones(len(new), bool)
        is_known = (
            self.sums and how != "replace" and logs and all(digest in x.digests for x in logs)
        )
        if is_known and (how is None or found_in(new[given], held).all()):
            self.remarks.append(
                "these rows were taken in before, and change nothing "
                "(--overlap replace makes them stand again)"
            )
            taken, covered = ~given, None
        elif not (self.sums and self.before):  # each row then stands for its whole step
            steps = [_at_step_starts(rows, self.steps) for rows in (held, new[given])]
            kept = ~np.isin(*(keys_of(rows, "series", "time") for rows in steps))
        elif covered:
            overlap = Overlap(held[old], new[given], covered, self.before, self.steps)
            overlap.settle(how)
            kept[old], taken[given], new["late"][given] = (
                ~overlap.dropped,
                overlap.taken,
                overlap.late,
            )
            if late := int(overlap.late.sum()):
                self.remarks.append(f"added {plural(late, 'late line')} to the earlier rows")
            if gone := np.count_nonzero(~found_in(held[~kept], new[taken])):
                self.remarks.append(f"took back {plural(gone, 'earlier row')}")
            others = inside[~self.before.covers(inside)] if late else inside
            covered = (int(others.min()), int(others.max())) if others.size else None
        if covered:
            spanned = (held["time"] >= covered[0]) & (held["time"] <= covered[1])
            kept &= old | ~(spanned & np.isin(held["series"], new["series"]))
        if self.before and self.sums:  # a blank does not replace what is known
            taken &= (
                given | ~self.before.covers(new["time"]) | ~np.isin(new["series"], held["series"])
            )
        self.held = {id: rows[own] for id, rows, own in _by_series(self.held, held, kept)}
        for id, rows, own in _by_series(self.new, new, taken):
            self.new[id], self.parts[id] = rows[own], self.parts[id].take(own)
        # The table's end may be known from rows that the model does not keep.
        if self.before and held["time"][old].max(initial=since) < self.before.until:
            self.known_end = self.before.until
        return covered

    def _cover(
        self, logs: set[FileLog], covered: tuple[int, int] | None, digests: tuple[str, ...]
    ) -> tuple[FileLog, Coverage]:
        rows = np.concatenate([*self.held.values(), *self.new.values()])
        rows, before = rows[~np.isnan(rows["value"])], self.before
        since, until = bulk_of(rows["time"], self.steps.calendar.dated)
        until = max(until, self.known_end or until)
        times = np.unique(rows["time"][(rows["time"] >= since) & (rows["time"] <= until)])
        splits = bool(self.options.frequency) and self.sums and not self.totals
        rhythm = rhythm_of(times, self.steps, splits)
        spans = np.array([[since, until]])
        if before:
            known = [*(pair for log in logs for pair in log.spans), *([covered] if covered else [])]
            spans = np.array([pair for pair in known if pair[0] <= until and pair[1] >= since])
            spans = np.append(spans.clip(since, until), times.repeat(2)).astype(np.int64)
            longest = np.inf if self.options.absent == "zero" else _RECORD * before.rhythm.between
            spans = joined_spans(spans.reshape(-1, 2), longest)
            # Only all of a table's rows show its usual gaps.
            if len(spans) > 1 or self.known_end or (rows["file"] == WHOLE_STEP).any():
                rhythm = before.rhythm
        coverage = Coverage(spans, self.steps, rhythm)
        first, last = self.steps.starts(np.array([coverage.first, coverage.last])).tolist()
        if not any(rows["file"] == self.file) and before and digests[-1] in before.digests:
            digests = before.digests
        return FileLog(tuple(map(tuple, spans.tolist())), (first, last), rhythm, digests), coverage

    def _on_strays(self, part: Rows, stray: np.ndarray) -> tuple[str, ...]:
        if not stray.any():
            return ()
        named = ", ".join(
            self.steps.text(time) + (f" on {self.numbering.place(line)}" if line else "")
            for time, line in zip(part.timed.numbers[stray][:3], part.lines[stray], strict=False)
        )
        return (f"left out {plural(int(stray.sum()), 'row')} dated far from the rest ({named})",)

    def _lay_out(self, part: Rows, ticks: Ints, old: Series | None) -> Series:
        first, last = self.coverage.first, self.coverage.last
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

        def laid(values: Floats) -> Floats:
            column = np.full(end - start + 1, np.nan)
            column[places] = values[inside]
            return column

        values, steps = laid(part.values), np.arange(start, end + 1)
        whole = (steps <= last) & ~np.isin(steps, self.coverage.missing)
        values[~whole] = np.nan
        if self.options.absent != "missing" and not unsold:
            whole[places] = False
            known = micros(old.times)[old.present] if old else places[:0]
            fresh = ~np.isin(micros(self._times(start, end)), known) if old else True
            values[whole & fresh if self.totals else whole] = 0
            self.zeros[part.labels if part.value_name else part.id] = int((whole & fresh).sum())
        return Series(
            id=part.id,
            values=values,
            times=self._times(start, end),
            calendar=self.steps.calendar,
            covariates=tuple(replace(one, values=laid(one.values)) for one in part.covariates),
        )

    def _times(self, start: int, end: int) -> pd.Index:
        """A slice of the table's whole span, which is built once."""
        if (start, end) not in self.spans:
            low, high = min(start, self.coverage.first), max(end, self.coverage.last)
            whole = span(self.steps.calendar, low, high, self.steps.zone)
            self.spans[start, end] = whole[start - low : end - low + 1]
        return self.spans[start, end]


def _rows(id: str, times: Ints, *others: Floats | Ints | float) -> np.ndarray:
    """`others` are the fields of ROW that follow the time."""
    rows = np.zeros(len(times), ROW)
    rows["series"] = int.from_bytes(
        hashlib.blake2b(id.encode("utf-8", "surrogatepass")).digest()[:8]
    )
    for field, column in zip(ROW.names[1:], (times, *others), strict=False):
        rows[field] = column
    return rows


def _at_step_starts(rows: np.ndarray, steps: Steps) -> np.ndarray:
    moved = rows.copy()
    moved["time"] = steps.starts(steps.ticks(rows["time"]))
    return moved


def _by_series(
    by_id: dict[str, np.ndarray], rows: np.ndarray, chosen: np.ndarray
) -> list[tuple[str, np.ndarray, np.ndarray]]:
    """`rows` are those of `by_id`, one series after another."""
    ends = np.cumsum([len(own) for own in by_id.values()])[:-1]
    return list(zip(by_id, np.split(rows, ends), np.split(chosen, ends), strict=True))
