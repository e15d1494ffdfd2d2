"""A rolling-origin backtest of one series, on a test period that no search or weight has seen."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from taef import metrics
from taef.arrays import Floats, Ints
from taef.comparison.forecasts import ELITE, ENSEMBLE, WALK, BacktestForecasts, Score
from taef.comparison.significance import diebold_mariano
from taef.errors import InputError
from taef.evolution.fitness import Controls
from taef.models.member import Member
from taef.models.registry import as_members
from taef.pipeline.config import Config
from taef.pipeline.fitting import fit_and_validate
from taef.pipeline.isolation import Failure, attempt
from taef.pipeline.notes import Note
from taef.pipeline.result import Result
from taef.pipeline.validation import Validation
from taef.series import Series
from taef.series.origins import latest_apart, targets_after
from taef.series.scaling import magnitude
from taef.series.wall_clock import on_wall_clock

_LEAST_TRAINING = 3
_LONGEST_DEFAULT_TEST = 2000
_MOST_FORECASTS = 2_000_000
_VALUES_DRAWN = 240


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


def plan(series: Series, config: Config, test: int | None) -> tuple[int, int, int]:
    """Where the test period starts and ends, and the horizon."""
    present = series.present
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
    series = on_wall_clock(series)
    split, end, horizon = plan(series, config, test)
    past = series.head(split)
    started = time.perf_counter()
    result, validation = fit_and_validate(past, replace(config, horizon=horizon), controls)
    seconds = time.perf_counter() - started
    assert result.ensemble is not None
    repairs = result.ensemble.repairs
    observed = repairs.observed(series.values)
    origins = np.arange(split, end - horizon + 1) - repairs.start
    inputs = result.ensemble.inputs(series, horizon)
    tested = BacktestForecasts(validation, series.values, repairs, origins, result.floor, inputs)
    tested.add_members(_references(config, validation), controls.deadline)
    tested.add_combiners(result.ensemble.combination, seconds, controls.deadline)
    scores, best = _judge(tested, targets_after(observed, origins, horizon))
    rows = latest_apart(origins, horizon, _VALUES_DRAWN)
    drawn = {
        model.score.model: model.forecasts[rows]
        for model in tested.models
        if model.score.model in (ENSEMBLE, ELITE, best)
    }
    return Backtest(
        series,
        result.notes,
        (*scores, *tested.failures),
        best,
        end - split,
        horizon,
        result,
        origins[rows] + repairs.start,
        drawn,
    )


def _references(config: Config, validation: Validation) -> list[Member]:
    """Models to be beaten that take no part in the ensemble."""
    names = {member.name for member in validation.members}
    usual = config.members is None and validation.search is not None
    return [member for member in as_members([WALK, *["arima"] * usual]) if member.name not in names]


def _judge(tested: BacktestForecasts, actual: Floats) -> tuple[list[Score], str]:
    """The scores, best first, and the name of the best hand-picked model."""
    horizon, unit = actual.shape[1], magnitude(tested.validation.y)
    counts = np.isfinite(actual).sum(axis=1)
    losses = {}
    for model in tested.models:
        squares = np.nansum(((model.forecasts - actual) / unit) ** 2, axis=1)
        losses[model.score.model] = np.where(counts > 0, squares / np.maximum(counts, 1), np.nan)
    ranked = sorted(tested.models, key=lambda e: np.nansum(losses[e.score.model] * counts))
    best = next(e.score.model for e in ranked if e.score.kind == "hand-picked")
    history = tested.validation.observed
    season = tested.validation.scale_season(history.size)
    walk = next(model.forecasts for model in ranked if model.score.model == WALK)

    def scores() -> Iterator[Score]:
        for model in ranked:
            loss = losses[model.score.model]
            measures = metrics.measures(
                actual,
                model.forecasts,
                previous=walk,
                history=history,
                season=season,
                parameters=model.parameters,
            )
            tests = [diebold_mariano(loss, losses[rival], horizon) for rival in (best, WALK)]
            yield replace(
                model.score, measures=measures, against_best=tests[0], against_walk=tests[1]
            )

    return list(scores()), best
