"""Whether new transactions that are dated among a model's old ones are late lines or a new export.

An export that is sent again holds about as much as the model does for that time, and late lines
hold far less. The two are compared by step, and by time within the step whose rows the model keeps.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.reading.layouts.coverage import Coverage
from taef.series.arrays import Floats, Ints
from taef.series.calendars import DAY, micros
from taef.series.grid import span
from taef.series.notes import plural
from taef.series.series import Series
from taef.series.tally import Tally

# Shares of what the model holds. Between them, the user is asked.
_MOST_IF_LATE, _LEAST_IF_SENT_AGAIN = 0.25, 0.8
# Fewer rows or days than these may match in size by chance, so they must repeat the old ones.
_TELLING_ROWS, _TELLING_DAYS = 10, 3


@dataclass(frozen=True)
class EarlyRows:
    """Those of a series' new rows that have a value, and are dated no later than the old table."""

    instants: Ints
    ticks: Ints
    values: Floats


class Overlap:
    """`coverage` is what the new table would replace, and `before` is where the old one ended."""

    def __init__(self, earlier: Mapping[str, Series], before: Tally, coverage: Coverage) -> None:
        self.before, self.coverage, self.calendar = before, coverage, coverage.calendar
        self.earlier = {id: old for id, old in earlier.items() if old.calendar == self.calendar}
        tallies = [old.tally for old in self.earlier.values() if old.tally]
        self.kept_values = np.concatenate([tally.values for tally in tallies])
        starts = {id(old.times): old.times for old in self.earlier.values()}
        self.starts = {key: int(self.calendar.ticks(t[:1])[0]) for key, t in starts.items()}
        steps = [self._ticks(old) for old in self.earlier.values()]
        # A last step that is unfinished, and will stay so, has no sum to add to.
        self.summed = np.unique(np.concatenate(steps))
        self.covered = np.append(self.summed, before.step)

    def keeps_rows(self, old: Series | None) -> bool:
        """Whether the model has this series' rows in the last step, and not only their sum."""
        is_current = old is None or (old.tally is not None and old.tally.step == self.before.step)
        return is_current and bool(self.before.rhythm.tail or self.kept_values.size)

    def are_late(self, early: Mapping[str, EarlyRows]) -> bool:
        """False for an export that is sent again. Raises if it could be either."""
        only_covered = all(np.isin(rows.ticks, self.covered).all() for rows in early.values())
        early = {id: rows for id, rows in early.items() if id in self.earlier}
        if not any(len(rows.values) for rows in early.values()):
            return only_covered
        cells = self._cells(early)
        held = cells["held"].sum()
        if not held:
            return only_covered
        cells["met"] = np.minimum(cells["held"], cells["new"])
        by_time = cells[cells["held"] > 0].groupby("when")[["held", "met"]].sum()
        values = np.concatenate([rows.values for rows in early.values()])
        sizes = self.kept_values if self.kept_values.size else values
        row_size, met = np.abs(sizes).mean() if sizes.size else 0, cells["met"].sum()
        last = by_time.iloc[-1]
        ends_alike = self.coverage.until > self.before.until and last["met"] > last["held"] / 2
        is_little = max(met, len(values) * row_size) <= _MOST_IF_LATE * held
        if is_little and only_covered and not ends_alike:
            return True
        # A late line ahead of an export would make it reach back, over steps that it lacks.
        so_far = by_time.cumsum()
        begins_alike = (so_far["met"] >= so_far["held"] / 2) | (so_far["held"] < 3 * row_size)
        if met >= _LEAST_IF_SENT_AGAIN * held and begins_alike.all():
            repeated = cells["held"][cells["repeated"]].sum()
            if repeated >= held / 2 or self._are_telling(early):
                return False
        raise InputError(
            f"The model has rows up to {self.coverage.text(self.before.until)}, and the new ones "
            f"begin at {self.coverage.text(self.coverage.since)}. Those dated among the old "
            f"({plural(len(values), 'row')}) could be late lines or a new export of that time. "
            "Pass --overlap add to count them beside the old rows, or --overlap replace to drop "
            "the old rows of that time. If they are some of each, send the two apart."
        )

    def with_late_lines(self, series: Series, late: EarlyRows) -> Series:
        """`series` is made of the other new rows. It gains the model's steps that `late` add to."""
        counted = np.isin(late.ticks, self.summed)
        if lost := int(np.count_nonzero(~counted)):
            note = f"left out {plural(lost, 'late line')} of a time whose other rows are missing"
            series = replace(series, notes=(*series.notes, note))
        if not counted.any():
            return series
        start = int(self.calendar.ticks(series.times[:1])[0])
        ticks = np.arange(
            min(start, late.ticks[counted].min()),
            max(start + len(series.times) - 1, late.ticks[counted].max()) + 1,
        )

        def padded(column: Floats) -> Floats:
            ahead = start - ticks[0]
            return np.pad(column, (ahead, len(ticks) - ahead - len(column)), constant_values=np.nan)

        times = span(self.calendar, int(ticks[0]), int(ticks[-1]), self.coverage.zone)
        series = series.on_times(times, padded)
        places = late.ticks[counted] - ticks[0]
        totals = np.zeros(len(ticks))
        changed = np.isin(ticks, late.ticks[counted])
        old = self.earlier.get(series.id)
        held = self._ticks(old) if old else ticks[:0]
        if old:
            totals[np.isin(ticks, held)] = old.values[old.present][np.isin(held, ticks)]
        np.add.at(totals, places, late.values[counted])
        # A product's first sale is now earlier, and it sold nothing from then on.
        launch = held.min(initial=self.before.step)
        changed |= (ticks > ticks[places.min()]) & (ticks < launch) & np.isin(ticks, self.summed)
        return replace(series, values=np.where(changed, totals, series.values))

    def _ticks(self, old: Series) -> Ints:
        """Those of its values."""
        return self.starts[id(old.times)] + old.present

    def _cells(self, early: Mapping[str, EarlyRows]) -> pd.DataFrame:
        """For each series and time `when`: the sizes `held` and `new`, and whether `repeated`."""
        since, until = self.coverage.since, min(self.coverage.until, self.before.until)
        first = min(int(rows.ticks.min(initial=self.before.step)) for rows in early.values())
        ticks = np.arange(first, self.before.step + 2, dtype=np.int64)
        edges = micros(self.calendar.stamps(ticks, self.coverage.zone))
        shares = self._shares(ticks[:-1], edges, since, until)
        pieces = []
        for number, (id, rows) in enumerate(early.items()):
            old, by_row = self.earlier[id], self.keeps_rows(self.earlier[id])
            steps = self._ticks(old) - first
            summed = (steps >= 0) & (steps < len(shares) - by_row)
            steps, totals = steps[summed], old.values[old.present[summed]]
            when = edges[rows.ticks - first]
            if by_row and (tally := old.tally):
                when = np.where(rows.ticks == tally.step, rows.instants, when)
                inside = (tally.times >= since) & (tally.times <= until)
                pieces.append((number, "held", tally.times[inside], tally.values[inside]))
            pieces.append((number, "held", edges[steps], totals * shares[steps]))
            pieces.append((number, "new", when, rows.values))
        return _compared(pieces)

    def _shares(self, ticks: Ints, edges: Ints, since: int, until: int) -> Floats:
        """How much of each step's sum an export must hold. Of part of a step, that is a guess."""
        whole = (ticks >= self.coverage.first) & (ticks <= self.coverage.last)
        lengths = np.diff(edges)
        spanned = np.minimum(edges[1:], until + 1) - np.maximum(edges[:-1], since)
        guess = np.maximum(spanned, np.minimum(lengths, DAY)) / lengths / 2
        return np.where(spanned > 0, np.where(whole, 1.0, guess), 0.0)

    def _are_telling(self, early: Mapping[str, EarlyRows]) -> bool:
        instants = np.concatenate([rows.instants for rows in early.values()])
        days = np.unique(instants // min(DAY, self._step_length()))
        return len(instants) >= _TELLING_ROWS and len(days) >= _TELLING_DAYS

    def _step_length(self) -> int:
        return int(np.diff(micros(self.calendar.stamps(np.array([0, 1]))))[0])


def _compared(pieces: list[tuple[int, str, Ints, Floats]]) -> pd.DataFrame:
    """A cell is repeated if its sum is the same, or if all its old rows are among the new."""
    series, sides, times, values = zip(*pieces, strict=True)
    sizes = [len(piece) for piece in times]
    is_new, amounts = np.repeat(np.array(sides) == "new", sizes), np.concatenate(values)
    rows = pd.DataFrame(
        {
            "series": np.repeat(series, sizes),
            "when": np.concatenate(times),
            "value": amounts,
            "held": np.where(is_new, 0, amounts),
            "new": np.where(is_new, amounts, 0),
            "lacking": np.where(is_new, -1, 1),
        }
    )
    alike = rows.groupby(["series", "when", "value"]).sum()
    alike["lacking"] = alike["lacking"].clip(lower=0)
    cells = alike.groupby(["series", "when"]).sum()
    cells["repeated"] = (cells["lacking"] == 0) | np.isclose(cells["held"], cells["new"])
    cells[["held", "new"]] = cells[["held", "new"]].abs()
    return cells.reset_index()
