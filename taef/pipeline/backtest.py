"""A rolling-origin backtest of one series, on a test period that no search or weight has seen."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

import ensembles
from taef import metrics
from taef.arrays import Floats, Ints
from taef.data import Series
from taef.errors import InputError
from taef.evolution.fitness import Controls
from taef.models.member import Member, MemberError
from taef.models.registry import as_members
from taef.pipeline.combination import Combination, combine, prior_weights
from taef.pipeline.config import Config
from taef.pipeline.fitting import fit_with_trial
from taef.pipeline.isolation import Failure, attempt
from taef.pipeline.model import Result
from taef.pipeline.notes import Note
from taef.pipeline.repairs import fill_gaps
from taef.pipeline.trial import Contender, Trial, checked_forecast
from taef.significance import DieboldMariano, diebold_mariano
from taef.windows import latest_apart, targets_after

WINNER, ELITE, ENSEMBLE, WALK = "evolved winner", "evolved elite", "ensemble", "random_walk"
_UNTESTED = DieboldMariano(math.nan, math.nan)
_LEAST_TRAINING = 3
_LONGEST_DEFAULT_TEST = 2000
_MOST_FORECASTS = 2_000_000
_VALUES_DRAWN = 240


@dataclass(frozen=True)
class Score:
    model: str
    kind: str
    description: str = ""
    seconds: float = math.nan
    measures: dict[str, float] = field(default_factory=dict)
    against_best: DieboldMariano = _UNTESTED
    against_walk: DieboldMariano = _UNTESTED
    failure: str = ""


@dataclass(frozen=True)
class Backtest:
    """A skipped series has notes, and nothing else."""

    series: Series
    notes: tuple[Note, ...]
    scores: tuple[Score, ...] = ()
    best: str = ""  # the hand-picked model with the lowest test MSE
    test: int = 0
    horizon: int = 0
    training: Result | None = None
    drawn_origins: Ints | None = None  # the latest whose forecasts do not overlap
    drawn: dict[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True)
class _Entrant:
    score: Score
    forecasts: Floats  # (origins, steps)
    parameters: int | None = None


def plan(series: Series, config: Config, test: int | None) -> tuple[int, int, int]:
    """Where the test period starts and ends, and the horizon."""
    present = np.flatnonzero(np.isfinite(series.values))
    if not present.size:
        raise InputError("; ".join(series.notes) or "has no values")
    end, length = int(present[-1]) + 1, int(present[-1] - present[0]) + 1
    horizon = config.horizon_of(series)
    if test is None:
        usual = min(max(3 * horizon, min(length // 5, _LONGEST_DEFAULT_TEST)), length // 3)
        test = max(usual, config.horizon or 1)
    horizon = config.horizon or min(horizon, test)
    if np.count_nonzero(present < end - test) < _LEAST_TRAINING:
        raise InputError(
            f"has {present.size:,} values, too few to fit before a test period of {test:,}. "
            "Use a smaller --test or --horizon"
        )
    if (test - horizon + 1) * horizon > _MOST_FORECASTS:
        raise InputError(
            f"would need over {_MOST_FORECASTS:,} forecasts from each model. "
            "Use a smaller --test or --horizon"
        )
    return end - test, end, horizon


def backtest_series(
    config: Config, test: int | None, series: Series, controls: Controls
) -> Backtest:
    """Never fails: a series that cannot be tested says why."""
    outcome = attempt(lambda: _backtest(config, test, series, controls))
    return skipped(series, outcome.reason) if isinstance(outcome, Failure) else outcome


def skipped(series: Series, reason: str) -> Backtest:
    return Backtest(series, (Note("skipped", reason),))


def _backtest(config: Config, test: int | None, series: Series, controls: Controls) -> Backtest:
    split, end, horizon = plan(series, config, test)
    past = replace(series, values=series.values[:split], times=series.times[:split])
    started = time.perf_counter()
    result, trial = fit_with_trial(past, replace(config, horizon=horizon), controls)
    seconds = time.perf_counter() - started
    assert result.ensemble is not None
    repairs = result.ensemble.repairs
    observed = repairs.observed(series.values)
    origins = np.arange(split, end - horizon + 1) - repairs.start
    arena = _Arena(trial, fill_gaps(observed, repairs.season), origins, result.floor)
    arena.enter_members(_references(config, trial), controls.deadline)
    arena.enter_combiners(result.ensemble.combination, seconds)
    scores, best = _judge(arena, targets_after(observed, origins, horizon))
    rows = latest_apart(origins, horizon, _VALUES_DRAWN)
    drawn = {
        entrant.score.model: entrant.forecasts[rows]
        for entrant in arena.entrants
        if entrant.score.model in (ENSEMBLE, ELITE, best)
    }
    return Backtest(
        series, result.notes, (*scores, *arena.failures), best, end - split, horizon, result,
        origins[rows] + repairs.start, drawn,
    )  # fmt: skip


def _references(config: Config, trial: Trial) -> list[Member]:
    """Models to be beaten that take no part in the ensemble."""
    names = {contender.name for contender in trial.contenders}
    usual = config.members is None and trial.search is not None
    return [member for member in as_members([WALK, *["arima"] * usual]) if member.name not in names]


class _Arena:
    """Gathers every model's forecasts of the test period, with its parameters fixed."""

    def __init__(self, trial: Trial, y: Floats, origins: Ints, floor: float) -> None:
        self.trial, self.y, self.origins = trial, y, origins
        self.entrants: list[_Entrant] = []
        self.failures = [Score(one.name, one.kind, failure=one.reason) for one in trial.dropouts]
        # The floor holds only until the series has been seen to go below it.
        self._floor = np.where(np.minimum.accumulate(y)[origins - 1, None] < 0, -np.inf, floor)
        self._members = np.stack([self._forecast(one) for one in trial.contenders], axis=-1)

    def enter_members(self, references: list[Member], deadline: float) -> None:
        contenders = self.trial.contenders
        elite = sum(one.merit is not None for one in contenders)  # they come first
        if elite:
            self._enter(replace(contenders[0], name=WINNER), self._members[..., 0])
            forecasts = self._members[..., :elite] @ prior_weights(contenders[:elite])
            how = f"weighted mean of the best {elite}"
            self._add(Score(ELITE, "evolved", how, contenders[0].seconds), lambda: forecasts)
        for place in range(elite, len(contenders)):
            self._enter(contenders[place], self._members[..., place])
        aside = Trial(self.trial.y, self.trial.observed, self.trial.task, validated=False)
        aside.enter_members(references[:1])
        aside.enter_members(references[1:], deadline)
        for contender in aside.contenders:
            self._enter(contender, self._forecast(contender))
        self.failures += [Score(one.name, one.kind, failure=one.reason) for one in aside.dropouts]

    def enter_combiners(self, own: Combination, seconds: float) -> None:
        how = f"{own.name} of {len(self.trial.contenders)}, as `taef forecast` gives"
        self._add(Score(ENSEMBLE, "combiner", how, seconds), lambda: own.merge(self._members))
        taken = {entrant.score.model for entrant in self.entrants}
        taken |= {failure.model for failure in self.failures}
        for name in ensembles.names():
            score = Score(f"{name} combiner" if name in taken else name, "combiner")
            self._add(score, partial(self._merged, name))

    def _merged(self, name: str) -> Floats:
        return combine(self.trial, ensembles.get(name)).merge(self._members)

    def _forecast(self, contender: Contender) -> Floats:
        return checked_forecast(contender.fit, self.y, self.origins, self.trial.task.horizon)

    def _enter(self, contender: Contender, forecasts: Floats) -> None:
        score = Score(contender.name, contender.kind, contender.fit.description, contender.seconds)
        self._add(score, lambda: forecasts, contender.fit.parameters)

    def _add(self, score: Score, work: Callable[[], Floats], parameters: int | None = None) -> None:
        started = time.perf_counter()
        forecasts = attempt(lambda: _finite(work()))
        if math.isnan(score.seconds):
            score = replace(score, seconds=time.perf_counter() - started)
        if isinstance(forecasts, Failure):
            self.failures.append(replace(score, failure=forecasts.reason))
        else:
            self.entrants.append(_Entrant(score, np.maximum(forecasts, self._floor), parameters))


