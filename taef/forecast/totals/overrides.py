"""A person's changes to a forecast, which are held fixed while the rest still adds up."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from scipy import sparse

from taef.errors import InputError
from taef.forecast.totals.holding import HeldSums
from taef.forecast.totals.joint import Joint
from taef.forecast.totals.periods import Over, check_period, period_edges, period_starts, ticks_from
from taef.series import iso_times
from taef.series.arrays import Floats, Ints
from taef.series.calendars import DAY, date_index, micros
from taef.series.notes import plural

_MOST_NAMED = 6


@dataclass(frozen=True)
class Override:
    id: str
    time: pd.Timestamp | int  # on the local clock, unless it has a zone
    number: float
    is_percent: bool  # of the model's own number: 10 adds a tenth
    # The period that holds the time, or that many steps from it. None leaves it to the forecast.
    over: Over = None
    reason: str = ""
    place: str = ""  # such as "row 3"
    file: str = ""  # the name of the one that it came from
    year_starts: int | None = None  # None leaves it to the forecast
    kept: bool = False  # in force since an earlier run

    def __str__(self) -> str:
        when = iso_times(pd.Index([self.time]))[0]
        span = f"the {self.over} of {when}" if isinstance(self.over, str) else when
        change = f"{self.number:+.10g}%" if self.is_percent else f"{self.number:.10g}"
        return f"{self.id!r} = {change} for {span}{f' ({self.place})' * bool(self.place)}"


@dataclass(frozen=True)
class Held:
    """An override in its place: a row of a joint forecast, and the steps from `start` to `stop`."""

    override: Override  # with its first step as its time, and its period spelled out
    row: int
    start: int  # below 0 if its period has begun
    stop: int
    widened: bool  # whether a bare time was taken for a whole period

    @classmethod
    def of(cls, override: Override, joint: Joint, row: int, over: Over) -> Self:
        """A time that starts one of the forecast's `over` periods stands for that period."""
        timeline, year_starts = joint.timeline, override.year_starts or joint.year_starts
        tick, span = _tick(override, joint, year_starts), override.over or over or 1
        if isinstance(span, str):
            start, stop = period_edges(span, timeline, tick, tick + 1, year_starts).tolist()
            starts_a_period = start == tick
        else:
            start, stop = tick, tick + span
            starts_a_period = (tick - timeline.end - joint.bygone) % span == 0
        if override.over is None and not starts_a_period:
            start, stop, span = tick, tick + 1, 1
        if stop > timeline.end + joint.steps and not override.kept:
            raise InputError(
                f"The override {override} reaches past the forecast's last step. Correct its time, "
                f"or pass --horizon {stop - timeline.end - joint.bygone}."
            )
        [time] = timeline.stamps(start, start + 1).tolist()
        settled = replace(override, time=time, over=span, year_starts=year_starts)
        widened = override.over is None and stop - start > 1
        return cls(settled, row, start - timeline.end, stop - timeline.end, widened)


@dataclass(frozen=True)
class Adjusted:
    joint: Joint
    held: Sequence[Held]
    targets: Floats
    notes: Sequence[str]
    in_force: Sequence[Override]  # those held, and those that wait for a longer horizon


