"""The flow of one series: repair it, try the members, combine them, calibrate, forecast."""

import math
from dataclasses import replace

import numpy as np

from ensembles import get
from taef import metrics
from taef.arrays import Floats
from taef.evolution.fitness import Controls
from taef.inputs.plan import InputPlan, plan_inputs
from taef.intervals.counts import Counts
from taef.intervals.error_model import ErrorModel
from taef.intervals.forecasts import Forecasts
from taef.intervals.spread import NO_SPREAD
from taef.models.ets import ETS
from taef.models.few_cycles import FewCycles, scarcity
from taef.models.intermittent import Croston
from taef.models.member import Member
from taef.models.naive import Drift, Naive, RandomWalk, SeasonalDrift
from taef.models.theta import Theta
from taef.pipeline.combination import Combination, combine
from taef.pipeline.concluding import conclude
from taef.pipeline.config import Config
from taef.pipeline.direct_members import add_direct_members
from taef.pipeline.drivers import find_drivers
from taef.pipeline.isolation import Failure, attempt
from taef.pipeline.merging import merge
from taef.pipeline.notes import Note, plural
from taef.pipeline.pool import NO_POOLS, Pool, Pools, kin_of
from taef.pipeline.ranges import final_range
from taef.pipeline.repairs import Repairs, find_repairs
from taef.pipeline.result import Ensemble, FittedMember, HeldOut, Result
from taef.pipeline.simple_rules import best_rule
from taef.pipeline.validation import OUT_OF_TIME, Validation
from taef.series import Calendar, Series
from taef.series.origins import latest_apart
from taef.series.wall_clock import on_wall_clock

_HELD_OUT_VALUES_KEPT = 120
_FEWEST_FOR_A_TREND = 6
_SCARCE = 0.1  # with less, the member for few cycles would get too little weight to matter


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
    pool = pools.get(kin_of(series, config.task(series))) if pools else None
    validation, repairs, plan = prepare(series, config, pool)
    offer = pool.offer(on_wall_clock(series), repairs.start + validation.cut) if pool else None
    notes = _add_members(validation, config, controls, offer)
    combiner = config.combiner if len(validation.members) > 1 else get("mean")
    combination = attempt(lambda: combine(validation, combiner))
    if isinstance(combination, Failure):
        notes.append(Note("combiner failed", f"auto stands in, after {combination.reason}"))
        combination = combine(validation, get("auto"))
    return _finish(series, config, validation, repairs, plan, combination, notes), validation


def fall_back(config: Config, series: Series, reason: str) -> Result:
    def naive() -> Result:
        validation, repairs, plan = prepare(series, config)
        validation.add_members([Naive()])
        notes = [Note("fallback", f"a naive forecast stands in, after {reason}")]
        return _finish(
            series, config, validation, repairs, plan, combine(validation, get("mean")), notes
        )

    result = attempt(naive)
    return _skipped(series, result.reason) if isinstance(result, Failure) else result


def _skipped(series: Series, reason: str) -> Result:
    return Result(series, None, np.empty(0), -math.inf, (Note("skipped", reason),))


def prepare(
    series: Series, config: Config, pool: Pool | None = None
) -> tuple[Validation, Repairs, InputPlan]:
    """Repair a series, settle its inputs, and hold out its last part."""
    series = on_wall_clock(series)
    task = config.task(series)
    repairs = find_repairs(series, task.seasons, config.ignore)
    y, observed = repairs.apply(series.values), repairs.observed(series.values)
    plan = plan_inputs(series, repairs.start, task.seasons, config.holidays)
    task = replace(task, inputs=plan.inputs(series, repairs.start, task.horizon))
    cut = pool.honest_cut(series, repairs.start, y.size, task) if pool else 0
    return Validation(y, observed, task, repairs.shift_at, earliest_cut=cut), repairs, plan


def _add_members(
    validation: Validation, config: Config, controls: Controls, pool: Pool | None
) -> list[Note]:
    if exact := _exact_rule(validation.observed):
        validation.add_members([exact[0]])
        return [exact[1]]
    members = _usual_members(validation) if config.members is None else config.members
    validation.add_members(members, controls.deadline)
    notes = add_direct_members(validation, config, controls, pool)
    # Beside pooled networks, the series' own carry too little weight to repay a longer search.
    brief = pool and pool.members and config.preset == "default"
    validation.add_networks(
        (replace(config, preset="fast") if brief else config).settings, controls
    )
    notes += _losses(validation)
    if config.members is None and Croston() in members:
        notes.append(Note("intermittent", "is often zero, so Croston's method joins the members"))
    if not validation.members:
        validation.failures = [one for one in validation.failures if one.name != Naive.name]
        validation.add_members([Naive()])
        notes.append(Note("fallback", "no member is left, so a naive forecast stands in"))
    return notes


