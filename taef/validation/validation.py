"""Try every member on values it has not seen, then refit it on all of them."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TypeVar

import numpy as np

from taef.arrays import Floats, Ints
from taef.evolution.fitness import Controls
from taef.evolution.search import MIN_TRAINING_VALUES
from taef.evolution.settings import Settings
from taef.inputs import Inputs
from taef.models.evolved import MIN_VALUES, SearchRecord, evolve_many
from taef.models.intermittent import mostly_zero
from taef.models.member import Fit, Member, MemberError, Task
from taef.models.regressors import adjusted_for, fit_with_regressors
from taef.prepare.zeros import find_zeros
from taef.series.origins import fair_origins, spread_origins, targets_after
from taef.storable import storable
from taef.validation.isolation import Failure, attempt

_Result = TypeVar("_Result")
OUT_OF_TIME = "the time limit left no room for it"
_LONGEST_VALIDATION = 2000
_VALIDATION_FORECASTS = 4000
_SEARCH_SHARE = 0.8  # of the time left; the rest is for refitting


@dataclass(frozen=True)
class ValidatedMember:
    name: str
    kind: str
    fit: Fit  # on all the data
    early: Fit  # on the data before the first origin
    held_out: Floats  # (origins, steps), from `early`
    forecast: Floats  # of the horizon, from `fit`
    seconds: float
    merit: float | None = None  # of a network of the elite


@storable("dropout")
@dataclass(frozen=True)
class MemberFailure:
    name: str
    kind: str
    reason: str


@dataclass
class Validation:
    """One series' members, with their forecasts of its last part."""

    y: Floats
    observed: Floats  # y with NaN where it was filled: such values are never scored
    task: Task
    shift_at: int = 0  # the values before it were moved to the level after it
    validated: bool = True
    earliest_cut: int = 0  # before it, a pooled member may have seen related series
    members: list[ValidatedMember] = field(default_factory=list)
    failures: list[MemberFailure] = field(default_factory=list)
    search: SearchRecord | None = None

    def __post_init__(self) -> None:
        self.zeros = find_zeros(self.observed_when_open, self.task.seasons)
        self.cut = validation_cut(self.y.size, self.task) if self.validated else self.y.size
        self.cut = max(self.cut, self.earliest_cut)
        self.steps = max(min(self.task.horizon, self.y.size - self.cut), 1)
        most = max(_VALIDATION_FORECASTS // self.steps, 12)
        self.origins: Ints = spread_origins(fair_origins(self.observed, self.cut), most)
        self.targets = targets_after(self.observed, self.origins, self.steps)
        # No forecast from before a level shift could have known the level that followed.
        times = self.origins[:, None] + np.arange(self.steps)
        self.targets[(times[:, :1] <= self.shift_at) & (times >= self.shift_at)] = np.nan

    @cached_property
    def learnt(self) -> Floats:
        """The series as the members see it: open steps stand in for the closed ones."""
        return self.task.inputs.as_if_open(self.y)

    @cached_property
    def observed_when_open(self) -> Floats:
        return self.task.inputs.when_open(self.observed)

    @cached_property
    def sparse(self) -> bool:
        """Whether the series is often zero where nothing says that it will be."""
        return mostly_zero(self.zeros.when_open(self.observed_when_open))

    def scale_season(self, length: int) -> int:
        """The season of the naive forecast by which MASE scales a history of this length."""
        return min((season for season in self.task.seasons if season < length), default=1)

    @property
    def held_out_values(self) -> int:
        """How many of the held-out values are real, and not filled."""
        return int(np.isfinite(self.observed[self.cut :]).sum())

    @property
    def held_out(self) -> Floats:
        """As (origins, steps, members)."""
        return np.stack([member.held_out for member in self.members], axis=-1)

    def add_members(self, members: Sequence[Member], deadline: float = np.inf) -> None:
        for member in self._chosen(members, deadline):
            result = attempt_in_time(partial(self._validate, member), deadline)
            if isinstance(result, Failure):
                self.failures.append(MemberFailure(member.name, member.kind, result.reason))
            else:
                self.members.append(result)

    def add_networks(self, settings: Settings, controls: Controls) -> None:
        if self.cut == self.y.size:
            return
        result = attempt_in_time(partial(self._evolve, settings, controls), controls.deadline)
        if isinstance(result, Failure):
            self.failures.append(MemberFailure("evolved", "evolved", result.reason))
        else:
            self.members[:0], self.search = result

    def add_fitted(
        self, name: str, kind: str, early: Fit, fit: Fit, *, seconds: float, merit: float | None
    ) -> None:
        """For a member that was fitted elsewhere. Networks, which have a merit, stay first."""
        result = attempt(
            partial(self._checked, name, kind, early, fit, seconds=seconds, merit=merit)
        )
        if isinstance(result, Failure):
            self.failures.append(MemberFailure(name, kind, result.reason))
        else:
            self.members.append(result)
            self.members.sort(key=lambda member: member.merit is None)

    def forecast(self, fit: Fit, origins: Ints, horizon: int, inputs: Inputs) -> Floats:
        """As (origins, steps), with zero where the series is sure to be."""
        forecasts = checked_forecast(fit, self.y, origins, horizon, inputs)
        return self.zeros.shut(forecasts, self.y, origins, inputs)

    def _chosen(self, members: Sequence[Member], deadline: float) -> Iterator[Member]:
        for member in members:
            if time.monotonic() > deadline:
                yield member
                continue
            chosen = attempt(partial(self._choose, member))
            if isinstance(chosen, Failure):
                self.failures.append(MemberFailure(member.name, member.kind, chosen.reason))
            else:
                yield from chosen

    def _choose(self, member: Member) -> Sequence[Member]:
        return member.choose(adjusted_for(member, self.learnt[: self.cut], self.task).y, self.task)

    def _validate(self, member: Member) -> ValidatedMember:
        started = time.perf_counter()
        fit = fit_with_regressors(member, self.learnt, self.task)
        early = (
            fit_with_regressors(member, self.learnt[: self.cut], self.task)
            if self.origins.size
            else fit
        )
        seconds = time.perf_counter() - started
        return self._checked(member.name, member.kind, early, fit, seconds=seconds)

    def _evolve(
        self, settings: Settings, controls: Controls
    ) -> tuple[list[ValidatedMember], SearchRecord]:
        now = time.monotonic()
        controls = replace(controls, deadline=now + (controls.deadline - now) * _SEARCH_SHARE)
        elite = evolve_many(
            self.learnt, self.cut, self.task, settings, controls, observed=self.observed_when_open
        )
        seconds = time.monotonic() - now
        members: list[ValidatedMember] = []
        for early, fit, merit in zip(elite.validated, elite.refitted, elite.merits, strict=True):
            name = f"evolved {len(members) + 1}"
            members.append(self._checked(name, "evolved", early, fit, seconds=seconds, merit=merit))
        return members, elite.record

    def _checked(
        self,
        name: str,
        kind: str,
        early: Fit,
        fit: Fit,
        *,
        seconds: float,
        merit: float | None = None,
    ) -> ValidatedMember:
        end, inputs = np.array([self.y.size]), self.task.inputs
        forecast = self.forecast(fit, end, self.task.horizon, inputs)[0]
        held_out = np.empty((0, self.steps))
        if self.origins.size:
            held_out = self.forecast(early, self.origins, self.steps, inputs)
        return ValidatedMember(
            name,
            kind,
            fit=fit,
            early=early,
            held_out=held_out,
            forecast=forecast,
            seconds=seconds,
            merit=merit,
        )


def attempt_in_time(work: Callable[[], _Result], deadline: float) -> _Result | Failure:
    return Failure(OUT_OF_TIME) if time.monotonic() > deadline else attempt(work)


def checked_forecast(fit: Fit, y: Floats, origins: Ints, horizon: int, inputs: Inputs) -> Floats:
    forecasts = np.asarray(
        fit.forecast_with(inputs.as_if_open(y), origins, horizon, inputs), dtype=float
    )
    if forecasts.shape != (origins.size, horizon):
        raise MemberError(f"gave forecasts of shape {forecasts.shape}, not {origins.size, horizon}")
    if not np.isfinite(forecasts).all():
        raise MemberError("gave a forecast that is not a finite number")
    return inputs.shut(forecasts, origins)


def validation_cut(length: int, task: Task) -> int:
    """Hold out a quarter, or the horizon if that is at most a third. Nothing, from too few."""
    if length < MIN_VALUES:
        return length
    held_out = min(max(task.horizon, min(length // 4, _LONGEST_VALIDATION), 3), length // 3)
    # A season can only be learnt from two cycles.
    two_cycles = [2 * season for season in task.seasons if 2 * season <= length - 3]
    return max(length - held_out, MIN_TRAINING_VALUES, *two_cycles)
