"""One forecast as its parts: first what the inputs add, then the level and seasons of the rest."""

from collections.abc import Collection
from typing import Literal, NamedTuple

import numpy as np

from taef.ensemble.result import Ensemble, Result
from taef.ensemble.validation.held_out import with_inputs
from taef.features.calendar import step_days
from taef.features.inputs import Input, Inputs
from taef.features.screening import History, likely_taps, tapped_terms
from taef.forecast.explanation.seasons import split_seasons
from taef.forecast.explanation.what_ifs import carried_over, input_effects
from taef.learners.threads import one_blas_thread
from taef.series import Calendar
from taef.series.arrays import Floats
from taef.series.scaling import Scale

LEVEL, HOLIDAYS, ADDING_UP = "level and trend", "holidays", "adding up"
Kind = Literal["level", "season", "calendar", "holiday", "known", "past", "adjustment"]

_LEAST_SAVING = 0.02  # of the held-out error, for a calendar input to get a part of its own


class Part(NamedTuple):
    name: str
    kind: Kind
    values: Floats  # for each step, in the series' own units


def explain(result: Result) -> list[Part]:
    """The level comes first, and the parts add up to the forecast. A skipped series has none."""
    if (ensemble := result.ensemble) is None:
        return [Part(LEVEL, "level", result.forecast)] if result.has_forecast else []
    prepared, steps = result.prepared()
    modelled, inputs, horizon = prepared.series, prepared.inputs, prepared.task.horizon
    origin = prepared.y.size

    def forecast_with(inputs: Inputs) -> Floats:
        changed = with_inputs(prepared, inputs)
        return ensemble.kind.clip(ensemble.forecast(changed, np.array([origin]), horizon).paths[0])

    columns = [covariate.name for covariate in modelled.all_covariates]
    groups = _groups(ensemble, inputs, modelled.calendar, columns)
    read = {name for member in ensemble.members for name in member.fit.input_names}
    used = {
        name: group
        for name, group in groups.items()
        if any(given.name in read or given.name in inputs.closed_by for given in group)
    }
    with one_blas_thread():
        effects = input_effects(forecast_with, inputs, used, origin, horizon)
        nothing = np.zeros(horizon)
        # Where the clocks change, a step of the model's may be forecast twice, or not at all.
        forecast = np.interp(np.arange(horizon), steps, result.forecast)
        ahead = (given for group in used.values() for given in group if given.kind != "past")
        regressors = inputs.matrix((given.name for given in ahead), origin)
        delayed = any(group[0].kind == "past" and name in effects for name, group in used.items())
        if found := ensemble.repairs.gap_effects:
            rest = forecast - sum(effects.values(), nothing)
            for name, carried in carried_over(found, prepared, used, rest).items():
                effects[name], delayed = effects.get(name, nothing) + carried, True
        if delayed:
            history = History(
                Scale.of(prepared.learnt).apply(prepared.learnt), inputs, prepared.learnable
            )
            terms = tapped_terms(inputs, likely_taps([history], ensemble.seasons), origin)
            regressors = np.vstack([regressors, *(term.values for term in terms)])
        _, seasons = split_seasons(
            forecast - sum(effects.values(), nothing),
            prepared.as_if_open,
            regressors if inputs.stand_ins is None else regressors[:, inputs.stand_ins[:origin]],
            ensemble.seasons,
            delayed=delayed,
        )
    parts = [
        *(
            Part(_unlike(columns, _season_name(period, modelled.calendar)), "season", season[steps])
            for period, season in seasons.items()
        ),
        *(
            Part(name, group[0].kind, effects.get(name, nothing)[steps])
            for name, group in groups.items()
        ),
    ]
    rest = result.forecast - sum(part.values for part in parts)
    return [Part(_unlike(columns, LEVEL), "level", rest), *parts]


def with_adjustments(
    parts: list[Part], unreconciled: Floats, unadjusted: Floats, forecast: Floats
) -> list[Part]:
    """The parts of a fit's `own` forecast, and those that take it to the one that is published.

    Adding up is the step from the median to the mean, and what agreeing with the totals asks.
    """
    names = [part.name for part in parts]
    changes = {ADDING_UP: unadjusted - unreconciled, "overrides": forecast - unadjusted}
    return parts + [
        Part(_unlike(names, name, "adjustment"), "adjustment", change)
        for name, change in changes.items()
        if change.any()
    ]


def needs_what_ifs(result: Result) -> bool:
    """If so, explaining it takes a few forecasts by every member. If not, it takes none."""
    if (ensemble := result.ensemble) is None:
        return False
    plan = ensemble.plan
    return bool(
        plan.covariates or plan.holidays or _calendar_parts(ensemble, result.series.calendar)
    )


def _groups(
    ensemble: Ensemble, inputs: Inputs, calendar: Calendar, columns: Collection[str]
) -> dict[str, list[Input]]:
    """The inputs behind each part. The holidays, the days around them and Easter make one."""
    calendar_parts = _calendar_parts(ensemble, calendar)
    groups = {
        _unlike(columns, name): [inputs[given]]
        for given, name in calendar_parts.items()
        if inputs.get(given)
    }
    if holidays := list(inputs.of_kind("holiday")):
        groups[_unlike(columns, HOLIDAYS)] = holidays
    return groups | {given.name: [given] for given in inputs.of_kind("known", "past")}


def _calendar_parts(ensemble: Ensemble, calendar: Calendar) -> dict[str, str]:
    """The calendar's inputs that helped and that no season stands for, with their parts' names."""
    names = {"day of month": "day of month"}
    if calendar.clock == "months":
        names["weekday"] = "working days"  # a month has no weekday, only a count of them
    return {
        driver.name: names[driver.name]
        for driver in ensemble.drivers
        if driver.kind == "calendar" and driver.name in names and driver.saves >= _LEAST_SAVING
    }


def _season_name(period: int, calendar: Calendar) -> str:
    """As the calendar's inputs are named."""
    step = step_days(calendar) if calendar.dated else 0.0
    if np.isclose(period * step, 7):
        return "weekday"
    if 363 < period * step < 367:
        return "time of year"
    if 0 < step < 1 and (period,) == calendar.seasons[:1]:
        return "hour"
    return f"season of {period}"


def _unlike(columns: Collection[str], name: str, suffix: str = "calendar") -> str:
    """A user's column keeps its name, whatever that is."""
    return _unlike(columns, f"{name} ({suffix})", suffix) if name in columns else name
