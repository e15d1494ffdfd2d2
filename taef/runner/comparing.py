"""Backtest every series of a dataset, in one pass over them all for each fit."""

import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from taef.comparison.backtest import Backtest, join_folds, skipped
from taef.comparison.findings import Findings
from taef.comparison.folds import (
    Fold,
    FoldPlan,
    drop_covariates,
    failed_fold,
    forecast_fold,
    uses_covariates,
)
from taef.comparison.levels import scores_by_level, with_tested_totals
from taef.comparison.pretrained import Rival, rivals_of
from taef.comparison.repeats import Repeat, Run, with_control
from taef.comparison.splits import Splitter
from taef.ensemble.config import Config
from taef.ensemble.leaders import with_latest_leaders, with_leaders
from taef.ensemble.pretrained.model import Model
from taef.ensemble.validation.isolation import Failure, attempt
from taef.ensemble.validation.pool import Pool, PoolKey
from taef.errors import InputError
from taef.features.checks import check_columns
from taef.models.registry import as_members
from taef.runner.execution import Execution
from taef.runner.parallel import Job, run
from taef.runner.pooling import pools_for
from taef.runner.pretrained import asking_for_a_fit, model_for
from taef.runner.progress import progress
from taef.search.overrides import require_functions
from taef.series import Series
from taef.series.notes import reasons_of

_ROWS_KEPT = 500_000  # of forecasts, over all series: with the usual models, about 100 MB
_FITS_IN_A_FOLD = 4  # in time, with the rivals and the scores


def backtest_all(
    series: Sequence[Series],
    config: Config,
    splitter: Splitter,
    how: Execution,
    repeats: Sequence[Repeat],
) -> Findings:
    """The first of the `repeats` is tested in full, and of the others only the ensemble."""
    require_functions(config.search)
    series, splitter = with_tested_totals(series, splitter, config)
    check_columns(series, config.holidays)
    model = model_for(config, how)
    how.warm_up(config, series)
    if not config.members:
        how.warm_up(replace(config, members=as_members("arima")), series)  # the added rival
    plan, passes = FoldPlan(config, splitter, 0), len(repeats) * splitter.fits
    runs: dict[Repeat, dict[str, Run]] = {}
    backtests: list[Backtest] = []
    with progress("fits", how.progress and passes > 1) as report:
        how = replace(how, progress=False) if passes > 1 else how

        def tell(passes_left: int, done: int) -> None:
            report((passes - passes_left) * len(series) + done, passes * len(series))

        tell(passes, 0)
        for repeat in repeats:
            left = passes - len(runs) * splitter.fits
            if not runs:
                backtests = found = _backtests(series, plan, model, how, left, tell)
                _require_a_test(backtests)
            else:
                brief = replace(plan, config=repeat.applied_to(config), brief=True)
                found = _backtests(series, brief, None, how, left, tell)
                if repeat.seed == config.seed:
                    pairs = zip(backtests, found, strict=True)
                    backtests = [with_control(*pair, repeat.search) for pair in pairs]
            runs[repeat] = {each.series.id: Run.of(each) for each in found}
    return Findings(backtests, scores_by_level(backtests, config), runs if len(runs) > 1 else None)


def _require_a_test(backtests: Sequence[Backtest]) -> None:
    if not any(backtest.scores for backtest in backtests):
        first = backtests[0]
        raise InputError(
            f"No series can be tested. Series {first.series.id!r} {reasons_of(first.notes)}."
        )


