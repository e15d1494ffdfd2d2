"""Before any member is fitted: repair a series, settle its inputs, and hold out its last part."""

from dataclasses import replace
from typing import NamedTuple

from taef.inputs.plan import InputPlan, plan_inputs
from taef.pipeline.config import Config
from taef.pipeline.pool import Pool
from taef.pipeline.repairs import Repairs, find_repairs
from taef.pipeline.validation import Validation
from taef.series import Series
from taef.series.wall_clock import on_wall_clock


class PreparedSeries(NamedTuple):
    validation: Validation
    repairs: Repairs
    plan: InputPlan


def prepare(series: Series, config: Config, pool: Pool | None = None) -> PreparedSeries:
    series = on_wall_clock(series)
    task = config.task(series)
    repairs = find_repairs(series, task.seasons, config.ignore)
    plan = plan_inputs(series, repairs.start, task.seasons, config.holidays)
    task = replace(task, inputs=plan.inputs(series, repairs.start, task.horizon))
    repairs = repairs.informed_by(task.inputs, series.values)
    y, observed = repairs.apply(series.values, task.inputs), repairs.observed(series.values)
    cut = pool.earliest_cut(series, repairs.start, y.size, task) if pool else 0
    validation = Validation(y, observed, task, shift_at=repairs.shift_at, earliest_cut=cut)
    return PreparedSeries(validation, repairs, plan)
