"""Members that were fitted once over many series, and what each series may use of them."""

from collections.abc import Mapping
from dataclasses import dataclass

from taef.models.member import Task
from taef.models.pooled import PooledFit
from taef.pipeline.validation import MemberFailure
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

    def honest_cut(self, series: Series, start: int, cut: int, length: int) -> int | None:
        """The first origin, from `cut` on, that the early fits have not seen past; if any."""
        if self.early_until is None:
            return cut
        unseen = steps_before(series, self.early_until) - start
        if unseen <= cut and end_of(series) >= self.early_until:
            return cut
        return unseen if unseen <= length - _LEAST_HELD_OUT else None

    def reaches_past(self, series: Series) -> bool:
        """Whether the final fits learnt from dates that this series' forecast has yet to reach."""
        return self.final_until is not None and end_of(series) < self.final_until


Pools = Mapping[Kin, Pool]
NO_POOLS: Pools = {}


def kin_of(series: Series, task: Task) -> Kin:
    return series.calendar.frequency, task.seasons, task.horizon


def steps_before(series: Series, instant: int) -> int:
    return int(micros(series.times).searchsorted(instant))


def end_of(series: Series) -> int:
    """The time of the first step after the last value."""
    return int(micros(series.calendar.future(series.times[: series.present[-1] + 1], 1))[0])
