"""Hold out the last part of a prepared series."""

from typing import NamedTuple

from taef.inputs.plan import InputPlan
from taef.pipeline.pool import Pool
from taef.prepare import prepared
from taef.prepare.repairs import Repairs
from taef.series import Series
from taef.settings.config import Config
from taef.validation.validation import Validation


class PreparedSeries(NamedTuple):
    validation: Validation
    repairs: Repairs
    plan: InputPlan | None


def prepare(series: Series, config: Config, pool: Pool | None = None) -> PreparedSeries:
    ready = prepared.prepare(series, config)
    y, task, repairs = ready.y, ready.task, ready.repairs
    cut = pool.earliest_cut(ready.series, repairs.start, y.size, task) if pool else 0
    validation = Validation(y, ready.observed, task, shift_at=repairs.shift_at, earliest_cut=cut)
    return PreparedSeries(validation, repairs, ready.plan)
