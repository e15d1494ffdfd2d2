"""A fold: fit every model at one origin, and forecast from each origin up to the next fit."""

import time
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from taef.comparison.forecasts import (
    ENSEMBLE,
    WITHOUT_COVARIATES,
    ModelForecasts,
    RollingForecasts,
)
from taef.comparison.histories import Histories
from taef.comparison.intervals import Quantiles, quantiles_on
from taef.comparison.splits import Split, Splitter
from taef.ensemble.config import Config
from taef.ensemble.fitting import fit_and_validate
from taef.ensemble.result import Result
from taef.ensemble.validation.held_out import HeldOutTable
from taef.ensemble.validation.isolation import Failure, attempt, attempt_in_time
from taef.ensemble.validation.members import suits_direct_members
from taef.ensemble.validation.pool import Pools
from taef.models.member import Member
from taef.models.registry import as_members
from taef.search.fitness import Controls
from taef.series import Series
from taef.series.arrays import Floats, Ints
from taef.series.wall_clock import on_wall_clock


@dataclass(frozen=True)
class Fold:
    split: Split
    training: Result
    models: dict[str, ModelForecasts]
    actual: Floats  # (origins, steps), with NaN for what is not to be scored
    history: Floats  # the values fitted, and the season, by which MASE is scaled
    season: int
    limits: tuple[Floats, Floats]  # the least and the most that each forecast can be
    quantiles: Quantiles | None = None  # of the ensemble
    bare: "Fold | None" = None  # the fit without covariates, until a pretrained model has joined it


@dataclass(frozen=True)
class FoldPlan:
    """Which fold every series is to be fitted for, and the pools that those fits may use."""

    config: Config
    splitter: Splitter
    number: int
    pools: Pools = field(default_factory=dict)
    pools_without_covariates: Pools = field(default_factory=dict)
    brief: bool = False  # whether only the ensemble and its networks are wanted

    def training(self, series: Series) -> tuple[Series, Config]:
        """The series as far as the fit may see it, and the settings of that fit."""
        series = on_wall_clock(series)
        split = self.splitter.split(series, self.config)
        first = int(split.origins(self.number)[0])
        return series.head(first), replace(self.config, horizon=split.horizon)


def forecast_fold(plan: FoldPlan, series: Series, controls: Controls) -> tuple[str, Fold | Failure]:
    """Never fails: a series that cannot be tested says why. The id tells whose outcome it is."""
    return series.id, attempt(lambda: _fold(plan, on_wall_clock(series), controls))


def failed_fold(series: Series, reason: str) -> tuple[str, Fold | Failure]:
    return series.id, Failure(reason)


def uses_covariates(series: Series, config: Config) -> bool:
    return bool(series.covariates or config.holidays)


def drop_covariates(series: Series, config: Config) -> tuple[Series, Config]:
    """Without covariates and holidays. The calendar stays."""
    return replace(series, covariates=()), replace(config, holidays=None)


def _fold(plan: FoldPlan, series: Series, controls: Controls) -> Fold:
    split = plan.splitter.split(series, plan.config)
    origins, deadline = split.origins(plan.number), controls.deadline
    past, config = plan.training(series)
    result, rolling = _fitted(past, series, origins, config, controls=controls, pools=plan.pools)
    if plan.brief:
        rolling.add_references([], deadline)
        rolling.add_elite(unbred_too=True)
        rolling.add_ensemble()
        return _gathered(split, result, rolling)
    rolling.add_members(_references(config, rolling.table), deadline)
    rolling.add_combiners(config.combiner, deadline)
    fold = _gathered(split, result, rolling)
    assert result.ensemble is not None
    # A member that fails on the test period has its own row to say so.
    quantiles = attempt(partial(quantiles_on, rolling.histories, result.ensemble))
    fold = replace(fold, quantiles=None if isinstance(quantiles, Failure) else quantiles)
    if not uses_covariates(series, config):
        return fold
    bare = attempt_in_time(partial(_without_covariates, plan, series, split, controls), deadline)
    if isinstance(bare, Failure):
        fold.models[WITHOUT_COVARIATES] = ModelForecasts(WITHOUT_COVARIATES, "combiner", bare)
        return fold
    how = "fitted with neither covariates nor holidays"
    row = replace(bare.models[ENSEMBLE], name=WITHOUT_COVARIATES, description=how)
    fold.models[WITHOUT_COVARIATES] = row
    return replace(fold, bare=bare) if config.pretrained else fold


def _gathered(split: Split, result: Result, rolling: RollingForecasts) -> Fold:
    table, known = rolling.table, rolling.histories
    lower, upper = (
        np.clip(np.where(known.certain, 0.0, end), *known.limits) for end in (-np.inf, np.inf)
    )
    return Fold(
        split,
        training=result,
        models=rolling.models,
        actual=known.actual,
        history=table.prepared.observed,
        season=table.scale_season(table.prepared.y.size),
        limits=(lower, upper),
    )


def _without_covariates(plan: FoldPlan, series: Series, split: Split, controls: Controls) -> Fold:
    """A whole fit of its own, since members that never had the covariates make up for some."""
    past, config = drop_covariates(*plan.training(series))
    origins, pools = split.origins(plan.number), plan.pools_without_covariates
    result, rolling = _fitted(past, series, origins, config, controls=controls, pools=pools)
    rolling.add_ensemble()
    return _gathered(split, result, rolling)


def _fitted(
    past: Series, series: Series, origins: Ints, config: Config, *, controls: Controls, pools: Pools
) -> tuple[Result, RollingForecasts]:
    """Fit on the `past` of the series, ready to forecast the series from each of the origins."""
    started = time.perf_counter()
    result, table = fit_and_validate(past, config, controls, pools)
    seconds = time.perf_counter() - started
    assert result.ensemble is not None
    histories = Histories.of(series, result.ensemble, config, origins)
    return result, RollingForecasts(table, histories, result.ensemble, seconds)


def _references(config: Config, table: HeldOutTable) -> list[Member]:
    """Models to be beaten that take no part in the ensemble."""
    if config.members is not None or not any(each.member.lineage for each in table.members):
        return []
    rivals = ["linear", "trees"] * suits_direct_members(table.prepared) + ["arima"]
    names = {tested.name for tested in table.members}
    return [member for member in as_members(rivals) if member.name not in names]
