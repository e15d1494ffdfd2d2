"""Which steps a table of transactions covers in full."""

from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np
import pandas as pd

from taef.series.arrays import Ints
from taef.series.calendars import DAY, Calendar, date_index, micros, zone_of
from taef.series.frequencies import step_noun
from taef.series.stamps import iso_times
from taef.series.tally import Rhythm, Tally

# A step may lack rows for this long and still be whole: a day of a month, but not of a week.
_NEGLIGIBLE_SHARE, _MOST_NEGLIGIBLE = 0.05, 3 * DAY
# Of random arrivals, one gap in a hundred is this many times the median. More is an outage.
_LONGEST_CHANCE_GAP = 7


@dataclass(frozen=True)
class Coverage:
    calendar: Calendar
    zone: tzinfo | None
    first: int  # the ticks of the first and last whole steps
    last: int
    since: int  # the first and last times that the table covers
    until: int
    tally: Tally | None  # None if the table ends before the rows that a model already has
    carries: bool = False  # whether the rows of the model's open step count too
    notes: tuple[str, ...] = ()

    def text(self, instant: int) -> str:
        return _text(instant, self.calendar, self.zone)


def first_coverage(times: pd.Index, calendar: Calendar, splits: bool) -> Coverage:
    """`times` are the table's, sorted and distinct. `splits` says that a step may be part full."""
    steps = _Steps(times, calendar)
    rhythm = steps.rhythm(splits)
    late, early = steps.starts_late(rhythm), steps.ends_early(rhythm, steps.until)
    if steps.first + late > steps.last - early:
        late = early = False  # nothing would be left
    return steps.coverage(rhythm, steps.first + late, early, steps.until)


def next_coverage(
    times: pd.Index, calendar: Calendar, before: Tally, *, totals: bool, no_gap: bool
) -> Coverage:
    """For new rows. They may go on from the old ones, overlap them, or leave a gap.

    `totals` says that each row is a whole step, and `no_gap` that no rows lie between the tables.
    """
    steps, rhythm = _Steps(times, calendar), before.rhythm
    until = steps.end - 1 if totals else steps.until
    goes_on = no_gap or steps.since - before.until <= rhythm.between
    if not goes_on:
        first = steps.first + steps.starts_late(rhythm)
    elif steps.first >= before.step:
        first = before.step
    else:
        # The model has this step in full, so it takes more than chance to replace it.
        first = steps.first + steps.starts_late(replace(rhythm, head=min(rhythm.head, DAY - 1)))
    is_old = steps.last < before.step and steps.until <= before.until
    reach = until if is_old else max(until, before.until)
    coverage = steps.coverage(rhythm, first, steps.ends_early(rhythm, reach), reach)
    notes = coverage.notes
    if not goes_on and (first > before.step + 1 or steps.left_open(before)):
        notes += (
            f"there are no rows between {steps.text(before.until)} and {steps.text(steps.since)}, "
            "so that time counts as missing (if nothing happened in it, pass --absent zero)",
        )
    tally = None if is_old else coverage.tally
    return replace(coverage, until=until, tally=tally, carries=goes_on and not is_old, notes=notes)


def _text(instant: int, calendar: Calendar, zone: tzinfo | None) -> str:
    return iso_times(date_index(np.array([instant]), zone))[0] if calendar.dated else str(instant)


class _Steps:
    """The steps that hold rows, and the stretch without a row at either end of each."""

    def __init__(self, times: pd.Index, calendar: Calendar) -> None:
        self.calendar, self.zone, self.instants = calendar, zone_of(times), micros(times)
        ticks, firsts, counts = np.unique(
            calendar.ticks(times), return_index=True, return_counts=True
        )
        starts, ends = self._starts(ticks), self._starts(ticks + 1)
        self.heads = self.instants[firsts] - starts
        self.tails = ends - self.instants[firsts + counts - 1]
        self.length, self.end = int(np.median(ends - starts)), int(ends[-1])
        self.first, self.last = int(ticks[0]), int(ticks[-1])
        self.since, self.until = int(self.instants[0]), int(self.instants[-1])

    def rhythm(self, splits: bool) -> Rhythm:
        gaps = np.diff(self.instants) if len(self.instants) > 1 else np.array([self.length])
        if not self.calendar.dated:
            return Rhythm(int(gaps.max()))
        days = np.diff(np.unique(self.instants // DAY)).astype(np.int64) * DAY
        usual = _LONGEST_CHANCE_GAP * (int(np.median(days)) if len(days) else DAY)
        between = int(max(min(int(gaps.max()), 2 * usual), self.length / 4))
        if not splits or len(self.heads) == len(self.instants):
            return Rhythm(between)
        # Long steps are few, so the gaps between days say more than their own ends do.
        is_long = self.length > 1.5 * DAY and len(days) > 0
        quiet = min(int(np.quantile(days, 0.99, method="higher")), usual) if is_long else 0
        share = 0.75 if is_long else 0.99
        head = self._longest(self.heads[1:], 0, share)
        tail = self._longest(self.tails[:-1], int(gaps.min()), share)
        # A step that starts with a whole gap may lack a row, so the head allowed is a little less.
        return Rhythm(between, head=int(max(head, 0.9 * quiet)), tail=int(max(tail, quiet)))

    def starts_late(self, rhythm: Rhythm) -> bool:
        return bool(0 < rhythm.head < self.heads[0])

    def ends_early(self, rhythm: Rhythm, until: int) -> bool:
        return 0 < rhythm.tail < self.end - until

    def left_open(self, tally: Tally) -> bool:
        return 0 < tally.rhythm.tail < self._starts(np.array([tally.step + 1]))[0] - tally.until

    def coverage(self, rhythm: Rhythm, first: int, ends_early: bool, until: int) -> Coverage:
        noun, notes = step_noun(self.calendar, "period"), []
        if first > self.first:
            notes.append(
                f"left out the incomplete first {noun} (rows begin {self.text(self.since)})"
            )
        if ends_early:
            notes.append(f"left out the incomplete last {noun} (rows end {self.text(until)})")
        return Coverage(
            calendar=self.calendar,
            zone=self.zone,
            first=first,
            last=self.last - ends_early,
            since=self.since,
            until=until,
            tally=Tally(max(self.last, first), until, rhythm),
            notes=tuple(notes),
        )

    def text(self, instant: int) -> str:
        return _text(instant, self.calendar, self.zone)

    def _longest(self, stretches: Ints, least: int, share: float) -> float:
        stretches = stretches if len(stretches) else np.array([least])
        negligible = min(_NEGLIGIBLE_SHARE * self.length, _MOST_NEGLIGIBLE)
        return float(
            max(np.quantile(stretches, share, method="higher"), np.median(stretches) + negligible)
        )

    def _starts(self, ticks: Ints) -> Ints:
        return micros(self.calendar.stamps(ticks, self.zone))
