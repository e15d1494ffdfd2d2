"""Gather every model's and combiner's forecasts of a test period, with their parameters fixed."""

import itertools
import math
import time
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

import ensembles
from taef.arrays import Floats, Ints
from taef.comparison.significance import Evidence
from taef.inputs import NO_INPUTS, Inputs
from taef.models.member import Member
from taef.pipeline.combination import Combination, combine
from taef.pipeline.isolation import Failure, attempt
from taef.pipeline.priors import prior_weights
from taef.pipeline.repairs import Repairs
from taef.pipeline.validation import ValidatedMember, Validation, attempt_in_time, checked_forecast

WINNER, ELITE, ENSEMBLE, WALK = "evolved winner", "evolved elite", "ensemble", "random_walk"
_UNTESTED = Evidence(math.nan, math.nan)


@dataclass(frozen=True)
class Score:
    model: str
    kind: str
    description: str = ""
    seconds: float = math.nan
    measures: dict[str, float] = field(default_factory=dict)
    against_best: Evidence = _UNTESTED
    against_walk: Evidence = _UNTESTED
    failure: str = ""


@dataclass(frozen=True)
class ModelForecasts:
    score: Score
    forecasts: Floats  # (origins, steps)
    parameters: int | None


class BacktestForecasts:
    def __init__(
        self,
        validation: Validation,
        values: Floats,
        repairs: Repairs,
        origins: Ints,
        floor: float,
        inputs: Inputs,
    ) -> None:
        self.validation, self._inputs = validation, inputs
        self.models: list[ModelForecasts] = []
        self._failures = [
            Score(one.name, one.kind, failure=one.reason) for one in validation.failures
        ]
        self._histories = _histories(values, repairs, origins)
        # The floor holds only until the series has been seen to go below it.
        lowest = np.fmin.accumulate(np.where(np.isinf(values), np.nan, values))
        self._floor = np.where(lowest[repairs.start + origins - 1, None] < 0, -np.inf, floor)
        # A member that fails here keeps its NaN, and the combiners share out its weight.
        self._members = np.full(
            (origins.size, validation.task.horizon, len(validation.members)), np.nan
        )

    @property
    def failures(self) -> list[Score]:
        entered = {model.score.model for model in self.models}
        return [score for score in self._failures if score.model not in entered]

    def add_members(self, references: list[Member], deadline: float) -> None:
        members = self.validation.members
        elite = sum(one.merit is not None for one in members)  # they come first
        for place, member in enumerate(members):
            forecasts = attempt(partial(self._forecast, member))
            if not isinstance(forecasts, Failure):
                self._members[..., place] = forecasts
            if place == 0 or place >= elite:
                self._add_member(
                    replace(member, name=WINNER) if place < elite else member, forecasts
                )
        if elite:
            score = Score(ELITE, "evolved", f"weighted mean of {elite}", members[0].seconds)
            self._add(score, self._members[..., :elite] @ prior_weights(members[:elite]))
        aside = Validation(
            self.validation.y, self.validation.observed, self.validation.task, validated=False
        )
        for rival in references:
            aside.add_members([rival], math.inf if rival.name == WALK else deadline)
        for member in aside.members:
            self._add_member(member, attempt(partial(self._forecast, member)))
        self._failures += [Score(one.name, one.kind, failure=one.reason) for one in aside.failures]

    def add_combiners(self, own: Combination, seconds: float, deadline: float) -> None:
        how = f"{own.name} of {len(self.validation.members)}, as `taef forecast` gives"
        self._add(Score(ENSEMBLE, "combiner", how, seconds), own.merge(self._members))
        taken = {score.model for score in (*self._failures, *(e.score for e in self.models))}
        for name in ensembles.names():
            started = time.monotonic()
            merged = attempt_in_time(partial(self._merged, name), deadline)
            label = f"{name} combiner" if name in taken else name
            self._add(Score(label, "combiner", seconds=time.monotonic() - started), merged)

    def _merged(self, name: str) -> Floats:
        return combine(self.validation, ensembles.get(name)).merge(self._members)

    def _forecast(self, member: ValidatedMember) -> Floats:
        fit, horizon = member.fit, self.validation.task.horizon
        # The random walk is the yardstick, and must not know of closing days.
        inputs = NO_INPUTS if member.name == WALK else self._inputs
        return np.vstack(
            [checked_forecast(fit, *past, horizon, inputs) for past in self._histories]
        )

    def _add_member(self, member: ValidatedMember, forecasts: Floats | Failure) -> None:
        score = Score(member.name, member.kind, member.fit.description, member.seconds)
        self._add(score, forecasts, member.fit.parameters)

    def _add(
        self, score: Score, forecasts: Floats | Failure, parameters: int | None = None
    ) -> None:
        if isinstance(forecasts, Failure):
            self._failures.append(replace(score, failure=forecasts.reason))
        elif not np.isfinite(forecasts).all():
            self._failures.append(replace(score, failure="its forecasts were not all finite"))
        else:
            self.models.append(
                ModelForecasts(score, np.maximum(forecasts, self._floor), parameters)
            )


def _histories(values: Floats, repairs: Repairs, origins: Ints) -> list[tuple[Floats, Ints]]:
    """The series as an update would have repaired it at each origin, with the origins it serves."""
    start = repairs.start
    judged = [repairs] * origins.size
    if repairs.may_change(values, int(origins[0])):
        judged = [repairs.rejudged(values[: start + origin], start) for origin in origins]
    runs = itertools.groupby(zip(judged, origins, strict=True), key=lambda pair: pair[0])
    return [(then.apply(values), np.array([origin for _, origin in run])) for then, run in runs]
