"""Gather every model's and combiner's forecasts of a test period, with their parameters fixed."""

import math
import time
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

import ensembles
from ensembles.base import fill_gaps
from taef.comparison.histories import Histories
from taef.ensemble.ensemble import Ensemble
from taef.ensemble.pretrained.member import PretrainedMember
from taef.ensemble.validation.combination import combine
from taef.ensemble.validation.held_out import HeldOutTable, MemberFailure, TestedMember
from taef.ensemble.validation.isolation import Failure, attempt, attempt_in_time
from taef.models.member import Member
from taef.models.naive import Naive, NaiveFit
from taef.search.fitness import Controls
from taef.series.arrays import Floats

WINNER, ELITE, ENSEMBLE, WALK = "evolved winner", "evolved elite", "ensemble", "random_walk"
WITHOUT_COVARIATES = "ensemble without covariates"
PRETRAINED, WITHOUT_PRETRAINED = PretrainedMember.name, "ensemble without pretrained"


@dataclass(frozen=True)
class ModelForecasts:
    """One model's forecasts as (origins, steps), or why there are none."""

    name: str
    kind: str
    forecasts: Floats | Failure
    description: str = ""
    seconds: float = math.nan
    parameters: int | None = None


class RollingForecasts:
    """Collects `models`, by name, each forecasting from every origin of the `histories`."""

    def __init__(
        self, table: HeldOutTable, histories: Histories, ensemble: Ensemble, seconds: float
    ) -> None:
        """`seconds` is what the ensemble's whole fit took."""
        self.table, self.histories = table, histories
        self._ensemble, self._seconds = ensemble, seconds
        self.models: dict[str, ModelForecasts] = {}
        self._add_failures(table.failures)
        self._said = [attempt(partial(histories.forecast, each.fit)) for each in table.members]
        # A member that fails here keeps its NaN, and the combiners share out its weight.
        self._members = np.full((*histories.actual.shape, len(table.members)), np.nan)
        for place, forecasts in enumerate(self._said):
            if not isinstance(forecasts, Failure):
                self._members[..., place] = forecasts
        self._members = histories.without_outvoted(self._members)

    def add_members(self, references: list[Member], deadline: float) -> None:
        """Of the networks, only the winner of each search has a row."""
        members, searches = self.table.members, self._ensemble.searches
        winners = [record.members[0][0] for record in searches]
        for tested, forecasts in zip(members, self._said, strict=True):
            if tested.member.lineage is None:
                self._add_member(tested.name, tested, forecasts)
                continue
            leads = tested.name == winners[0] and tested.member.kind == "evolved"
            if leads:
                self._add_member(WINNER, tested, forecasts)
            only_row = leads and tested.member.family == "recursive"
            if tested.name in winners and tested.name.endswith(" 1") and not only_row:
                self._add_member(tested.name, tested, forecasts)
        self.add_elite()
        self.add_references(references, deadline)

    def add_elite(self, *, unbred_too: bool = False) -> None:
        """The evolved networks, weighted as they are in the ensemble."""
        members = self.table.members
        elite = [
            at
            for at, each in enumerate(members)
            if each.member.lineage and (unbred_too or each.member.kind == "evolved")
        ]
        if elite:
            weights = np.abs(self._ensemble.combination.shares(len(members)))[elite]
            weights = weights + 1e-9 * np.array([members[at].merit for at in elite])
            mean = fill_gaps(self._members[..., elite].reshape(-1, len(elite)), weights) @ weights
            mean = mean.reshape(self.histories.actual.shape) / weights.sum()
            how = f"weighted mean of {len(elite)}"
            self._add(ModelForecasts(ELITE, "evolved", mean, how, members[elite[0]].seconds))

    def add_references(self, references: list[Member], deadline: float) -> None:
        prepared = self.table.prepared
        holdout = replace(self.table.holdout, cut=prepared.y.size, controls=Controls(deadline))
        aside = HeldOutTable.empty(prepared, holdout).with_members(references)
        for tested in aside.members:
            forecasts = attempt(partial(self.histories.forecast, tested.fit))
            self._add_member(tested.name, tested, forecasts)
        self._add_failures(aside.failures)
        # The random walk is the yardstick, and must not know of closing days.
        walk = NaiveFit(period=1, step=0.0)
        paths = self.histories.yardstick(walk, knows_closures=False)
        self._add(
            ModelForecasts(WALK, "hand-picked", paths, walk.description, 0.0, walk.parameters)
        )

    def add_ensemble(self) -> Floats:
        combination = self._ensemble.combination
        how = f"{combination.name} of {len(self.table.members)}, as `taef forecast` gives"
        ensemble = combination.merge(self._members)
        self._add(ModelForecasts(ENSEMBLE, "combiner", ensemble, how, self._seconds))
        return ensemble

    def add_combiners(self, asked: ensembles.Combiner, deadline: float) -> None:
        """The ensemble, and every combiner. That which the user `asked` for is fitted already."""
        ensemble = self.add_ensemble()
        taken = set(self.models)
        for name in ensembles.names():
            started, in_use = time.monotonic(), self._ensemble.combination.name
            fitted = name == in_use and repr(asked) == repr(ensembles.get(name))
            merged = ensemble if fitted else attempt_in_time(partial(self._merged, name), deadline)
            label = f"{name} combiner" if name in taken else name
            self._add(ModelForecasts(label, "combiner", merged, seconds=time.monotonic() - started))

    def _merged(self, name: str) -> Floats:
        return combine(self.table, ensembles.get(name)).merge(self._members)

    def _add_member(self, name: str, tested: TestedMember, forecasts: Floats | Failure) -> None:
        fit, kind = tested.fit, tested.member.kind
        if isinstance(tested.member, Naive):
            forecasts = self.histories.yardstick(fit, knows_closures=True)
        self._add(
            ModelForecasts(name, kind, forecasts, fit.description, tested.seconds, fit.parameters)
        )

    def _add_failures(self, failures: tuple[MemberFailure, ...]) -> None:
        for failure in failures:
            self.models[failure.name] = ModelForecasts(
                failure.name, failure.kind, Failure(failure.reason)
            )

    def _add(self, model: ModelForecasts) -> None:
        forecasts = model.forecasts
        if not isinstance(forecasts, Failure):
            if np.isfinite(forecasts).all():
                known = self.histories
                forecasts = np.where(known.certain & (model.name != WALK), 0.0, forecasts)
                forecasts = known.possible(forecasts)
            else:
                forecasts = Failure("its forecasts were not all finite")
        self.models[model.name] = replace(model, forecasts=forecasts)
