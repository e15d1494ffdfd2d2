"""The flow of one series: repair it, try the members, combine them, calibrate, forecast."""

import math

import numpy as np

from ensembles import get
from taef import metrics
from taef.arrays import Floats
from taef.data import Series
from taef.evolution.fitness import Controls
from taef.evolution.settings import PRESETS
from taef.models.evolved import MIN_VALUES
from taef.models.intermittent import Croston
from taef.models.member import Member, MemberError, Task
from taef.models.naive import Drift, Naive, RandomWalk
from taef.models.registry import as_members
from taef.pipeline.combination import Combination, combine
from taef.pipeline.config import DEFAULT_MEMBERS, Config
from taef.pipeline.intervals import calibrate
from taef.pipeline.isolation import Failure, attempt
from taef.pipeline.model import Ensemble, Entry, HeldOut, Result
from taef.pipeline.notes import Note, plural
from taef.pipeline.repairs import Repairs, explain_repairs, find_repairs, mostly_zero
from taef.pipeline.trial import OUT_OF_TIME, Trial, checked_forecast
from taef.windows import latest_apart

_USUAL_MEMBERS = as_members(DEFAULT_MEMBERS)
_HELD_OUT_VALUES_KEPT = 120
_FEWEST_FOR_A_TREND = 6


def fit_series(config: Config, series: Series, controls: Controls) -> Result:
    """Never fails: at worst the result is a naive forecast, or a skipped series, and says why."""
    if not np.isfinite(series.values).any():
        return _skipped(series, "; ".join(series.notes) or "has no values")
    result = attempt(lambda: fit_with_trial(series, config, controls)[0])
    if isinstance(result, Failure):
        return fall_back(config, series, result.reason)
    return result


def fit_with_trial(series: Series, config: Config, controls: Controls) -> tuple[Result, Trial]:
    trial, repairs = _start(series, config)
    notes = _enter_contenders(trial, config, controls)
    combiner = config.combiner if len(trial.contenders) > 1 else get("mean")
    combination = attempt(lambda: combine(trial, combiner))
    if isinstance(combination, Failure):
        notes.append(Note("combiner failed", f"auto stands in, after {combination.reason}"))
        combination = combine(trial, get("auto"))
    return _finish(series, config, trial, repairs, combination, notes), trial


def fall_back(config: Config, series: Series, reason: str) -> Result:
    def naive() -> Result:
        trial, repairs = _start(series, config)
        trial.enter_members([Naive()])
        notes = [Note("fallback", f"a naive forecast stands in, after {reason}")]
        return _finish(series, config, trial, repairs, combine(trial, get("mean")), notes)

    result = attempt(naive)
    return _skipped(series, result.reason) if isinstance(result, Failure) else result


def conclude(
    series: Series, ensemble: Ensemble, horizon: int, config: Config, notes: list[Note]
) -> Result:
    """Forecast from the end of the series."""
    series.calendar.future(series.times, horizon)  # raises if the dates would run out
    y = ensemble.repairs.apply(series.values)
    end = np.array([y.size])
    forecasts = [checked_forecast(entry.fit, y, end, horizon)[0] for entry in ensemble.entries]
    floor = floor_of(series.values, config)
    forecast = np.maximum(ensemble.combination.merge(np.stack(forecasts, axis=-1)), floor)
    if not np.isfinite(forecast).all():
        raise MemberError("the combined forecast was not finite")
    notes = [*notes, *explain_repairs(ensemble.repairs, series)]
    return Result(series, ensemble, forecast, floor, tuple(notes))


def floor_of(values: Floats, config: Config) -> float:
    never_negative = values[np.isfinite(values)].min() >= 0
    return 0.0 if never_negative and not config.allow_negative else -math.inf


def _skipped(series: Series, reason: str) -> Result:
    return Result(series, None, np.empty(0), -math.inf, (Note("skipped", reason),))


