"""Members that were fitted once over many series, and what each series may use of them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from taef.models.member import Task
from taef.models.pooled import PooledFit
from taef.series import Series
from taef.series.calendars import micros
from taef.validation.validation import MemberFailure, validation_cut

_LEAST_HELD_OUT = 3


class PoolKey(NamedTuple):
    """What the series of one pool have in common."""

    frequency: str
    seasons: tuple[int, ...]
    horizon: int


@dataclass(frozen=True)
class PooledMember:
    name: str
    kind: str
    early: PooledFit
    final: PooledFit
    seconds: float


@dataclass(frozen=True)
class Pool:
    """With dates, early fits saw nothing from `early_until` on, nor final ones from `final_until`.

    Without dates, the early fits saw each series up to its own cut, and the final ones all of it.
    """

    members: tuple[PooledMember, ...]
    failures: tuple[MemberFailure, ...] = ()
    early_until: int | None = None
    final_until: int | None = None
    ended_early: bool = False  # set by `offer`: the series ends too early to use any member

    def earliest_cut(self, series: Series, start: int, length: int, task: Task) -> int:
        """The cut for `length` values from step `start`: after all that the early fits saw.

        If that would leave too few to hold out, it is the usual cut, and `offer` gives no members.
        """
        cut = validation_cut(length, task)
        if self.early_until is None or not self.members:
            return cut
        unseen = steps_before(series, self.early_until) - start
        return max(cut, unseen) if unseen <= length - _LEAST_HELD_OUT else cut

    def offer(self, series: Series, cut: int) -> "Pool":
        """What a series that holds out its steps from `cut` on may use, without looking ahead."""
        if self.early_until is None or self.final_until is None or not self.members:
            return self
        end = end_of(series)
        if end < self.early_until or cut < steps_before(series, self.early_until):
            return replace(self, members=(), ended_early=True)
        if end < self.final_until:
            return replace(
                self, members=tuple(replace(one, final=one.early) for one in self.members)
            )
        return self


Pools = Mapping[PoolKey, Pool]
NO_POOLS: Pools = {}


def pool_key(series: Series, task: Task) -> PoolKey:
    return PoolKey(series.calendar.frequency, task.seasons, task.horizon)


def steps_before(series: Series, instant: int) -> int:
    return int(micros(series.times).searchsorted(instant))


def end_of(series: Series) -> int:
    """The time of the first step after the last value."""
    return int(micros(series.calendar.future(series.times[: series.present[-1] + 1], 1))[0])
