"""A fold: fit every model at one origin, and forecast from each origin up to the next fit."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from taef.comparison.forecasts import (
    ENSEMBLE,
    PRETRAINED,
    WITHOUT_COVARIATES,
    WITHOUT_PRETRAINED,
    ModelForecasts,
    RollingForecasts,
)
from taef.comparison.histories import Histories
from taef.comparison.intervals import Quantiles, quantiles_on
from taef.comparison.pretrained import Rival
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
    quantiles: Quantiles | None = None  # of the ensemble


@dataclass(frozen=True)
class FoldPlan:
    """Which fold every series is to be fitted for, and the pools that those fits may use."""

    config: Config
    splitter: Splitter
    number: int
    pools: Pools = field(default_factory=dict)
    pools_without_covariates: Pools = field(default_factory=dict)
    # By id, what a pretrained model said beforehand.
    rivals: Mapping[str, Rival] = field(default_factory=dict)
    rivals_without_covariates: Mapping[str, Rival] = field(default_factory=dict)
    brief: bool = False  # whether only the ensemble and its networks are wanted

    def training(self, series: Series) -> tuple[Series, Config]:
        """The series as far as the fit may see it, and the settings of that fit."""
        series = on_wall_clock(series)
        split = self.splitter.split(series, self.config)
        first = int(split.origins(self.number)[0])
        return series.head(first), replace(self.config, horizon=split.horizon)

    def tested(self, series: Series) -> tuple[Series, Ints]:
        """The whole series, and the origins from which this fold forecasts it."""
        series = on_wall_clock(series)
        return series, self.splitter.split(series, self.config).origins(self.number)

    def narrowed_to(self, chunk: Sequence[Series]) -> "FoldPlan":
        full, bare = (
            {each.id: rivals[each.id] for each in chunk if each.id in rivals}
            for rivals in (self.rivals, self.rivals_without_covariates)
        )
        return replace(self, rivals=full, rivals_without_covariates=bare)


def forecast_fold(plan: FoldPlan, series: Series, controls: Controls) -> tuple[str, Fold | Failure]:
    """Never fails: a series that cannot be tested says why. The id tells whose outcome it is."""
    return series.id, attempt(lambda: _fold(plan, on_wall_clock(series), controls))


def failed_fold(series: Series, reason: str) -> tuple[str, Fold | Failure]:
    return series.id, Failure(reason)


def uses_covariates(series: Series, config: Config) -> bool:
    return bool(series.covariates or config.holidays or config.leaders)


def drop_covariates(series: Series, config: Config) -> tuple[Series, Config]:
    """Without covariates, leaders and holidays. The calendar stays."""
    return replace(series, covariates=(), leaders=()), replace(config, holidays=None)


def _fold(plan: FoldPlan, series: Series, controls: Controls) -> Fold:
    split = plan.splitter.split(series, plan.config)
    origins, deadline = split.origins(plan.number), controls.deadline
    past, config = plan.training(series)
    rival = plan.rivals.get(series.id)
    result, rolling = _fitted(past, series, origins, config, controls, plan.pools, rival)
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
    rows = rival.rows(fold.models[ENSEMBLE], result.ensemble, rolling.histories) if rival else {}
    if uses_covariates(series, config):
        # That ensemble gets the pretrained member too, or the covariates would take the credit.
        rival = (
            plan.rivals_without_covariates.get(series.id) if WITHOUT_PRETRAINED in rows else None
        )
        work = partial(_without_covariates, plan, series, origins, controls, rival)
        bare = attempt_in_time(work, deadline)
        fold.models[WITHOUT_COVARIATES] = (
            ModelForecasts(WITHOUT_COVARIATES, "combiner", bare)
            if isinstance(bare, Failure)
            else bare
        )
    return replace(fold, models=fold.models | rows)


def _gathered(split: Split, result: Result, rolling: RollingForecasts) -> Fold:
    table, known = rolling.table, rolling.histories
    return Fold(
        split,
        training=result,
        models=rolling.models,
        actual=known.actual,
        history=table.prepared.observed,
        season=table.scale_season(table.prepared.y.size),
    )


def _without_covariates(
    plan: FoldPlan, series: Series, origins: Ints, controls: Controls, rival: Rival | None
) -> ModelForecasts:
    """A whole fit of its own, since members that never had the covariates make up for some."""
    past, config = drop_covariates(*plan.training(series))
    pools = plan.pools_without_covariates
    result, rolling = _fitted(past, series, origins, config, controls, pools, rival)
    rolling.add_ensemble()
    row = rolling.models[ENSEMBLE]
    if rival and result.ensemble:
        rows = rival.rows(row, result.ensemble, rolling.histories)
        row = replace(row, forecasts=rows.get(ENSEMBLE, rows.get(PRETRAINED, row)).forecasts)
    how = f"fitted with neither covariates{', leaders' * config.leaders} nor holidays"
    return replace(row, name=WITHOUT_COVARIATES, description=how)


def _fitted(
    past: Series,
    series: Series,
    origins: Ints,
    config: Config,
    controls: Controls,
    pools: Pools,
    rival: Rival | None,
) -> tuple[Result, RollingForecasts]:
    """Fit on the `past` of the series, ready to forecast the series from each of the origins."""
    started = time.perf_counter()
    offers = {past.id: rival.offer} if rival else {}
    result, table = fit_and_validate(past, config, controls, pools, offers)
    seconds = time.perf_counter() - started
    assert result.ensemble is not None
    histories = Histories.of(series, result.ensemble, config, origins)
    return result, RollingForecasts(table, histories, result.ensemble, seconds)


def _references(config: Config, table: HeldOutTable) -> list[Member]:
    """Models to be beaten that take no part in the ensemble."""
    if config.members is not None or len(table.members) == 1 or not table.values:
        return []
    rivals = ["linear", "trees"] * suits_direct_members(table.prepared) + ["arima"]
    names = {tested.name for tested in table.members}
    return [member for member in as_members(rivals) if member.name not in names]
