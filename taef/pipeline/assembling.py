"""Make the `Ensemble` that is kept: score and calibrate it on the held-out values."""

from dataclasses import replace

import numpy as np

from taef import metrics
from taef.arrays import Floats
from taef.intervals.counts import Counts
from taef.intervals.error_model import ErrorModel
from taef.intervals.forecasts import Forecasts
from taef.intervals.spread import NO_SPREAD
from taef.pipeline.preparing import PreparedSeries
from taef.prepare.ranges import final_range
from taef.results.result import Ensemble, FittedMember, HeldOut
from taef.series import Calendar, Series
from taef.series.origins import latest_apart
from taef.settings.config import Config
from taef.validation.combination import Combination
from taef.validation.drivers import find_drivers
from taef.validation.merging import merge
from taef.validation.simple_rules import best_rule
from taef.validation.validation import Validation

_HELD_OUT_VALUES_KEPT = 120


def assemble(
    series: Series, config: Config, prepared: PreparedSeries, combination: Combination
) -> Ensemble:
    """Its `spread` is left for `conclude`, since it depends on the forecast."""
    validation = prepared.validation
    members = tuple(
        FittedMember(one.name, one.kind, one.fit, *_rmse_and_mase(validation, one.held_out))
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
    return Ensemble(
        seasons=validation.task.seasons,
        repairs=prepared.repairs,
        length=validation.y.size,
        members=members,
        failures=tuple(validation.failures),
        combination=combination,
        spread=NO_SPREAD,
        held_out=_held_out(validation, merged, series.calendar),
        search=validation.search,
        plan=prepared.plan,
        errors=_calibrate(validation, replace(held_out, paths=merged)),
        zeros=validation.zeros,
        drivers=find_drivers(validation, combination),
    )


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


def _rmse_and_mase(validation: Validation, forecasts: Floats) -> tuple[float, float]:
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
    rmse, mase = _rmse_and_mase(validation, merged)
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