def _start(series: Series, config: Config) -> tuple[Trial, Repairs]:
    task = config.task(series)
    repairs = find_repairs(series.values, task.seasons)
    return Trial(repairs.apply(series.values), repairs.observed(series.values), task), repairs


def _enter_contenders(trial: Trial, config: Config, controls: Controls) -> list[Note]:
    if exact := _exact_rule(trial.observed):
        trial.enter_members([exact[0]])
        return [exact[1]]
    notes = _shortness(trial.y.size, trial.task)
    members = list(_USUAL_MEMBERS if config.members is None else config.members)
    if config.members is None and trial.y.size < _FEWEST_FOR_A_TREND:
        members = [Naive()]
    elif config.members is None and not trial.task.seasons:
        members.append(Drift())
    if config.members is None and mostly_zero(trial.observed):
        members.append(Croston())
        notes.append(Note("intermittent", "is often zero, so Croston's method joins the members"))
    trial.enter_members(members, controls.deadline)
    trial.enter_networks(PRESETS[config.preset], controls)
    notes += _losses(trial)
    if not trial.contenders:
        trial.enter_members([Naive()])
        notes.append(Note("fallback", "no member is left, so a naive forecast stands in"))
    return notes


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


def _shortness(length: int, task: Task) -> list[Note]:
    size = f"has {plural(length, 'value')}"
    if length < MIN_VALUES:
        return [Note("short", f"{size}, too few to evolve networks or to test the intervals")]
    if task.seasons and length < 2 * min(task.seasons):
        return [Note("short", f"{size}, under two seasons of {min(task.seasons)}")]
    if length < task.horizon:
        return [Note("short", f"{size}, fewer than the horizon of {task.horizon}")]
    return []


def _losses(trial: Trial) -> list[Note]:
    notes = [
        Note("member failed", f"dropped {dropout.name}: {dropout.reason}")
        for dropout in trial.dropouts
        if dropout.reason != OUT_OF_TIME
    ]
    if late := [dropout.name for dropout in trial.dropouts if dropout.reason == OUT_OF_TIME]:
        notes.append(Note("cut short", f"the time limit left no room for {', '.join(late)}"))
    if trial.search and trial.search.cut_short:
        tried = plural(trial.search.evaluations, "network")
        notes.append(Note("cut short", f"the time limit ended the search after {tried}"))
    return notes


def _finish(
    series: Series,
    config: Config,
    trial: Trial,
    repairs: Repairs,
    combination: Combination,
    notes: list[Note],
) -> Result:
    entries = tuple(
        Entry(one.name, one.kind, one.fit, *_errors(trial, one.held_out))
        for one in trial.contenders
    )
    merged = np.maximum(combination.merge(trial.held_out), floor_of(series.values, config))
    shares = combination.shares(len(entries))
    ensemble = Ensemble(
        trial.task.seasons, repairs, entries, tuple(trial.dropouts), combination,
        calibrate(trial, merged, shares), _held_out(trial, merged), trial.search,
    )  # fmt: skip
    return conclude(series, ensemble, trial.task.horizon, config, notes)


def _errors(trial: Trial, forecasts: Floats) -> tuple[float, float]:
    season = min((m for m in trial.task.seasons if m < trial.cut), default=1)
    history = trial.observed[: trial.cut]
    return (
        metrics.rmse(trial.targets, forecasts),
        metrics.mase(trial.targets, forecasts, history, season),
    )


def _held_out(trial: Trial, merged: Floats) -> HeldOut:
    """Keeps the latest forecasts that do not overlap, to be drawn."""
    rows = latest_apart(
        trial.origins[trial.origins + trial.steps <= trial.y.size],
        trial.steps,
        _HELD_OUT_VALUES_KEPT,
    )
    naive = Naive().fit(trial.y[: trial.cut], trial.task)
    naive_rmse, _ = _errors(trial, naive.forecast(trial.y, trial.origins, trial.steps))
    values = trial.y.size - trial.cut
    return HeldOut(*_errors(trial, merged), naive_rmse, values, trial.origins[rows], merged[rows])
