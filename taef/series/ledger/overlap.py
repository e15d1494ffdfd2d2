"""Whether new transactions that are dated among a model's old ones are late lines or a new export.

An export that is sent again repeats most of the old rows of its time, and late lines repeat few.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.series.calendars import DAY
from taef.series.ledger.coverage import Steps, whole_steps
from taef.series.ledger.rows import found_in, keys_of, within
from taef.series.notes import plural
from taef.series.tally import WHOLE_STEP, FileLog

_SENT_AGAIN = 0.75  # the share of the old rows that must come again
_MINUTES_OPEN = 480  # in a day. Far fewer different times of day are slots, which orders share
_YEAR = 365.25 * DAY
_FEW = 2  # lines: so many may have been cancelled, or be equal by chance


class Overlap:
    """Sets `dropped` for the `held` rows, and `taken` and `late` for the `new` ones.

    `span` is the time that the new rows cover.
    """

    def __init__(
        self, held: np.ndarray, new: np.ndarray, span: tuple[int, int], log: FileLog, steps: Steps
    ) -> None:
        self.held, self.new, self.span, self.log, self.steps = held, new, span, log, steps
        self.dropped, self.late = np.zeros(len(held), bool), np.zeros(len(new), bool)
        self.taken = np.ones(len(new), bool)
        self.early = log.covers(new["time"])
        # Where rows have times of day that seldom tie, one of the same time is the same order.
        times = held["time"][held["file"] != WHOLE_STEP]
        moments = len(np.unique(times % (DAY if steps.calendar.dated else 1)))
        self.timed = moments > max(0.5 * min(len(times), _MINUTES_OPEN), _FEW)
        self.timed &= len(np.unique(times)) > 0.9 * len(times)
        self.summed = np.unique(steps.ticks(held["time"][held["file"] == WHOLE_STEP]))

    def settle(self, how: str | None) -> None:
        """`how` is the user's --overlap. Without it, raises where a person could not tell."""
        held, new = self.held, self.new
        beyond = ~self.log.covers(held["time"])
        # Rows that lay beyond the table's end give way to the export of their time.
        self.dropped = beyond & (within(held, *self.span) | found_in(held, new))
        if self.timed and how != "add":  # an order whose product was corrected
            self.dropped |= found_in(held, new, "time", "value") & ~found_in(held, new)
        if how != "add" and (
            self._replace_edited_file()
            or self._replace_edited_product(how)
            or self._replace_export(how)
        ):
            self.dropped |= beyond & (self.span[0] <= self.log.until <= self.span[1])
            return
        self.late = self.early.copy()
        if how == "add":
            return
        _, again = self._late_lines_again(_FEW)
        again |= found_in(new, held) & self.timed
        self.taken, self.late = ~again, self.late & ~again
        corrected = self._late_files(new[self.late], 1, "series", "time")
        if how == "replace":
            self.dropped |= corrected
        elif corrected.any() or not self._are_late(new[self.late]):
            raise self._question(int(self.late.sum()))

    def _replace_edited_file(self) -> bool:
        """An earlier file with some of its amounts, products or dates corrected takes its place."""
        held, new = self.held, self.new
        files, sizes = np.unique(held["file"], return_counts=True)
        for file in files[(sizes == len(new)) & (files != WHOLE_STEP)][::-1]:
            old = held[is_old := held["file"] == file]
            edited = new[~found_in(new, old)]
            only_dates = found_in(new, old, "series", "value").all()
            only_dates &= not found_in(edited, held[~is_old]).any()
            is_edit = found_in(new, old, "time").all()
            is_edit |= only_dates and new["time"].max() <= old["time"].max()
            is_edit &= len(edited) <= max(len(new) > 1 or self.timed, (1 - _SENT_AGAIN) * len(new))
            if is_edit or (only_dates and self._had_wrong_year(old[~found_in(old, new)], edited)):
                self.dropped |= is_old
                self.late = np.isin(new["time"], old["time"][old["late"]]) | old["late"].all()
                return True
        return False

    def _replace_edited_product(self, how: str | None) -> bool:
        """All the lines of some days come again, one of them under another product."""
        held, new = self.held, self.new
        is_old = np.isin(self.steps.days(held["time"]), self.steps.days(new["time"]))
        if len(new) == 1:  # it may also be a file of its own, on a day of several
            files, sizes = np.unique(held["file"], return_counts=True)
            alone = np.isin(held["file"], files[sizes == 1]) & found_in(held, new, "time", "value")
            is_old = alone if alone.any() else is_old
        old = held[is_old & (held["file"] != WHOLE_STEP)]
        if len(old) != len(new) or not found_in(new, old, "time", "value").all():
            return False
        if np.count_nonzero(~found_in(new, old)) != 1:
            return False
        if len(new) == 1 and how is None and not self.timed:  # it may be a second order
            raise self._question(1)
        self.dropped |= is_old
        return True

    def _had_wrong_year(self, old: np.ndarray, edited: np.ndarray) -> bool:
        """Whether they were left out as far from the rest, and are now whole years from there."""
        years = np.abs(np.sort(old["time"]) - np.sort(edited["time"])) / _YEAR
        are_years = (years > 0.5) & (np.abs(years - years.round()) < 0.01)
        return bool(len(old) == 1 and (are_years & ~self.log.covers(old["time"])).all())

    def _question(self, count: int) -> InputError:
        return InputError(
            f"The model has rows up to {self.steps.text(self.log.until)}, and the new ones begin "
            f"at {self.steps.text(self.span[0])}. Those dated among the old "
            f"({plural(count, 'row')}) could be late lines or a new export of that time. Pass "
            "--overlap add to count them beside the old rows, or --overlap replace to drop the "
            "old rows of that time. If they are some of each, send the two apart."
        )

    def _replace_export(self, how: str | None) -> bool:
        """If the new rows are all those of their time, they take the place of the old ones."""
        held, new = self.held, self.new
        settled, again = self._late_lines_again(1)
        since = int(new["time"][~again].min(initial=self.span[1]))
        since, until = max(since, self.span[0]), self.span[1]
        cells, cut = self._cells(held[~settled], new[self.early & ~again], since, until)
        if how is None:
            is_export = _is_export(cells, one_will_do=self.timed or until > self.log.until)
        else:  # late lines that were corrected replace only themselves
            is_export = not self._late_files(new[self.early], 1, "series", "time").any()
            is_export |= _is_export(cells, one_will_do=True)
        if not is_export:
            return False
        ticks, days = self.steps.ticks(held["time"]), self.steps.days(held["time"])
        first, last = self.steps.ticks(np.array([since, until]))
        spanned = within(held, since, until)
        spanned |= np.isin(ticks, self.summed) & (ticks >= first) & (ticks <= last)
        named = np.isin(held["series"], new["series"])
        skipped = spanned & ~np.isin(self._periods(held), self._periods(new)) & ~settled
        if how is None and np.count_nonzero(skipped & named) > _cancellable(cells):
            spanned &= ~skipped  # single days, with others between them
        replaced = spanned & named
        # Lines of other products, or from just before the first or after the last, were cancelled
        # if they are very few. If not, the export was not meant to hold them.
        edge_days = np.isin(days, self.steps.days(np.array([since, until])))
        for rest in spanned & ~named, edge_days & ~spanned & (until <= self.log.until):
            each = np.unique(held["series"][rest], return_counts=True)[1]
            if each.sum() <= _cancellable(cells) and each.max(initial=0) <= _FEW:
                replaced |= rest & (held["file"] != WHOLE_STEP)
        replaced &= ~settled & ~np.isin(ticks, cut)
        late = replaced & held["late"]
        back = found_in(held, new, "series", "time")
        lacking = held[late & ~np.isin(held["file"], held["file"][late & back])]
        if how is None and len(lacking):
            raise InputError(
                f"The new export lacks {plural(len(lacking), 'late line')} that came before it, "
                f"from {self.steps.text(lacking['time'].min())}. Put them in it if they still "
                "count, or pass --overlap replace to drop them."
            )
        self.dropped |= replaced
        self.taken = ~again & ~np.isin(self.steps.ticks(new["time"]), cut)
        return True

    def _late_files(self, new: np.ndarray, fewest: int, *fields: str) -> np.ndarray:
        """The held rows that are the late lines of a file, if `new` has an equal of each."""
        held, chosen = self.held, np.zeros(len(self.held), bool)
        near = held["late"] & np.isin(keys_of(held, *fields), keys_of(new, *fields))
        for file in np.unique(held["file"][near]):
            lines = held["late"] & (held["file"] == file)
            if lines.sum() >= fewest and found_in(held[chosen | lines], new, *fields).all():
                chosen |= lines
        return chosen

    def _late_lines_again(self, fewest: int) -> tuple[np.ndarray, np.ndarray]:
        """Which held rows are late lines that come once more, and which new rows those are."""
        settled = self._late_files(self.new, fewest)
        return settled, found_in(self.new, self.held[settled])

    def _are_late(self, early: np.ndarray) -> bool:
        """Whether they are too few to stand for their time, and repeat no more than by chance."""
        if not len(early):
            return True
        since, until = int(early["time"].min()), min(self.span[1], self.log.until)
        cells, _ = self._cells(self.held, early, since, max(since, until))
        named = cells[cells["named"]]
        resent = named[(named["same"] >= _SENT_AGAIN * named["held"]) & (named["same"] >= _FEW)]
        return not named["near"].sum() or bool(
            named["near"].sum() <= named["held"].sum() / 2
            and named["new"].sum() <= cells["held"].sum() / 3
            and resent["new"].sum() < named["new"].sum() / 2
        )

    def _periods(self, rows: np.ndarray) -> np.ndarray:
        """The day of each, or the first day of its step if only the step's sum is held."""
        ticks = self.steps.ticks(rows["time"])
        is_summed = np.isin(ticks, self.summed)
        return self.steps.days(np.where(is_summed, self.steps.starts(ticks), rows["time"]))

    def _cells(
        self, held: np.ndarray, new: np.ndarray, since: int, until: int
    ) -> tuple[pd.DataFrame, np.ndarray]:
        """A table by series and period, and the summed steps that are covered only in part.

        It counts the rows that are `held` and `new`, those that are the `same` in both, and those
        that are `near`: at least of the same time. For a sum, the counts are estimates.
        """
        steps, new = self.steps, new[np.isin(new["series"], self.held["series"])]
        ends, rhythm = steps.ticks(np.array([since, until])), self.log.rhythm
        # It takes more than chance to replace a step that the model has in full.
        strict = replace(rhythm, head=min(rhythm.head, DAY - 1))
        whole = whole_steps(np.array([[since, until]]), steps, strict)[0]
        cut = np.intersect1d(ends[ends != whole], self.summed)
        ticks = steps.ticks(held["time"])
        inside = np.isin(ticks, self.summed) & (ticks >= ends[0]) & (ticks <= ends[1])
        held = held[(inside | within(held, since, until)) & self.log.covers(held["time"])]
        rows, is_new = np.append(held, new), np.arange(len(held) + len(new)) >= len(held)
        ticks, none = steps.ticks(rows["time"]), np.zeros(len(new), bool)
        starts, stops = steps.starts(ticks), steps.starts(ticks + 1)
        share = (np.minimum(stops, until + DAY) - np.maximum(starts, since)) / (stops - starts)
        near = np.append(found_in(held, new, "series", "time"), none)
        columns = {
            "held": ~is_new,
            "new": is_new,
            "same": near if self.timed else np.append(found_in(held, new), none),
            "near": near,
            "old_sum": rows["value"] * ~is_new * np.where(np.isin(ticks, cut), share, 1),
            "new_sum": rows["value"] * is_new,
            "summed": rows["file"] == WHOLE_STEP,
            "cut": np.isin(ticks, cut),
        }
        by = [rows["series"], self._periods(rows)]
        cells = pd.DataFrame(columns).groupby(by).sum().astype(float)
        cells["named"] = cells.index.get_level_values(0).isin(self.new["series"])
        sums = cells[cells["summed"] > 0]
        size = (sums["new_sum"] / sums["new"]).abs().replace(0, np.nan)
        count = sums["old_sum"].abs() / size.fillna(np.abs(self.new["value"]).mean() or 1)
        near = np.minimum(count, sums["new"])
        same = near * np.isclose(sums["new_sum"], sums["old_sum"], rtol=0.1)
        cells.update(pd.DataFrame({"held": count, "near": near, "same": same}))
        return cells, cut


def _cancellable(cells: pd.DataFrame) -> float:
    """How many lines may have been cancelled from days or products that an export leaves out."""
    held = cells["held"][cells["named"]].sum()
    return max(min(_FEW, held / 3), held / 20)


def _is_export(cells: pd.DataFrame, one_will_do: bool) -> bool:
    """Whether the periods with new rows are sent again whole. One equal row may be chance."""
    named = cells[cells["named"]]
    periods = named.groupby(level=1).sum()
    sent, skipped = periods[periods["new"] > 0], periods["held"][periods["new"] == 0].sum()
    # A late line ahead of an export would make it reach back, over rows that it lacks.
    if not len(sent) or 2 * sent["new"].iloc[0] < sent["held"].iloc[0] - 1:
        return False
    if skipped > _cancellable(cells):
        sent = sent[sent["held"] > 0]
        if skipped < sent["held"].sum() / 2 or (sent["same"] < sent["held"].clip(3) / 2).any():
            return False
    held, new, same, near = sent[sent["cut"] == 0][["held", "new", "same", "near"]].sum()
    if same < (1 if one_will_do else _FEW):
        return False
    return bool(
        same >= _SENT_AGAIN * held or max(held, new) - same <= 1 or held == new == near <= 2 * same
    )
