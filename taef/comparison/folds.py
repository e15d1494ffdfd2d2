"""A fold: fit every model at one origin, and forecast from each origin up to the next fit."""

import time
from dataclasses import dataclass, replace

from taef.arrays import Floats
from taef.comparison.forecasts import WALK, ModelForecasts, RollingForecasts
from taef.comparison.histories import Histories
from taef.comparison.splits import Split, Splitter
from taef.evolution.fitness import Controls
from taef.models.member import Member
from taef.models.registry import as_members
from taef.pipeline.config import Config
from taef.pipeline.fitting import fit_and_validate
from taef.pipeline.isolation import Failure, attempt
from taef.pipeline.result import Result
from taef.pipeline.validation import Validation
from taef.series import Series
from taef.series.wall_clock import on_wall_clock


@dataclass(frozen=True)
class Fold:
    split: Split
    training: Result
    models: dict[str, ModelForecasts]
    actual: Floats  # (origins, steps), with NaN for what is not to be scored
    history: Floats  # the values fitted, and the season, by which MASE is scaled
    season: int


def forecast_fold(
    config: Config, splitter: Splitter, number: int, series: Series, controls: Controls
) -> tuple[str, Fold | Failure]:
    """Never fails: a series that cannot be tested says why. The id tells whose outcome it is."""
    return series.id, attempt(lambda: _fold(config, splitter, number, series, controls))


def failed_fold(series: Series, reason: str) -> tuple[str, Fold | Failure]:
    return series.id, Failure(reason)


def _fold(
    config: Config, splitter: Splitter, number: int, series: Series, controls: Controls
) -> Fold:
    series = on_wall_clock(series)
    split = splitter.split(series, config)
    origins, horizon = split.origins(number), split.horizon
    past = series.head(int(origins[0]))
    started = time.perf_counter()
    result, validation = fit_and_validate(past, replace(config, horizon=horizon), controls)
    seconds = time.perf_counter() - started
    assert result.ensemble is not None
    histories = Histories.of(series, result.ensemble, config, origins, horizon)
    rolling = RollingForecasts(validation, histories)
    rolling.add_members(_references(config, validation), controls.deadline)
    rolling.add_combiners(config.combiner, result.ensemble.combination, seconds, controls.deadline)
    return Fold(
        split,
        training=result,
        models=rolling.models,
        actual=histories.actual,
        history=validation.observed,
        season=validation.scale_season(validation.observed.size),
    )


def _references(config: Config, validation: Validation) -> list[Member]:
    """Models to be beaten that take no part in the ensemble."""
    names = {member.name for member in validation.members}
    usual = config.members is None and validation.search is not None
    return [member for member in as_members([WALK, *["arima"] * usual]) if member.name not in names]
