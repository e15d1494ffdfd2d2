"""Gather every model's and combiner's forecasts of a test period, with their parameters fixed."""

import math
import time
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

import ensembles
from taef.arrays import Floats
from taef.comparison.histories import Histories
from taef.inputs import NO_INPUTS
from taef.models.member import Member
from taef.validation.combination import Combination, combine
from taef.validation.isolation import Failure, attempt
from taef.validation.priors import prior_weights
from taef.validation.validation import ValidatedMember, Validation, attempt_in_time

WINNER, ELITE, ENSEMBLE, WALK = "evolved winner", "evolved elite", "ensemble", "random_walk"
WITHOUT_COVARIATES = "ensemble without covariates"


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
        self, validation: Validation, histories: Histories, combination: Combination, seconds: float
    ) -> None:
        """`combination` is the ensemble's, and `seconds` what its whole fit took."""
        self.validation, self.histories = validation, histories
        self._combination, self._seconds = combination, seconds
        self.models: dict[str, ModelForecasts] = {}
        self._add_failures(validation)
        # A member that fails here keeps its NaN, and the combiners share out its weight.
        self._members = np.full((*histories.actual.shape, len(validation.members)), np.nan)

    def add_members(self, references: list[Member], deadline: float) -> None:
        members = self.validation.members
        elite = sum(one.merit is not None for one in members)  # they come first
        for place, member in enumerate(members):
            forecasts = attempt(partial(self._forecast, member))
            if not isinstance(forecasts, Failure):
                self._members[..., place] = forecasts
            # Of the networks, only the best of each search has a row.
            if place >= elite or member.name.endswith(" 1"):
                is_winner = elite > 0 and place == 0
                self._add_member(replace(member, name=WINNER) if is_winner else member, forecasts)
        if elite:
            mean = self._members[..., :elite] @ prior_weights(members[:elite])
            how = f"weighted mean of {elite}"
            self._add(ModelForecasts(ELITE, "evolved", mean, how, members[0].seconds))
        self._add_references(references, deadline)

    def _add_references(self, references: list[Member], deadline: float) -> None:
        aside = Validation(
            self.validation.y, self.validation.observed, self.validation.task, validated=False
        )
        for rival in references:
            aside.add_members([rival], math.inf if rival.name == WALK else deadline)
        for member in aside.members:
            self._add_member(member, attempt(partial(self._forecast, member)))
        self._add_failures(aside)

    def add_ensemble(self) -> Floats:
        how = f"{self._combination.name} of {len(self.validation.members)}"
        ensemble = self._combination.merge(self._members)
        description = f"{how}, as `taef forecast` gives"
        self._add(ModelForecasts(ENSEMBLE, "combiner", ensemble, description, self._seconds))
        return ensemble

    def add_combiners(self, asked: ensembles.Combiner, deadline: float) -> None:
        """The ensemble, and every combiner. That which the user `asked` for is fitted already."""
        ensemble = self.add_ensemble()
        taken = set(self.models)
        for name in ensembles.names():
            started = time.monotonic()
            fitted = name == self._combination.name and repr(asked) == repr(ensembles.get(name))
            merged = ensemble if fitted else attempt_in_time(partial(self._merged, name), deadline)
            label = f"{name} combiner" if name in taken else name
            self._add(ModelForecasts(label, "combiner", merged, seconds=time.monotonic() - started))

    def _merged(self, name: str) -> Floats:
        return combine(self.validation, ensembles.get(name)).merge(self._members)

    def _forecast(self, member: ValidatedMember) -> Floats:
        # The random walk is the yardstick, and must not know of closing days.
        inputs = NO_INPUTS if member.name == WALK else self.histories.inputs
        return self.histories.forecast(member.fit, inputs)

    def _add_member(self, member: ValidatedMember, forecasts: Floats | Failure) -> None:
        self._add(
            ModelForecasts(
                member.name,
                member.kind,
                forecasts,
                description=member.fit.description,
                seconds=member.seconds,
                parameters=member.fit.parameters,
            )
        )

    def _add_failures(self, validation: Validation) -> None:
        for one in validation.failures:
            self.models[one.name] = ModelForecasts(one.name, one.kind, Failure(one.reason))

    def _add(self, model: ModelForecasts) -> None:
        forecasts = model.forecasts
        if not isinstance(forecasts, Failure):
            if np.isfinite(forecasts).all():
                known = self.histories
                forecasts = np.where(known.certain & (model.name != WALK), 0.0, forecasts)
                forecasts = np.clip(forecasts, known.floors, known.ceilings)
            else:
                forecasts = Failure("its forecasts were not all finite")
        self.models[model.name] = replace(model, forecasts=forecasts)
