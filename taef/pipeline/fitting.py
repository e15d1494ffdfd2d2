"""The flow of one series: repair it, try the members, combine them, calibrate, forecast."""

import math
from dataclasses import replace

import numpy as np

from ensembles import get
from taef import metrics
from taef.arrays import Floats
from taef.evolution.fitness import Controls
from taef.evolution.settings import PRESETS
from taef.inputs.plan import InputPlan, plan_inputs
from taef.models.ets import ETS
from taef.models.evolved import MIN_VALUES
from taef.models.intermittent import Croston
from taef.models.member import Member, MemberError
from taef.models.naive import Drift, Naive, RandomWalk, SeasonalDrift
from taef.models.theta import Theta
from taef.pipeline.combination import Combination, combine
from taef.pipeline.config import Config
from taef.pipeline.intervals import calibrate
from taef.pipeline.isolation import Failure, attempt
from taef.pipeline.notes import Note, plural
from taef.pipeline.repairs import Repairs, explain_repairs, find_repairs, mostly_zero
from taef.pipeline.result import Ensemble, FittedMember, HeldOut, Result
from taef.pipeline.simple_rules import best_rule
from taef.pipeline.validation import OUT_OF_TIME, Validation
from taef.series import Calendar, Series
from taef.series.origins import latest_apart
from taef.series.wall_clock import on_wall_clock

_HELD_OUT_VALUES_KEPT = 120
_FEWEST_FOR_A_TREND = 6
_WORSE_THAN_A_RULE = 1.25
_FEWEST_TO_DOUBT = 6  # on fewer held-out values, some rule wins by luck


def fit_series(config: Config, series: Series, controls: Controls) -> Result:
    """Never fails: at worst the result is a naive forecast, or a skipped series, and says why."""
    if not series.present.size:
        return _skipped(series, "; ".join(series.notes) or "has no values")
    result = attempt(lambda: fit_and_validate(series, config, controls)[0])
    if isinstance(result, Failure):
        return fall_back(config, series, result.reason)
    return result


def fit_and_validate(
    series: Series, config: Config, controls: Controls
) -> tuple[Result, Validation]:
    validation, repairs, plan = _start(series, config)
    notes = _add_members(validation, config, controls)
    combiner = config.combiner if len(validation.members) > 1 else get("mean")
    combination = attempt(lambda: combine(validation, combiner))
    if isinstance(combination, Failure):
        notes.append(Note("combiner failed", f"auto stands in, after {combination.reason}"))
        combination = combine(validation, get("auto"))
    return _finish(series, config, validation, repairs, plan, combination, notes), validation


def fall_back(config: Config, series: Series, reason: str) -> Result:
    def naive() -> Result:
        validation, repairs, plan = _start(series, config)
        validation.add_members([Naive()])
        notes = [Note("fallback", f"a naive forecast stands in, after {reason}")]
        return _finish(
            series, config, validation, repairs, plan, combine(validation, get("mean")), notes
        )

    result = attempt(naive)
    return _skipped(series, result.reason) if isinstance(result, Failure) else result


def conclude(
    series: Series, ensemble: Ensemble, horizon: int, config: Config, notes: list[Note]
) -> Result:
    """Forecast from the end of the series."""
    series.calendar.future(series.times, horizon)  # raises if the dates would run out
    modelled = ensemble.modelled(series)
    steps = ensemble.steps(series, horizon)
    reach = int(steps.max()) + 1
    y = ensemble.repairs.apply(modelled.values)
    floor = floor_of(series.values, config)
    path = ensemble.forecast(y, np.array([y.size]), reach, ensemble.inputs(modelled, reach))[0]
    forecast = np.maximum(path, floor)[steps]
    if not np.isfinite(forecast).all():
        raise MemberError("the combined forecast was not finite")
    notes = [
        *notes,
        *_shortness(y.size, ensemble.seasons, horizon),
        *_doubts(ensemble.held_out),
        *explain_repairs(ensemble.repairs, modelled),
    ]
    return Result(series, ensemble, forecast, floor, tuple(notes))


def floor_of(values: Floats, config: Config) -> float:
    never_negative = values[np.isfinite(values)].min() >= 0
    return 0.0 if never_negative and not config.allow_negative else -math.inf


def _skipped(series: Series, reason: str) -> Result:
    return Result(series, None, np.empty(0), -math.inf, (Note("skipped", reason),))


def _start(series: Series, config: Config) -> tuple[Validation, Repairs, InputPlan]:
    series = on_wall_clock(series)
    task = config.task(series)
    repairs = find_repairs(series.values, task.seasons)
    y, observed = repairs.apply(series.values), repairs.observed(series.values)
    plan = plan_inputs(series, repairs.start, task.seasons, config.holidays)
    task = replace(task, inputs=plan.inputs(series, repairs.start, task.horizon))
    return Validation(y, observed, task, repairs.shift_at), repairs, plan


def _add_members(validation: Validation, config: Config, controls: Controls) -> list[Note]:
    if exact := _exact_rule(validation.observed):
        validation.add_members([exact[0]])
        return [exact[1]]
    members = _usual_members(validation) if config.members is None else config.members
    validation.add_members(members, controls.deadline)
    validation.add_networks(PRESETS[config.preset], controls)
    notes = _losses(validation)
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
    return [Theta(), Naive(), drift, *[Croston()] * mostly_zero(validation.observed), ETS()]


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


def _shortness(length: int, seasons: tuple[int, ...], horizon: int) -> list[Note]:
    size = f"is forecast from {plural(length, 'value')}"
    if length < MIN_VALUES:
        return [Note("short", f"{size}, too few to evolve networks or to test the intervals")]
    if seasons and length < 2 * min(seasons):
        return [Note("short", f"{size}, under two seasons of {min(seasons)}")]
    if length < horizon:
        return [Note("short", f"{size}, fewer than the horizon of {horizon}")]
    return []


def _doubts(held_out: HeldOut) -> list[Note]:
    worse = held_out.rmse > _WORSE_THAN_A_RULE * held_out.naive_rmse > 0
    if not worse or held_out.values < _FEWEST_TO_DOUBT:
        return []
    times = held_out.rmse / held_out.naive_rmse
    reason = f"its held-out error was {times:.1f} times that of repeating {held_out.rule.name}"
    return [Note("hard to forecast", reason)]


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
    merged = np.maximum(combination.merge(validation.held_out), floor_of(series.values, config))
    shares = combination.shares(len(members))
    ensemble = Ensemble(
        validation.task.seasons,
        repairs,
        validation.y.size,
        members,
        tuple(validation.failures),
        combination,
        calibrate(validation, merged, shares),
        _held_out(validation, merged, series.calendar),
        validation.search,
        plan,
    )
    return conclude(series, ensemble, validation.task.horizon, config, notes)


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
