"""A series made ready for the members: repaired, with its inputs, and with its open steps known."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Protocol, Self

import numpy as np
from numpy.typing import NDArray

from taef.features.inputs import Inputs
from taef.features.shared_work import SharedWork
from taef.features.task import Task
from taef.prepare import value_kind
from taef.prepare.ignored_periods import Period
from taef.prepare.late_leaders import error_of_late_leaders
from taef.prepare.plan import InputPlan, plan_inputs
from taef.prepare.repairs import Repairs
from taef.prepare.repairs.blank_inputs import with_blank_inputs
from taef.prepare.repairs.finding import (
    as_told,
    find_repairs,
    first_step,
    review,
    with_peaks,
    with_stock_outs,
)
from taef.prepare.repairs.peaks import heights_at, without_peaks
from taef.prepare.repairs.shared_peaks import NO_PEAKS, SharedPeaks
from taef.prepare.sparsity import sparsity
from taef.prepare.zeros import Zeros, find_zeros
from taef.series import Series
from taef.series.arrays import Floats, Ints
from taef.series.wall_clock import on_wall_clock


@dataclass(frozen=True)
class PreparedSeries:
    """All that the later steps know of a series. Its arrays start at step `repairs.start`."""

    series: Series  # on the wall clock
    task: Task
    repairs: Repairs
    plan: InputPlan
    zeros: Zeros
    observed: Floats  # NaN for all that is missing or not believed
    work: SharedWork = field(default_factory=SharedWork, compare=False)  # also of its what-ifs

    @property
    def inputs(self) -> Inputs:
        return self.task.inputs

    @cached_property
    def for_forecasts(self) -> tuple[Floats, Inputs]:
        """The `learnt` values and the inputs, through which the members share their work."""
        return self.work.alike(self.learnt), replace(self.inputs, once=self.work.once)

    @property
    def first_tick(self) -> int:
        """The number of its first step on its calendar."""
        return int(self.series.calendar.ticks(self.series.times[self.repairs.start :][:1])[0])

    def repaired(self, repairs: Repairs) -> Self:
        """By other repairs from the same start."""
        return replace(self, repairs=repairs, observed=repairs.observed(self.series.values))

    @cached_property
    def y(self) -> Floats:
        """With the gaps filled."""
        return self.repairs.filled(self.observed, self.inputs)

    @cached_property
    def end(self) -> Ints:
        """As the only origin of a forecast."""
        return np.array([self.observed.size])

    @cached_property
    def learnt(self) -> Floats:
        """The series as the members see it: always open, and without the `factors`."""
        return without_peaks(self.as_if_open, self.repairs.returning)

    @cached_property
    def as_if_open(self) -> Floats:
        """With open steps in the place of closed ones, and its numbers within those seen."""
        return self.inputs.as_if_open(self.y / self.inputs.beyond(np.arange(self.y.size)))

    def factors(self, times: Ints) -> Floats:
        """What multiplies every member's forecast: last year's peaks, and numbers never seen."""
        return self.inputs.beyond(times) * heights_at(self.repairs.returning, times)

    @cached_property
    def learnable(self) -> Floats:
        """`learnt`, with NaN at the steps that a member is not to take as targets."""
        return self.inputs.when_open(self.observed)

    @cached_property
    def demand(self) -> Floats:
        """The observed values at the open steps, and NaN elsewhere."""
        return self.zeros.when_open(self.learnable)

    @cached_property
    def sparsity(self) -> float:
        """From 0 to 1, with how often the series is zero where nothing says that it will be."""
        launched = (self.series.values[: self.repairs.start] == 0).any()
        return sparsity(self.demand, from_zero=bool(launched))

    @property
    def sparse(self) -> bool:
        return self.sparsity >= 0.5

    def closed(self, origins: Ints, steps: int) -> NDArray[np.bool_]:
        """As (origins, steps): where the series is forecast at zero, being closed or stopped."""
        return self.zeros.ahead(self.y, origins, steps, self.inputs)

    def untested_error(self, origins: Ints, paths: Floats) -> Floats:
        """As `paths`, in standard deviations: what no held-out error could show.

        That is the effect of a rare or new value of a known column, sales after a stop, or a
        leader that is late.
        """
        steps = paths.shape[1]
        error = np.abs(paths) * self.inputs.uncertainty(origins[:, None] + np.arange(steps))
        if (resumed := self.zeros.resumption(self.learnt, origins)).any():
            error += resumed[:, None] * ~self.zeros.closed_steps(
                self.y, origins, steps, self.inputs
            )
        late = error_of_late_leaders(self.series, self.repairs.start + origins, steps)
        return np.hypot(error, late * ~self.closed(origins, steps)) if late.any() else error


class Options(value_kind.Options, Protocol):
    """Those of the user's settings that preparing a series reads."""

    @property
    def holidays(self) -> str | None: ...

    @property
    def ignore(self) -> tuple[Period, ...]: ...

    @property
    def max_delay(self) -> int | None: ...

    def task(self, series: Series) -> Task: ...


def prepare(
    series: Series, config: Options, shared: SharedPeaks = NO_PEAKS, *, wall_clock: bool = True
) -> PreparedSeries:
    """Settle the repairs, the inputs and the closures, from all the values given to a fit."""
    series = on_wall_clock(series) if wall_clock else series
    return _prepare(series, first_step(series, config.ignore), config, shared)


def _prepare(series: Series, start: int, config: Options, shared: SharedPeaks) -> PreparedSeries:
    task = config.task(series)
    values, seasons = series.values, task.seasons

    # 1. Which steps say anything about demand: those that are open, in stock and not ignored.
    plan = replace(plan_inputs(series, start, seasons, config.holidays), max_delay=config.max_delay)
    inputs = plan.inputs(series, start, task.horizon)
    returns = value_kind.takes_returns(series, config)
    peaked = shared.steps_of(series, start)
    told = Repairs(start, min(seasons, default=1), shared=peaked, returns=returns)
    told = as_told(told, series, config.ignore)
    moving = [one.name for one in plan.covariates if one.known and one.persistence < 1]
    told = with_blank_inputs(told, series, inputs, moving, seasons)
    if told.unknown and told.unknown[0][0] == 0:  # a column that it needs starts late
        later = series.present[series.present >= start + told.unknown[0][1]]
        return _prepare(series, int(later[0]), config, shared)
    at_first = find_zeros(inputs.when_open(told.observed(values)), seasons)
    repairs = with_stock_outs(told, series, inputs, at_first)

    # 2. Which of their values are not to be believed, once the known inputs have explained theirs.
    repairs = find_repairs(repairs, values, inputs, seasons)
    zeros = at_first
    if repairs != told:
        zeros = find_zeros(inputs.when_open(repairs.observed(values)), seasons)
    if repairs.stock_outs != told.stock_outs:  # it has come back from runs of zeros before
        zeros = replace(zeros, stop_after=max(zeros.stop_after, at_first.stop_after))
    repairs, _ = review(repairs, values, inputs, zeros, series.end - start)
    if repairs.set_aside:
        repairs = repairs.informed_by(inputs, values, seasons)
    repairs = with_peaks(repairs, values, inputs)
    observed = repairs.observed(values)

    # 3. How far the known numbers can be followed beyond the values seen.
    if found := repairs.gap_effects:
        mean = float(np.nanmean(inputs.when_open(observed)))
        if (followed := plan.with_effects(found, mean, series, start)) != plan:
            plan, inputs = followed, followed.inputs(series, start, task.horizon)
    return PreparedSeries(series, replace(task, inputs=inputs), repairs, plan, zeros, observed)
