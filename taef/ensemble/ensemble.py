"""One series' fitted members, their combiner and their errors: all that a saved model holds."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from taef.ensemble.intervals.calibration import Calibration
from taef.ensemble.intervals.forecasts import Forecasts
from taef.ensemble.pretrained.member import Answer, PretrainedMember
from taef.ensemble.validation.combination import Combination
from taef.ensemble.validation.drivers import Driver
from taef.ensemble.validation.held_out import MemberFailure, Windows, with_inputs
from taef.ensemble.validation.isolation import Failure
from taef.ensemble.validation.merging import merge
from taef.ensemble.validation.summary import HeldOut
from taef.features.excursions import Excursion
from taef.features.inputs import Inputs
from taef.features.task import Task
from taef.models.member import Fit
from taef.prepare.plan import InputPlan
from taef.prepare.prepared import PreparedSeries
from taef.prepare.repairs import Repairs
from taef.prepare.value_kind import ValueKind
from taef.prepare.zeros import Zeros
from taef.search.record import SearchRecord
from taef.series import Series
from taef.series.arrays import Floats, Ints
from taef.series.records import require
from taef.series.wall_clock import on_wall_clock, wall_steps


@dataclass(frozen=True)
class FittedMember:
    """A member in use, with what it declared and its errors on the held-out values."""

    name: str
    kind: str
    fit: Fit
    rmse: float
    mase: float
    family: str
    pooled: bool
    error: float  # the log of its family's error, beside the other families'

    @property
    def description(self) -> str:
        return self.fit.description


@dataclass(frozen=True)
class Ensemble:
    can_adapt: ClassVar[bool] = True

    seasons: tuple[int, ...]
    repairs: Repairs
    length: int  # of the values fitted
    members: tuple[FittedMember, ...]
    failures: tuple[MemberFailure, ...]
    combination: Combination
    held_out: HeldOut
    searches: tuple[SearchRecord, ...]  # first that whose networks have the most weight
    plan: InputPlan
    errors: Calibration
    kind: ValueKind
    zeros: Zeros
    drivers: tuple[Driver, ...]
    pretrained: PretrainedMember | None  # it joins the merged forecast of the `members`
    adapted_to: int = 0  # the length of the values when it last adapted

    def __post_init__(self) -> None:
        kept, shape = self.held_out.member_paths, (len(self.members), *self.held_out.paths.shape)
        require(kept.shape == shape, "the held-out forecasts miss a member")
        merged = getattr(self.combination.combiner, "n_features_in_", len(self.members))
        require(merged == len(self.members), "the combiner is not fitted to the members")

    @property
    def search(self) -> SearchRecord | None:
        return self.searches[0] if self.searches else None

    @property
    def pooled(self) -> bool:
        return any(member.pooled for member in self.members)

    @property
    def learnt(self) -> int:
        """How many values the members have learnt from, at the fit or since."""
        return max(self.length, self.adapted_to)

    @property
    def weights(self) -> dict[str, float]:
        """Of the `members`, by name. A combiner that has none gives equal ones."""
        names = (member.name for member in self.members)
        return dict(zip(names, self.combination.shares(len(self.members)).tolist(), strict=True))

    def elite(self, record: SearchRecord) -> list[FittedMember]:
        """The members that came from that search, best first."""
        members = {member.name: member for member in self.members}
        return [members[name] for name, _ in record.members]

    @property
    def elite_lags(self) -> list[tuple[int, ...]]:
        """Of the networks from the search that carries the most weight, its winner first."""
        if (record := self.search) is None:
            return []
        genomes = record.trials.genomes(type(record.genome))
        return [genomes[place].lags for _, place in record.members]

    def with_fits(self, fits: Mapping[str, Fit]) -> Self:
        """With those fits, by name, in the place of the members' own."""
        members = (
            replace(member, fit=fits.get(member.name, member.fit)) for member in self.members
        )
        return replace(self, members=tuple(members))

    def answered(self, answer: Answer) -> Self:
        """With what its pretrained member says now, or without that member if it failed."""
        if isinstance(answer, Failure):
            failure = MemberFailure(PretrainedMember.name, PretrainedMember.kind, answer.reason)
            return replace(self, pretrained=None, failures=(*self.failures, failure))
        member = self.pretrained
        return replace(self, pretrained=replace(member, answer=answer)) if member else self

    def untested(self, name: str) -> Self:
        """Without that member's held-out forecasts, which were those of a network it replaced."""
        members, paths = list(self.members), self.held_out.member_paths.copy()
        place = [member.name for member in members].index(name)
        members[place] = replace(members[place], rmse=np.nan, mase=np.nan)
        paths[place] = np.nan
        held_out = replace(self.held_out, member_paths=paths)
        return replace(self, members=tuple(members), held_out=held_out)

    def ranking(self) -> list[tuple[FittedMember | PretrainedMember, float]]:
        """Every member with its weight, best first. A combiner that has none gives NaN."""
        weights = self.combination.weights
        weights = np.full(len(self.members), np.nan) if weights is None else weights
        ranking: list[tuple[FittedMember | PretrainedMember, float]] = []
        if self.pretrained:
            ranking.append((self.pretrained, self.pretrained.weight))
            weights = weights * (1 - self.pretrained.weight)
        ranking += zip(self.members, weights.tolist(), strict=True)
        return sorted(ranking, key=lambda pair: np.fmin(pair[0].rmse, np.inf))

    def modelled(self, series: Series) -> Series:
        """The series along which the repairs, the origins and the inputs count their steps."""
        return on_wall_clock(series)

    def steps(self, series: Series, horizon: int) -> Ints:
        """For each step after the series, which step it is after the modelled series."""
        return wall_steps(series, horizon)

    def inputs(self, modelled: Series, horizon: int) -> Inputs:
        return self.plan.inputs(modelled, self.repairs.start, horizon)

    def prepared(self, modelled: Series, horizon: int) -> PreparedSeries:
        """The series, or its continuation, prepared as it was at the fit."""
        task = Task(self.seasons, horizon, inputs=self.inputs(modelled, horizon))
        observed = self.repairs.observed(modelled.values)
        return PreparedSeries(modelled, task, self.repairs, self.plan, self.zeros, observed)

    def member_forecasts(self, prepared: PreparedSeries, origins: Ints, steps: int) -> list[Floats]:
        """For each member, as (quantiles, origins, steps)."""
        windows = Windows(prepared, origins, steps)
        return [windows.forecast_by(member.fit) for member in self.members]

    def forecast(self, prepared: PreparedSeries, origins: Ints, steps: int) -> Forecasts:
        def merged(prepared: PreparedSeries) -> Forecasts:
            members = self.member_forecasts(prepared, origins, steps)
            return merge(members, self.combination, prepared, origins)

        excursion = origins.size == 1 and Excursion.of(prepared.inputs, int(origins[0]), steps)
        if not excursion:
            return merged(prepared)
        edge, inside = (
            merged(with_inputs(prepared, each)) for each in (excursion.edge, excursion.inside)
        )
        further, error = excursion.beyond(edge.paths, inside.paths)
        return replace(edge, paths=edge.paths + further, untested=np.hypot(edge.untested, error))

    def deviations(self, forecasts: Forecasts) -> Floats:
        """The standard deviations of their errors, as (origins, steps)."""
        return self.errors.deviations(forecasts)
