"""Where a table of transactions begins and ends, and which steps it covers in full."""

from dataclasses import dataclass
from datetime import tzinfo

import numpy as np
import pandas as pd

from taef.series.arrays import Ints
from taef.series.calendars import DAY, Calendar, date_index, micros
from taef.series.frequencies import step_noun
from taef.series.stamps import iso_times
from taef.series.tally import Rhythm

# A step may lack rows for this long and still be whole: a day of a month, but not of a week.
_NEGLIGIBLE_SHARE, _MOST_NEGLIGIBLE = 0.05, 3 * DAY
# Of random arrivals, one gap in a hundred is this many times the median. More is an outage.
_LONGEST_CHANCE_GAP = 7
_FEW_ROWS, _ROWS_OF_A_BULK = 5, 20


@dataclass(frozen=True)
class Steps:
    """A calendar in a time zone, which takes and gives times as whole numbers."""

    calendar: Calendar
    zone: tzinfo | None

    def index(self, instants: Ints) -> pd.Index:
        return date_index(instants, self.zone) if self.calendar.dated else pd.Index(instants)

    def ticks(self, instants: Ints) -> Ints:
        return self.calendar.ticks(self.index(instants))

    def starts(self, ticks: Ints) -> Ints:
        return micros(self.calendar.stamps(ticks, self.zone))

    def days(self, instants: Ints) -> Ints:
        return micros(self.index(instants), wall=True) // DAY if self.calendar.dated else instants

    def text(self, instant: int) -> str:
        return iso_times(self.index(np.array([instant])))[0]


