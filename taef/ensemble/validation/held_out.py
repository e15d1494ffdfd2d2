"""The table of held-out forecasts. Every member comes into it by one door, `with_members`."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np
from numpy.typing import NDArray

from taef.ensemble.validation.isolation import Failure, attempt, attempt_in_time
from taef.ensemble.validation.weights import Families, log_errors
from taef.features.inputs import Inputs
from taef.features.task import Task
from taef.models.evolved import MIN_VALUES
from taef.models.holdout import Holdout
from taef.models.member import Fit, Member, MemberError, middle
from taef.prepare.prepared import PreparedSeries
from taef.search.record import SearchRecord
from taef.search.recursive.problem import MIN_TRAINING_VALUES
from taef.series.arrays import Floats, Ints
from taef.series.origins import fair_origins, origins_from_the_end, targets_after

_LONGEST_VALIDATION = 2000
_FORECASTS_PER_VALUE, _FEWEST_ORIGINS, _FEWEST_IF_MANY = 4, 8, 12


@dataclass(frozen=True, eq=False)
class TestedMember:
    __test__ = False  # pytest would collect it

    member: Member
    early: Fit  # on the values before the first origin
    fit: Fit  # on them all
    held_out: Floats  # from `early`, as (quantiles, origins, steps)
    ahead: Floats  # from `fit` at the end of the series, as (quantiles, 1, horizon)
    seconds: float

    @property
    def name(self) -> str:
        return self.member.name

    @property
    def merit(self) -> float:
        """Of a network, beside the others of its family."""
        return self.member.lineage.merit if self.member.lineage else 1.0


@dataclass(frozen=True)
class MemberFailure:
    name: str
    kind: str
    reason: str


@dataclass(frozen=True, eq=False)
class Windows:
    """The steps after each of some origins, with what is the same there for every member."""

    prepared: PreparedSeries
    origins: Ints
    steps: int

    @cached_property
    def _origins(self) -> Ints:
        return self.prepared.work.alike(self.origins)

    @cached_property
    def closed(self) -> NDArray[np.bool_]:
        return self.prepared.closed(self.origins, self.steps)

    @cached_property
    def factors(self) -> Floats:
        return self.prepared.factors(self.origins[:, None] + np.arange(self.steps))

    def forecast_by(self, fit: Fit) -> Floats:
        """As (quantiles, origins, steps), with zero where the series is sure to be."""
        (y, inputs), shape = self.prepared.for_forecasts, (self.origins.size, self.steps)
        quantiles = fit.quantiles_with(y, self._origins, self.steps, inputs)
        if quantiles.shape[1:] != shape or len(quantiles) not in (1, 3):
            raise MemberError(f"gave forecasts of shape {quantiles.shape[1:]}, not {shape}")
        if not np.isfinite(quantiles).all():
            raise MemberError("gave a forecast that is not a finite number")
        return np.where(self.closed, 0.0, quantiles * self.factors)


@dataclass(frozen=True, eq=False)
class HeldOutTable:
    """One series' members, with their forecasts of its last part. It never changes."""

    prepared: PreparedSeries
    holdout: Holdout
    origins: Ints
    targets: Floats  # (origins, steps), with NaN for what is not to be scored
    members: tuple[TestedMember, ...] = ()  # the networks first
    failures: tuple[MemberFailure, ...] = ()

    @classmethod
    def empty(cls, prepared: PreparedSeries, holdout: Holdout) -> Self:
        length, shift_at = prepared.y.size, prepared.repairs.shift_at
        steps = max(min(holdout.task.horizon, length - holdout.cut), 1)
        fair = fair_origins(prepared.observed, holdout.cut)
        # Neighbours err alike, so a few will do. With the first, every value is forecast.
        enough = max(_FORECASTS_PER_VALUE * (length - holdout.cut) // steps, _FEWEST_ORIGINS)
        most = max(holdout.settings.held_out_forecasts // steps, _FEWEST_IF_MANY)
        origins = origins_from_the_end(fair, length, steps, min(enough, most))
        if enough <= most:
            origins = np.union1d(fair[:1], origins)
        targets = targets_after(prepared.observed, origins, steps)
        # No forecast from before a level shift could have known the level that followed.
        times = origins[:, None] + np.arange(steps)
        targets[(times[:, :1] <= shift_at) & (times >= shift_at)] = np.nan
        # Nor could one have known a peak's height, the first time that it came.
        for peak in prepared.repairs.returning:
            targets[(times >= peak.first) & (times < peak.first + len(peak.heights))] = np.nan
        return cls(prepared, holdout, origins, targets)

    def with_members(self, members: Iterable[Member]) -> Self:
        """Each is fitted before the cut, tested after it, and fitted to the whole series."""
        outcomes = [outcome for member in members for outcome in self._outcomes(member)]
        if not outcomes:
            return self
        tested = [*self.members, *(o for o in outcomes if isinstance(o, TestedMember))]
        tested.sort(key=lambda each: (not each.member.lineage, each.member.family != "recursive"))
        failures = (*self.failures, *(o for o in outcomes if isinstance(o, MemberFailure)))
        return replace(self, members=tuple(tested), failures=failures)

    @property
    def steps(self) -> int:
        return self.targets.shape[1]

    @cached_property
    def held_out(self) -> Windows:
        return Windows(self.prepared, self.origins, self.steps)

    @cached_property
    def future(self) -> Windows:
        return Windows(self.prepared, self.prepared.end, self.prepared.task.horizon)

    @cached_property
    def values(self) -> int:
        """How many of the held-out values are real, and not filled."""
        return int(np.isfinite(self.prepared.observed[self.holdout.cut :]).sum())

    @cached_property
    def forecasts(self) -> Floats:
        """As (origins, steps, members)."""
        return np.stack([middle(tested.held_out) for tested in self.members], axis=-1)

    @cached_property
    def families(self) -> Families:
        return Families.of(self)

    def beside_the_best(self, early: Fit) -> float:
        """That fit's held-out error over the best family's. It is 0 if there is none to beat."""
        if not (self.members and np.isfinite(self.targets).any()):
            return 0.0
        best = self.forecasts @ self.families.shares[:, self.families.errors.argmin()]
        misses = np.stack([middle(self.held_out.forecast_by(early)), best], axis=-1)
        logs = log_errors(misses - self.targets[..., None], max(self.values, 1), self.prepared)
        return float(np.exp(logs[0] - logs[1]))

    def scale_season(self, length: int) -> int:
        """The season of the naive forecast by which MASE scales a history of this length."""
        return min((season for season in self.holdout.task.seasons if season < length), default=1)

    def searches(self, weights: Floats) -> tuple[SearchRecord, ...]:
        """A record of each, and first of that whose networks have the most weight."""
        elites: dict[int, list[int]] = {}
        for place, tested in enumerate(self.members):
            if lineage := tested.member.lineage:
                elites.setdefault(id(lineage.outcome), []).append(place)
        ranked = sorted(elites.values(), key=lambda places: -np.abs(weights[places]).sum())
        return tuple(self._record([self.members[at] for at in places]) for places in ranked)

    def _record(self, elite: list[TestedMember]) -> SearchRecord:
        record = elite[0].member.record(elite[0].early, self.holdout)
        assert record is not None
        lineages = ((tested.name, tested.member.lineage) for tested in elite)
        return replace(
            record, members=tuple((name, lineage.place) for name, lineage in lineages if lineage)
        )

    def _outcomes(self, member: Member) -> Iterator[TestedMember | MemberFailure]:
        started, deadline = time.perf_counter(), self.holdout.controls.deadline
        choose = partial(member.choose_on, self.holdout)
        chosen = [member] if member.pooled else attempt_in_time(choose, deadline)
        if isinstance(chosen, Failure):
            yield MemberFailure(member.name, member.kind, chosen.reason)
            return
        spent = time.perf_counter() - started
        for number, each in enumerate(chosen):
            test = partial(self._test, each, spent)
            # The time that went into a choice, or into a pool, is not thrown away.
            ready = not number or each.family == "recursive"
            outcome = attempt(test) if ready else attempt_in_time(test, deadline)
            if isinstance(outcome, Failure):
                yield MemberFailure(each.name, each.kind, outcome.reason)
            else:
                yield outcome

    def _test(self, member: Member, spent: float) -> TestedMember:
        started = time.perf_counter()
        early, fit = member.fit_twice(self.holdout)
        seconds = spent + time.perf_counter() - started + member.seconds
        ahead = self.future.forecast_by(fit)
        held_out = np.empty((len(ahead), 0, self.steps))
        if self.origins.size:
            held_out = self.held_out.forecast_by(early)
        return TestedMember(member, early, fit, held_out, ahead, seconds)


def member_forecasts(fit: Fit, prepared: PreparedSeries, origins: Ints, steps: int) -> Floats:
    return Windows(prepared, origins, steps).forecast_by(fit)


def with_inputs(prepared: PreparedSeries, inputs: Inputs) -> PreparedSeries:
    return replace(prepared, task=replace(prepared.task, inputs=inputs))


def usual_cut(prepared: PreparedSeries) -> int:
    """Earlier than `validation_cut`, if the steps after that are mostly closed or missing."""
    cut = validation_cut(prepared.y.size, prepared.task)
    real = np.flatnonzero(np.isfinite(prepared.learnable))
    among_real = validation_cut(real.size, prepared.task)
    return int(real[among_real]) if 2 * (real >= cut).sum() < real.size - among_real else cut


def validation_cut(length: int, task: Task) -> int:
    """Hold out a quarter, or the horizon if that is at most a third. Nothing, from too few."""
    if length < MIN_VALUES:
        return length
    held_out = min(max(task.horizon, min(length // 4, _LONGEST_VALIDATION), 3), length // 3)
    # A season can only be learnt from two cycles.
    two_cycles = [2 * season for season in task.seasons if 2 * season <= length - 3]
    return max(length - held_out, MIN_TRAINING_VALUES, *two_cycles)
