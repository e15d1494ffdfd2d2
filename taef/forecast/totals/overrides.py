"""A person's changes to a forecast, which are held fixed while the rest still adds up."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy import sparse

from taef.errors import InputError
from taef.forecast.totals.holding import HeldSums
from taef.forecast.totals.joint import Joint
from taef.forecast.totals.periods import Over, check_period, period_edges, ticks_from
from taef.series import iso_times
from taef.series.arrays import Floats, Ints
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

    def __str__(self) -> str:
        when = iso_times(pd.Index([self.time]))[0]
        span = f"the {self.over} of {when}" if isinstance(self.over, str) else when
        change = f"{self.number:+.10g}%" if self.is_percent else f"{self.number:.10g}"
        return f"{self.id!r} = {change} for {span}{f' ({self.place})' * bool(self.place)}"


@dataclass(frozen=True)
class Held:
    """An override in its place: a row of a joint forecast, and the steps from `start` to `stop`."""

    override: Override
    row: int
    start: int  # below 0 if its period has begun
    stop: int

    @classmethod
    def of(cls, override: Override, joint: Joint, row: int, over: Over) -> Self:
        """A time that starts one of the forecast's `over` periods stands for that period."""
        calendar, zone, first = joint.timeline.calendar, joint.timeline.zone, joint.timeline.end
        tick = _tick(override, joint)
        span = override.over or over or 1
        start, stop = tick, tick + (span if isinstance(span, int) else 1)
        if isinstance(span, str):
            start, stop = period_edges(span, calendar, zone, tick, tick + 1).tolist()
        starts_a_period = start == tick if isinstance(span, str) else (tick - first) % span == 0
        if override.over is None and not starts_a_period:
            start, stop = tick, tick + 1
        if stop > first + joint.steps:
            raise InputError(
                f"The override {override} reaches past the forecast's last step. Correct its time, "
                f"or pass --horizon {stop - first}."
            )
        return cls(override, row, start - first, stop - first)


@dataclass(frozen=True)
class Adjusted:
    joint: Joint
    held: Sequence[Held]
    targets: Floats
    notes: Sequence[str]


def adjust(joint: Joint, overrides: Sequence[Override], over: Over) -> Adjusted:
    """Overrides of other series are passed over."""
    rows = {series.id: row for row, series in enumerate(joint.series)} if overrides else {}
    placed = [Held.of(own, joint, rows[own.id], over) for own in overrides if own.id in rows]
    held = [own for own in placed if own.stop > 0]
    notes = _notes(placed, over)
    if not held:
        return Adjusted(joint, held, np.empty(0), notes)
    adding, cells = _adding(held, joint)
    forecasts, so_far = joint.forecasts.flatten(), _so_far(held, joint)
    numbers = np.array([own.override.number for own in held])
    unadjusted = so_far + adding @ forecasts[cells]
    is_percent = [own.override.is_percent for own in held]
    targets = np.where(is_percent, unadjusted + unadjusted * numbers / 100, numbers)
    floors, ceilings = (limit[cells // joint.steps] for limit in joint.marginals.limits)
    sums = HeldSums(adding, targets - so_far, forecasts[cells], (floors, ceilings))
    if (conflict := sums.in_conflict()).size:
        raise InputError(_refusal([held[at].override for at in conflict], so_far[conflict[0]]))
    forecasts[cells] = sums.values()
    return Adjusted(joint.moved_to(forecasts.reshape(joint.means.shape)), held, targets, notes)


def _tick(override: Override, joint: Joint) -> int:
    calendar, zone, time = joint.timeline.calendar, joint.timeline.zone, override.time
    if isinstance(time, pd.Timestamp) != calendar.dated:
        has = "dates" if calendar.dated else "numbered steps"
        raise InputError(f"The override {override} needs a time like the series' own {has}.")
    times = pd.Index([time])
    if isinstance(override.over, str):
        check_period(joint.parts[0], override.over)
        times = times.tz_localize(None).to_period(override.over[0].upper()).start_time
        return int(ticks_from(times, calendar, zone)[0])
    if calendar.dated and zone is not None:
        times = (
            times.tz_convert(zone) if times.tz else times.tz_localize(zone, True, "shift_forward")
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
    parts = joint.summing[[own.row for own in held]]
    covered = [
        (
            own_parts[:, None] * np.int64(joint.steps) + np.arange(max(own.start, 0), own.stop)
        ).ravel()
        for own, own_parts in zip(held, np.split(parts.indices, parts.indptr[1:-1]), strict=True)
    ]
    cells, columns = np.unique(np.concatenate(covered), return_inverse=True)
    rows = np.arange(len(held)).repeat([own.size for own in covered])
    return sparse.csr_array((np.ones(rows.size), (rows, columns))), cells


def _so_far(held: Sequence[Held], joint: Joint) -> Floats:
    begun = -min(own.start for own in held)
    if begun <= 0:
        return np.zeros(len(held))
    past = joint.summing[[own.row for own in held]] @ joint.past(begun)[0]
    return np.array([row[begun + own.start :].sum() for row, own in zip(past, held, strict=True)])


def _notes(placed: Sequence[Held], over: Over) -> list[str]:
    notes = []
    if bygone := [own.override for own in placed if own.stop <= 0]:
        count = plural(len(bygone), "override")
        notes.append(f"Passed over {count} of times that have gone by, such as {bygone[0]}.")
    widened = [own for own in placed if own.override.over is None and own.stop - own.start > 1]
    if widened:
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
