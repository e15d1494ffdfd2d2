"""A series made ready for the members: repaired, with its inputs, and with its open steps known."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from taef.arrays import Floats, Ints
from taef.inputs import Inputs
from taef.inputs.plan import InputPlan, plan_inputs
from taef.models.intermittent import mostly_zero
from taef.models.member import Task
from taef.prepare.repairs import Repairs, find_repairs
from taef.prepare.zeros import Zeros, find_zeros
from taef.series import Series
from taef.series.wall_clock import on_wall_clock
from taef.settings.config import Config


@dataclass(frozen=True)
class PreparedSeries:
    """All that the later steps know of a series. Its arrays start at step `repairs.start`."""

    series: Series  # on the wall clock
    task: Task
    repairs: Repairs
    plan: InputPlan | None  # a format 1 model has none
    zeros: Zeros
    observed: Floats  # NaN for all that is missing or not believed

    @property
    def inputs(self) -> Inputs:
        return self.task.inputs

    @cached_property
    def y(self) -> Floats:
        """With the gaps filled."""
        return self.repairs.filled(self.observed, self.inputs)

    @cached_property
    def learnt(self) -> Floats:
        """The series as the members see it: open steps stand in for the closed ones."""
        return self.inputs.as_if_open(self.y)

    @cached_property
    def learnable(self) -> Floats:
        """`learnt`, with NaN at the steps that a member is not to take as targets."""
        return self.inputs.when_open(self.observed)

    @cached_property
    def demand(self) -> Floats:
        """The observed values at the open steps, and NaN elsewhere."""
        return self.zeros.when_open(self.learnable)

    @cached_property
    def sparse(self) -> bool:
        """Whether the series is often zero where nothing says that it will be."""
        return mostly_zero(self.demand)

    def closed(self, origins: Ints, steps: int) -> NDArray[np.bool_]:
        """As (origins, steps): where the series is sure to be zero."""
        return self.zeros.ahead(self.y, origins, steps, self.inputs)


def prepare(series: Series, config: Config, *, wall_clock: bool = True) -> PreparedSeries:
    """Settle the repairs, the inputs and the closures, from all the values given to a fit."""
    series = on_wall_clock(series) if wall_clock else series
    task = config.task(series)
    repairs = find_repairs(series, task.seasons, config.ignore)
    plan = plan_inputs(series, repairs.start, task.seasons, config.holidays)
    inputs = plan.inputs(series, repairs.start, task.horizon)
    repairs = repairs.informed_by(inputs, series.values)
    observed = repairs.observed(series.values)
    zeros = find_zeros(inputs.when_open(observed), task.seasons)
    return PreparedSeries(series, replace(task, inputs=inputs), repairs, plan, zeros, observed)