def adjust(joint: Joint, overrides: Sequence[Override], over: Over) -> Adjusted:
    """Overrides of other series are passed over. A new one replaces a kept one of its steps."""
    rows = {series.id: row for row, series in enumerate(joint.series)} if overrides else {}
    placed = [Held.of(each, joint, rows[each.id], over) for each in overrides if each.id in rows]
    new = {(one.row, one.start, one.stop) for one in placed if not one.override.kept}
    placed = [
        one for one in placed if not (one.override.kept and (one.row, one.start, one.stop) in new)
    ]
    held = [one for one in placed if 0 < one.stop <= joint.steps]
    notes, in_force = _notes(placed, joint, over), [one.override for one in placed if one.stop > 0]
    if not held:
        return Adjusted(joint, held, np.empty(0), notes, in_force)
    adding, cells = _adding(held, joint)
    forecasts, so_far = joint.forecasts.flatten(), _so_far(held, joint)
    numbers = np.array([each.override.number for each in held])
    unadjusted = so_far + adding @ forecasts[cells]
    is_percent = [each.override.is_percent for each in held]
    targets = np.where(is_percent, unadjusted + unadjusted * numbers / 100, numbers)

    def within(limits: Floats) -> HeldSums:
        return HeldSums(adding, targets - so_far, forecasts[cells], limits[:, cells // joint.steps])

    if (sums := within(joint.limits)).in_conflict().size:
        # The user may know of a new capacity, or of a meter that is reset.
        joint = joint.lifted(cells // joint.steps)
        sums = within(joint.limits)
    if (conflict := sums.in_conflict()).size:
        raise InputError(_refusal([held[at].override for at in conflict], so_far[conflict[0]]))
    forecasts[cells] = sums.values()
    moved = joint.moved_to(forecasts.reshape(joint.means.shape))
    return Adjusted(moved, held, targets, notes, in_force)


def _tick(override: Override, joint: Joint, year_starts: int) -> int:
    calendar, zone, time = joint.timeline.calendar, joint.timeline.zone, override.time
    if isinstance(time, pd.Timestamp) != calendar.dated:
        has = "dates" if calendar.dated else "numbered steps"
        raise InputError(f"The override {override} needs a time like the series' own {has}.")
    times = pd.Index([time])
    if calendar.dated and times.tz:
        times = times.tz_convert(zone) if zone else times.tz_localize(None)
    if isinstance(override.over, str):
        check_period(joint.parts[0], override.over)
        days = period_starts(override.over, micros(times, wall=True) // DAY, year_starts)
        return int(ticks_from(date_index(days[:1] * DAY), calendar, zone)[0])
    if zone and not times.tz:
        times, later = (times.tz_localize(zone, first, "shift_forward") for first in (True, False))
        if not times.equals(later) and calendar.holds(times.append(later)).all():
            raise InputError(
                f"The override {override} names a time that comes twice, as the clocks go back. "
                f"Write {iso_times(times)[0]} or {iso_times(later)[0]}."
            )
    ticks = calendar.ticks(times)
    # Any day of a month names that month's step, but a Sunday names no trading day.
    if calendar.clock != "months" and not calendar.holds(times).all():
        near = iso_times(calendar.stamps(ticks + np.arange(2), zone))
        raise InputError(
            f"The override {override} is not at a step of the series. The nearest are "
            f"{near[0]} and {near[1]}."
        )
    return int(ticks[0])


def _adding(held: Sequence[Held], joint: Joint) -> tuple[sparse.csr_array, Ints]:
    """As (overrides, cells), with the cells' places among the parts' steps."""
    parts = joint.summing[[each.row for each in held]]
    covered = [
        (
            covering[:, None] * np.int64(joint.steps) + np.arange(max(each.start, 0), each.stop)
        ).ravel()
        for each, covering in zip(held, np.split(parts.indices, parts.indptr[1:-1]), strict=True)
    ]
    cells, columns = np.unique(np.concatenate(covered), return_inverse=True)
    rows = np.arange(len(held)).repeat([each.size for each in covered])
    return sparse.csr_array((np.ones(rows.size), (rows, columns))), cells


def _so_far(held: Sequence[Held], joint: Joint) -> Floats:
    begun = -min(each.start for each in held)
    if begun <= 0:
        return np.zeros(len(held))
    past = joint.summing[[each.row for each in held]] @ joint.past(begun)[0]
    return np.array([row[begun + each.start :].sum() for row, each in zip(past, held, strict=True)])


def _notes(placed: Sequence[Held], joint: Joint, over: Over) -> list[str]:
    notes = []
    if bygone := [one.override for one in placed if one.stop <= 0]:
        count = plural(len(bygone), "override")
        notes.append(f"Dropped {count} whose time has gone by, such as {bygone[0]}.")
    if waiting := [one.override for one in placed if one.stop > joint.steps]:
        count = plural(len(waiting), "override")
        notes.append(f"Kept {count} for later, beyond this horizon, such as {waiting[0]}.")
    if widened := [one for one in placed if one.widened]:
        period = over if isinstance(over, str) else f"period of {over} steps"
        notes.append(
            f"The override {widened[0].override} was taken for its whole {period}. Say what is "
            "meant in a column 'over', which may also be 'step'."
        )
    return notes


def _refusal(overrides: Sequence[Override], so_far: float) -> str:
    if len(overrides) == 1:
        begun = f", given the {so_far:,.10g} that its period has come to" * bool(so_far)
        return (
            f"The override {overrides[0]} cannot be met within the series' bounds{begun}. "
            "Correct it, or fit with other bounds or with --allow-negative."
        )
    more = f"; and {len(overrides) - _MOST_NAMED:,} more" * (len(overrides) > _MOST_NAMED)
    named = "; ".join(map(str, overrides[:_MOST_NAMED])) + more
    return f"These overrides contradict each other: {named}. Change or remove one."
