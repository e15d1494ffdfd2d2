"""Members that were fitted once over many series, and what each series may use of them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from taef.models.member import Task
from taef.models.pooled import PooledFit
from taef.pipeline.validation import MemberFailure, validation_cut
from taef.series import Series
from taef.series.calendars import micros

Kin = tuple[str, tuple[int, ...], int]  # the frequency, seasons and horizon that a pool shares
_LEAST_HELD_OUT = 3


@dataclass(frozen=True)
class PooledMember:
    name: str
    kind: str
    early: PooledFit
    final: PooledFit
    seconds: float


@dataclass(frozen=True)
class Pool:
    """With dates, the early fits saw nothing from `early_until` on, and the final ones likewise.

    Without, they saw each series up to its own cut, and to its end.
    """

    members: tuple[PooledMember, ...]
    failures: tuple[MemberFailure, ...] = ()
    early_until: int | None = None
    final_until: int | None = None
    ended_early: bool = False  # the series that it is offered to, which so gets no members

    def honest_cut(self, series: Series, start: int, length: int, task: Task) -> int:
        """Where a series of `length` values from step `start` had best begin to hold them out."""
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


Pools = Mapping[Kin, Pool]
NO_POOLS: Pools = {}


def kin_of(series: Series, task: Task) -> Kin:
    return series.calendar.frequency, task.seasons, task.horizon


def steps_before(series: Series, instant: int) -> int:
    return int(micros(series.times).searchsorted(instant))


def end_of(series: Series) -> int:
    """The time of the first step after the last value."""
    return int(micros(series.calendar.future(series.times[: series.present[-1] + 1], 1))[0])