def _backtests(
    series: Sequence[Series],
    first: FoldPlan,
    model: Model | None,
    how: Execution,
    passes_left: int,
    tell: Callable[[int, int], None],
) -> list[Backtest]:
    """`tell` is given the passes left, and the series done in this one."""
    config = first.config
    waiting = {one.id: one for one in series}
    folds: dict[str, list[Fold]] = defaultdict(list)
    done: dict[str, Backtest] = {}
    for number in range(first.splitter.fits):
        share, plan = _share(how, passes_left - number), replace(first, number=number)
        if config.leaders:
            waiting |= {each.id: each for each in _led(plan, series) if each.id in waiting}
        if config.pool:
            plan = _with_pools(plan, list(waiting.values()), share)
        if model:
            plan = _with_rivals(plan, model, list(waiting.values()), share)
        job = _job(plan, _FITS_IN_A_FOLD * passes_left)
        fitted = len(done)
        for chunk in run(job, list(waiting.values()), share):
            tell(passes_left - number, fitted := fitted + len(chunk))
            for id_, fold in chunk:
                if isinstance(fold, Failure):
                    done[id_] = skipped(waiting.pop(id_), fold.reason)
                    continue
                folds[id_].append(fold)
                if number + 1 == fold.split.fits:
                    done[id_] = _scored(waiting.pop(id_), folds.pop(id_), _ROWS_KEPT // len(series))
    return [done[one.id] for one in series]


def _job(plan: FoldPlan, fits_each: int) -> Job[tuple[str, Fold | Failure]]:
    def work_for(chunk: Sequence[Series]) -> Callable[..., tuple[str, Fold | Failure]]:
        return partial(forecast_fold, plan.narrowed_to(chunk))

    return Job(work_for, failed_fold, plan.config, fits_each)


def _led(plan: FoldPlan, series: Sequence[Series]) -> list[Series]:
    """The whole series, with the leaders that this fold's fits would have found."""
    found = {
        past.id: past.leaders
        for horizon, pasts in _pasts(plan, series).items()
        for past in with_leaders(pasts, series, replace(plan.config, horizon=horizon))
    }
    return with_latest_leaders([replace(each, leaders=found.get(each.id, ())) for each in series])


def _with_pools(plan: FoldPlan, series: Sequence[Series], how: Execution) -> FoldPlan:
    """The pools learn only from what the series' own fits may see."""
    pools: dict[PoolKey, Pool] = {}
    pools_without_covariates: dict[PoolKey, Pool] = {}
    for horizon, related in _pasts(plan, series).items():
        config = replace(plan.config, horizon=horizon)
        pools |= pools_for(related, config, how)
        if uses_covariates(related[0], config) and not plan.brief:
            bare, configs = zip(*(drop_covariates(one, config) for one in related), strict=True)
            pools_without_covariates |= pools_for(bare, configs[0], how)
    return replace(plan, pools=pools, pools_without_covariates=pools_without_covariates)


def _with_rivals(
    plan: FoldPlan, model: Model, series: Sequence[Series], how: Execution
) -> FoldPlan:
    by_id, asking = {each.id: each for each in series}, asking_for_a_fit(model, how)
    ask = partial(rivals_of, asking, lambda id_: plan.tested(by_id[id_]))
    rivals: dict[str, Rival] = {}
    without_covariates: dict[str, Rival] = {}
    for horizon, pasts in _pasts(plan, series).items():
        config = replace(plan.config, horizon=horizon)
        rivals |= ask(pasts, config, plan.pools)
        if uses_covariates(pasts[0], config):
            bare, configs = zip(*(drop_covariates(past, config) for past in pasts), strict=True)
            without_covariates |= ask(bare, configs[0], plan.pools_without_covariates)
    return replace(plan, rivals=rivals, rivals_without_covariates=without_covariates)


def _pasts(plan: FoldPlan, series: Sequence[Series]) -> dict[int | None, list[Series]]:
    """By horizon, the series as far as their fits may see them."""
    pasts: dict[int | None, list[Series]] = defaultdict(list)
    for each in series:
        training = attempt(partial(plan.training, each))
        if not isinstance(training, Failure):
            past, config = training
            pasts[config.horizon].append(past)
    return pasts


def _scored(series: Series, folds: list[Fold], rows_kept: int) -> Backtest:
    backtest = attempt(lambda: join_folds(series, folds, rows_kept))
    return skipped(series, backtest.reason) if isinstance(backtest, Failure) else backtest


def _share(how: Execution, passes_left: int) -> Execution:
    """The next pass gets its share of the time that is left."""
    if how.time_limit is None or passes_left == 1:
        return how
    share = max(how.deadline - time.monotonic(), 0) / passes_left
    # The limit stays as it is, and the start moves back, since a limit must be above zero.
    return replace(how, started=time.monotonic() + share - how.time_limit, writes_files=False)