def bulk_of(instants: Ints, dated: bool) -> tuple[int, int]:
    """The first and last of the rows' times, but for a few that lie apart from the rest.

    Such are orders placed ahead and mistyped years, which would give every product false zeros.
    """
    unit = DAY if dated else 1
    counts = pd.Series(instants // unit).value_counts().sort_index()
    days, rows = counts.index.to_numpy(), counts.to_numpy()
    if len(instants) >= _ROWS_OF_A_BULK and len(days) > 1:
        usual = int(np.median(rows.repeat(rows)))  # rows a day, on the day of a typical row
        few = min(max(_FEW_ROWS, usual), len(instants) // 5)
        end = _before_a_far_gap(days, rows, few)
        end = _before_a_trickle(days[:end], rows[:end], few, usual)
        start = end - _before_a_far_gap(-days[:end][::-1], rows[:end][::-1], few)
        # Trade may well begin slowly, so a first row must lie further off than a last one.
        start *= days[start] - days[0] > days[end - 1] - days[start]
        instants = instants[(instants >= days[start] * unit) & (instants // unit <= days[end - 1])]
    return int(instants.min()), int(instants.max())


def _before_a_far_gap(days: Ints, rows: Ints, few: int) -> int:
    """How many of the `days` come before it. The more rows follow a gap, the wider it must be."""
    gaps, after = np.diff(days), rows.sum() - rows.cumsum()[:-1]
    longest = np.maximum.accumulate(np.append(1, gaps))[:-1]
    chance = _LONGEST_CHANCE_GAP * np.median(gaps[:-1]) if len(gaps) > 1 else _LONGEST_CHANCE_GAP
    far = (after <= few) & (gaps > np.maximum(2 * after * longest, chance))
    return int(far.argmax()) + 1 if far.any() else len(days)


def _before_a_trickle(days: Ints, rows: Ints, few: int, usual: int) -> int:
    """How many of the `days` come before a last, long stretch with no day of half the `usual`."""
    busy = np.flatnonzero(2 * rows >= usual)
    if len(busy) < 2 or rows[busy[-1] + 1 :].sum() > few:
        return len(days)
    lull = np.quantile(np.diff(days[busy]), 0.98, method="higher")
    return int(busy[-1]) + 1 if days[-1] - days[busy[-1]] > 2 * lull else len(days)


def rhythm_of(instants: Ints, steps: Steps, splits: bool) -> Rhythm:
    """`instants` are sorted and distinct. `splits` says that a step may be part full."""
    ticks = steps.ticks(instants)
    firsts = np.flatnonzero(np.diff(ticks, prepend=ticks[0] - 1))
    ticks, lasts = ticks[firsts], np.append(firsts[1:], len(ticks)) - 1
    starts, ends = steps.starts(ticks), steps.starts(ticks + 1)
    length = int(np.median(ends - starts))
    gaps = np.diff(instants) if len(instants) > 1 else np.array([length])
    if not steps.calendar.dated:
        return Rhythm(int(gaps.max()))
    days = np.diff(instants // DAY) * DAY
    days = days[days > 0]
    usual = _LONGEST_CHANCE_GAP * (int(np.median(days)) if len(days) else DAY)
    between = int(max(min(int(gaps.max()), 2 * usual), length / 4))
    if not splits or len(ticks) == len(instants):
        return Rhythm(between)
    # Long steps are few, so the gaps between days say more than their own ends do.
    is_long = length > 1.5 * DAY and len(days) > 0
    quiet = min(int(np.quantile(days, 0.99, method="higher")), usual) if is_long else 0

    def longest(stretches: Ints, least: int) -> float:
        stretches = stretches if len(stretches) else np.array([least])
        seen = np.quantile(stretches, 0.75 if is_long else 0.99, method="higher")
        return max(seen, np.median(stretches) + min(_NEGLIGIBLE_SHARE * length, _MOST_NEGLIGIBLE))

    head = longest((instants[firsts] - starts)[1:], 0)
    tail = longest((ends - instants[lasts])[:-1], int(gaps.min()))
    # A step that starts with a whole gap may lack a row, so the head allowed is a little less.
    return Rhythm(between, head=int(max(head, 0.9 * quiet)), tail=int(max(tail, quiet)))


def joined_spans(spans: Ints, longest_gap: float) -> Ints:
    """Pairs of a first and a last time, sorted, with those that nearly touch made one."""
    starts, ends = spans[np.argsort(spans[:, 0])].T
    ends = np.maximum.accumulate(ends)
    breaks = np.flatnonzero(starts[1:] - ends[:-1] > longest_gap)
    return np.column_stack([starts[np.append(0, breaks + 1)], ends[np.append(breaks, -1)]])


def whole_steps(spans: Ints, steps: Steps, rhythm: Rhythm) -> Ints:
    """For each span, the ticks of the first and last steps that it covers in full."""
    first, last = steps.ticks(spans[:, 0]), steps.ticks(spans[:, 1])
    starts_late = (rhythm.head > 0) & (spans[:, 0] - steps.starts(first) > rhythm.head)
    ends_early = (rhythm.tail > 0) & (steps.starts(last + 1) - spans[:, 1] > rhythm.tail)
    return np.column_stack([first + starts_late, last - ends_early])


class Coverage:
    """The steps from `first` to `last` that `spans` of time cover in full, and notes on others."""

    def __init__(self, spans: Ints, steps: Steps, rhythm: Rhythm) -> None:
        whole, ends = whole_steps(spans, steps, rhythm), steps.ticks(spans[[0, -1], [0, 1]])
        # With no whole step nothing would be left, so the parts must do.
        whole = whole[whole[:, 0] <= whole[:, 1]] if (np.diff(whole) >= 0).any() else ends[None]
        self.first, self.last = int(whole[0, 0]), int(whole[-1, 1])
        covered = np.concatenate([np.arange(first, last + 1) for first, last in whole])
        self.missing = np.setdiff1d(np.arange(self.first, self.last + 1), covered)
        noun = step_noun(steps.calendar, "period")
        self.notes = tuple(
            f"left out the incomplete {which} {noun} (rows {verb} {steps.text(time)})"
            for which, verb, time, is_cut in (
                ("first", "begin", spans[0, 0], self.first > ends[0]),
                ("last", "end", spans[-1, 1], self.last < ends[1]),
            )
            if is_cut
        )
        if len(spans) > 1 and (self.missing.size or self.last < ends[1]):
            self.notes += (
                f"there are no rows between {steps.text(spans[-2, 1])} and "
                f"{steps.text(spans[-1, 0])}, so that time counts as missing (if nothing happened "
                "in it, pass --absent zero)",
            )