def _finite(forecasts: Floats) -> Floats:
    if not np.isfinite(forecasts).all():
        raise MemberError("gave a forecast that is not a finite number")
    return forecasts


def _judge(arena: _Arena, actual: Floats) -> tuple[list[Score], str]:
    """The scores, best first, and the name of the best hand-picked model."""
    horizon, unit = actual.shape[1], float(np.abs(arena.y).max()) or 1.0
    counts = np.isfinite(actual).sum(axis=1)
    losses = {}
    for entrant in arena.entrants:
        squares = np.nansum(((entrant.forecasts - actual) / unit) ** 2, axis=1)
        losses[entrant.score.model] = np.where(counts > 0, squares / np.maximum(counts, 1), np.nan)
    ranked = sorted(arena.entrants, key=lambda e: np.nansum(losses[e.score.model] * counts))
    best = next(e.score.model for e in ranked if e.score.kind == "hand-picked")
    history = arena.trial.observed
    season = min((m for m in arena.trial.task.seasons if m < history.size), default=1)

    def scores() -> Iterator[Score]:
        for entrant in ranked:
            loss = losses[entrant.score.model]
            measures = metrics.measures(
                actual, entrant.forecasts, previous=arena.y[arena.origins - 1, None],
                history=history, season=season, parameters=entrant.parameters,
            )  # fmt: skip
            tests = [diebold_mariano(loss, losses[rival], horizon) for rival in (best, WALK)]
            yield replace(
                entrant.score, measures=measures, against_best=tests[0], against_walk=tests[1]
            )

    return list(scores()), best
