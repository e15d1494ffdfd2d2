"""The flow of one series: repair it, try the members, combine them, calibrate, forecast."""

import math

import numpy as np

from ensembles import get
from taef.evolution.fitness import Controls
from taef.models.naive import Naive
from taef.notes import Note
from taef.pipeline.assembling import assemble
from taef.pipeline.concluding import conclude
from taef.pipeline.members import add_members
from taef.pipeline.pool import NO_POOLS, Pools, pool_key
from taef.pipeline.preparing import PreparedSeries, prepare
from taef.results.result import Result
from taef.series import Series
from taef.series.wall_clock import on_wall_clock
from taef.settings.config import Config
from taef.validation.combination import Combination, combine
from taef.validation.isolation import Failure, attempt
from taef.validation.validation import Validation


def fit_series(
    config: Config, series: Series, controls: Controls, pools: Pools = NO_POOLS
) -> Result:
    """Never fails: at worst the result is a naive forecast, or a skipped series, and says why."""
    if not series.present.size:
        return _skipped(series, "; ".join(series.notes) or "has no values")
    result = attempt(lambda: fit_and_validate(series, config, controls, pools)[0])
    if isinstance(result, Failure):
        return fall_back(config, series, result.reason)
    return result


def fit_and_validate(
    series: Series, config: Config, controls: Controls, pools: Pools = NO_POOLS
) -> tuple[Result, Validation]:
    pool = pools.get(pool_key(series, config.task(series))) if pools else None
    prepared = prepare(series, config, pool)
    validation, start = prepared.validation, prepared.repairs.start
    offer = pool.offer(on_wall_clock(series), start + validation.cut) if pool else None
    notes = add_members(validation, config, controls, offer)
    combiner = config.combiner if len(validation.members) > 1 else get("mean")
    combination = attempt(lambda: combine(validation, combiner))
    if isinstance(combination, Failure):
        notes.append(Note("combiner failed", f"auto stands in, after {combination.reason}"))
        combination = combine(validation, get("auto"))
    return _finish(series, config, prepared, combination, notes), validation


def fall_back(config: Config, series: Series, reason: str) -> Result:
    def naive() -> Result:
        prepared = prepare(series, config)
        prepared.validation.add_members([Naive()])
        combination = combine(prepared.validation, get("mean"))
        notes = [Note("fallback", f"a naive forecast stands in, after {reason}")]
        return _finish(series, config, prepared, combination, notes)

    result = attempt(naive)
    return _skipped(series, result.reason) if isinstance(result, Failure) else result


def _finish(
    series: Series,
    config: Config,
    prepared: PreparedSeries,
    combination: Combination,
    notes: list[Note],
) -> Result:
    ensemble, validation = assemble(series, config, prepared, combination), prepared.validation
    ahead = np.stack([one.forecast for one in validation.members], axis=-1)[None]
    return conclude(series, ensemble, config, notes, inputs=validation.task.inputs, members=ahead)


def _skipped(series: Series, reason: str) -> Result:
    return Result(series, None, np.empty(0), -math.inf, (Note("skipped", reason),))