def _usual_members(validation: Validation) -> list[Member]:
    """A time limit drops the later ones first."""
    if validation.y.size < _FEWEST_FOR_A_TREND:
        return [Naive()]
    drift = SeasonalDrift() if validation.task.seasons else Drift()
    scarce = scarcity(validation.task, validation.y.size) > _SCARCE and not validation.sparse
    return [
        Theta(),
        Naive(),
        drift,
        *[FewCycles()] * scarce,
        *[Croston()] * validation.sparse,
        ETS(),
    ]


def _exact_rule(observed: Floats) -> tuple[Member, Note] | None:
    """A series with nothing to learn, and the rule that continues it."""
    times = np.flatnonzero(~np.isnan(observed))
    values = observed[times]
    if not values.any():
        return RandomWalk(), Note("all zero", "is zero throughout, and is continued so")
    if values.size > 1 and not np.ptp(values):
        return RandomWalk(), Note("constant", "never changes, and is continued so")
    line = np.interp(times, times[[0, -1]], values[[0, -1]])
    whole = times[0] == 0 and times[-1] == observed.size - 1
    tolerance = max(1e-10 * np.ptp(values), 1e-15 * np.abs(values).max())
    if values.size > 2 and whole and np.abs(values - line).max() <= tolerance:
        return Drift(), Note("straight line", "is a straight line, and is continued so")
    return None


def _losses(validation: Validation) -> list[Note]:
    notes = [
        Note("member failed", f"dropped {failure.name}: {failure.reason}")
        for failure in validation.failures
        if failure.reason != OUT_OF_TIME
    ]
    if late := [failure.name for failure in validation.failures if failure.reason == OUT_OF_TIME]:
        notes.append(Note("cut short", f"the time limit left no room for {', '.join(late)}"))
    if validation.search and validation.search.cut_short:
        tried = plural(validation.search.evaluations, "network")
        notes.append(Note("cut short", f"the time limit ended the search after {tried}"))
    return notes


def _finish(
    series: Series,
    config: Config,
    validation: Validation,
    repairs: Repairs,
    plan: InputPlan,
    combination: Combination,
    notes: list[Note],
) -> Result:
    members = tuple(
        FittedMember(one.name, one.kind, one.fit, *_errors(validation, one.held_out))
        for one in validation.members
    )
    held_out = merge(
        validation.held_out,
        combination,
        validation.zeros,
        y=validation.y,
        observed=validation.observed,
        origins=validation.origins,
        inputs=validation.task.inputs,
    )
    merged = np.clip(held_out.paths, *final_range(series, config))
    ensemble = Ensemble(
        seasons=validation.task.seasons,
        repairs=repairs,
        length=validation.y.size,
        members=members,
        failures=tuple(validation.failures),
        combination=combination,
        spread=NO_SPREAD,
        held_out=_held_out(validation, merged, series.calendar),
        search=validation.search,
        plan=plan,
        errors=_calibrate(validation, replace(held_out, paths=merged)),
        zeros=validation.zeros,
        drivers=find_drivers(validation, combination),
    )
    ahead = np.stack([one.forecast for one in validation.members], axis=-1)[None]
    return conclude(series, ensemble, config, notes, inputs=validation.task.inputs, members=ahead)


def _calibrate(validation: Validation, held_out: Forecasts) -> ErrorModel | Counts:
    if validation.sparse:
        return Counts.of(held_out, validation.targets)
    return ErrorModel.of(
        validation.learnt,
        held_out,
        validation.targets,
        seasons=validation.task.seasons,
        shift_at=validation.shift_at,
    )


def _errors(validation: Validation, forecasts: Floats) -> tuple[float, float]:
    history = validation.observed[: validation.cut]
    return (
        metrics.rmse(validation.targets, forecasts),
        metrics.mase(
            validation.targets, forecasts, history, validation.scale_season(validation.cut)
        ),
    )


def _held_out(validation: Validation, merged: Floats, calendar: Calendar) -> HeldOut:
    """Keeps the latest forecasts that do not overlap, to be drawn."""
    whole = (validation.origins + validation.steps <= validation.y.size) & (
        validation.origins > validation.shift_at
    )
    rows = np.flatnonzero(whole)
    rows = rows[latest_apart(validation.origins[rows], validation.steps, _HELD_OUT_VALUES_KEPT)]
    rule, rule_rmse = best_rule(validation, calendar)
    rmse, mase = _errors(validation, merged)
    return HeldOut(
        rmse=rmse,
        mase=mase,
        naive_rmse=rule_rmse,
        values=validation.held_out_values,
        origins=validation.origins[rows],
        paths=merged[rows],
        member_paths=np.stack([member.held_out[rows] for member in validation.members]),
        rule=rule,
    )
