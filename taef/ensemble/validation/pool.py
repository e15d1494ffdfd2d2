"""Members that were fitted once over many series, and what each series may use of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from taef.ensemble.validation.held_out import HeldOutTable, MemberFailure, usual_cut
from taef.ensemble.validation.members import aims
from taef.ensemble.validation.weights import NO_EVIDENCE, PoolEvidence
from taef.features.task import Task
from taef.models.member import Member
from taef.models.pool_season import InPoolSeason, PoolSeason
from taef.models.pooled import PooledMember
from taef.prepare.pooled_closures import NO_CLOSURES, PooledClosures
from taef.prepare.prepared import PreparedSeries
from taef.prepare.repairs.shared_peaks import NO_PEAKS, SharedPeaks
from taef.search.recursive.genome import Genome
from taef.series import Series
from taef.series.calendars import micros
from taef.series.notes import Note
from taef.series.wall_clock import on_wall_clock

_LEAST_HELD_OUT = 3
_ENDED_EARLY = "it ends before the other series, whose later dates it must not learn from"


class PoolKey(NamedTuple):
    """What the series of one pool have in common."""

    frequency: str
    seasons: tuple[int, ...]
    horizon: int


@dataclass(frozen=True)
class Pool:
    """With dates, early fits saw nothing from `early_until` on, nor final ones from `final_until`.

    Without dates, the early fits saw each series up to its own cut, and the final ones all of it.
    """

    members: tuple[PooledMember, ...] = ()
    failures: tuple[MemberFailure, ...] = ()
    early_until: int | None = None
    final_until: int | None = None
    evidence: PoolEvidence = NO_EVIDENCE
    closures: PooledClosures = NO_CLOSURES
    peaks: SharedPeaks = NO_PEAKS
    early_season: PoolSeason | None = None
    final_season: PoolSeason | None = None
    # The series that search for taps in full, and the winners from which the others start.
    scouts: frozenset[str] = frozenset()
    genomes: tuple[Genome, ...] = ()
    # The series that gave the evidence, by id, which need not be validated again.
    validated: Mapping[str, tuple[HeldOutTable, list[Note]]] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        """Another process validates a series again, which is quicker than sending them all."""
        return vars(self) | {"validated": {}}

    def cut(self, prepared: PreparedSeries) -> int:
        """Where the series' held-out values begin: after all that the early fits saw.

        If that would leave too few, it is the usual cut, and `offer` gives no members.
        """
        length, cut = prepared.y.size, usual_cut(prepared)
        if self.early_until is None or not self.members:
            return cut
        unseen = steps_before(prepared.series, self.early_until) - prepared.repairs.start
        return max(cut, unseen) if unseen <= length - _LEAST_HELD_OUT else cut

    def offer(self, prepared: PreparedSeries, cut: int) -> tuple[Sequence[Member], list[Note]]:
        """What a series that holds out its values from `cut` on may use, without looking ahead."""
        series, wanted = prepared.series, aims(prepared)
        members = [pooled for pooled in self.members if pooled.member.rate in wanted]
        if self.early_until is None or self.final_until is None or not members:
            return members, []
        end, seen = end_of(series), steps_before(series, self.early_until) - prepared.repairs.start
        if end < self.early_until or cut < seen:
            return [], [Note("not pooled", _ENDED_EARLY)]
        if end < self.final_until:
            members = [replace(pooled, final=pooled.early) for pooled in members]
            return [*members, *self._in_season(prepared, self.early_season)], []
        return [*members, *self._in_season(prepared, self.final_season)], []

    def seeds_for(self, series: Series) -> tuple[Genome, ...] | None:
        """None for a series that is to search in full."""
        return None if series.id in self.scouts else self.genomes

    def _in_season(self, prepared: PreparedSeries, final: PoolSeason | None) -> list[Member]:
        """A season acts in proportion, which makes no sense of negative values."""
        if final is None or prepared.y.size < _LEAST_HELD_OUT or prepared.y.min() < 0:
            return []
        start = prepared.first_tick
        return [InPoolSeason(self.early_season, final, start, rate) for rate in aims(prepared)]

    def as_of(self, series: Series) -> "Pool":
        """Without the evidence, if that comes from after the series' end."""
        if self.final_until is not None and end_of(series) < self.final_until:
            return replace(self, evidence=NO_EVIDENCE, closures=NO_CLOSURES)
        return self


Pools = Mapping[PoolKey, Pool]
NO_POOL = Pool()
NO_POOLS: Pools = {}


def pool_key(series: Series, task: Task) -> PoolKey:
    return PoolKey(series.calendar.frequency, task.seasons, task.horizon)


def pool_of(series: Series, task: Task, pools: Pools) -> Pool:
    return pools.get(pool_key(series, task), NO_POOL).as_of(on_wall_clock(series))


def steps_before(series: Series, instant: int) -> int:
    return int(micros(series.times).searchsorted(instant))


def end_of(series: Series) -> int:
    """The time of the first step after the last value."""
    return int(micros(series.calendar.future_to_read(series.times, 1, series.end))[0])
