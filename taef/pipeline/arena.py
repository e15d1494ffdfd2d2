"""Gather every model's and combiner's forecasts of a test period, with their parameters fixed."""

import itertools
import math
import time
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

import ensembles
from taef.arrays import Floats, Ints
from taef.models.member import Member
from taef.pipeline.combination import Combination, combine
from taef.pipeline.isolation import Failure, attempt
from taef.pipeline.priors import prior_weights
from taef.pipeline.repairs import Repairs
from taef.pipeline.trial import Contender, Trial, attempt_in_time, checked_forecast
from taef.significance import Evidence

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
class Entrant:
    score: Score
    forecasts: Floats  # (origins, steps)
    parameters: int | None


class Arena:
    def __init__(
        self, trial: Trial, values: Floats, repairs: Repairs, origins: Ints, floor: float
    ) -> None:
        self.trial = trial
        self.entrants: list[Entrant] = []
        self._failures = [Score(one.name, one.kind, failure=one.reason) for one in trial.dropouts]
        self._histories = _histories(values, repairs, origins)
        # The floor holds only until the series has been seen to go below it.
        lowest = np.fmin.accumulate(np.where(np.isinf(values), np.nan, values))
        self._floor = np.where(lowest[repairs.start + origins - 1, None] < 0, -np.inf, floor)
        # A member that fails here keeps its NaN, and the combiners share out its weight.
        self._members = np.full((origins.size, trial.task.horizon, len(trial.contenders)), np.nan)

    @property
    def failures(self) -> list[Score]:
        entered = {entrant.score.model for entrant in self.entrants}
        return [score for score in self._failures if score.model not in entered]

    def enter_members(self, references: list[Member], deadline: float) -> None:
        contenders = self.trial.contenders
        elite = sum(one.merit is not None for one in contenders)  # they come first
        for place, contender in enumerate(contenders):
            forecasts = attempt(partial(self._forecast, contender))
            if not isinstance(forecasts, Failure):
                self._members[..., place] = forecasts
            if place == 0 or place >= elite:
                self._enter(
                    replace(contender, name=WINNER) if place < elite else contender, forecasts
                )
        if elite:
            score = Score(ELITE, "evolved", f"weighted mean of {elite}", contenders[0].seconds)
            self._add(score, self._members[..., :elite] @ prior_weights(contenders[:elite]))
        aside = Trial(self.trial.y, self.trial.observed, self.trial.task, validated=False)
        for member in references:
            aside.enter_members([member], math.inf if member.name == WALK else deadline)
        for contender in aside.contenders:
            self._enter(contender, attempt(partial(self._forecast, contender)))
        self._failures += [Score(one.name, one.kind, failure=one.reason) for one in aside.dropouts]

    def enter_combiners(self, own: Combination, seconds: float, deadline: float) -> None:
        how = f"{own.name} of {len(self.trial.contenders)}, as `taef forecast` gives"
        self._add(Score(ENSEMBLE, "combiner", how, seconds), own.merge(self._members))
        taken = {score.model for score in (*self._failures, *(e.score for e in self.entrants))}
        for name in ensembles.names():
            started = time.monotonic()
            merged = attempt_in_time(partial(self._merged, name), deadline)
            label = f"{name} combiner" if name in taken else name
            self._add(Score(label, "combiner", seconds=time.monotonic() - started), merged)

    def _merged(self, name: str) -> Floats:
        return combine(self.trial, ensembles.get(name)).merge(self._members)

    def _forecast(self, contender: Contender) -> Floats:
        fit, horizon = contender.fit, self.trial.task.horizon
        return np.vstack([checked_forecast(fit, *history, horizon) for history in self._histories])

    def _enter(self, contender: Contender, forecasts: Floats | Failure) -> None:
        score = Score(contender.name, contender.kind, contender.fit.description, contender.seconds)
        self._add(score, forecasts, contender.fit.parameters)

    def _add(
        self, score: Score, forecasts: Floats | Failure, parameters: int | None = None
    ) -> None:
        if isinstance(forecasts, Failure):
            self._failures.append(replace(score, failure=forecasts.reason))
        elif not np.isfinite(forecasts).all():
            self._failures.append(replace(score, failure="its forecasts were not all finite"))
        else:
            self.entrants.append(Entrant(score, np.maximum(forecasts, self._floor), parameters))


def _histories(values: Floats, repairs: Repairs, origins: Ints) -> list[tuple[Floats, Ints]]:
    """The series as an update would have repaired it at each origin, with the origins it serves."""
    start = repairs.start
    judged = [repairs] * origins.size
    if repairs.may_change(values, int(origins[0])):
        judged = [repairs.rejudged(values[: start + origin], start) for origin in origins]
    runs = itertools.groupby(zip(judged, origins, strict=True), key=lambda pair: pair[0])
    return [(then.apply(values), np.array([origin for _, origin in run])) for then, run in runs]
