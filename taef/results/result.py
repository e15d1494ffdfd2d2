"""What is kept of one series' fit: enough to forecast, to update and to explain."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from taef.arrays import Floats, Ints
from taef.inputs import NO_INPUTS, Inputs
from taef.inputs.plan import InputPlan
from taef.intervals.counts import Counts
from taef.intervals.error_model import ErrorModel
from taef.intervals.forecasts import Forecasts
from taef.intervals.spread import Spread
from taef.models.evolved import SearchRecord
from taef.models.member import Fit
from taef.notes import Note
from taef.prepare.repairs import Repairs
from taef.prepare.zeros import NO_ZEROS, Zeros
from taef.series import Series
from taef.series.wall_clock import on_wall_clock, wall_steps
from taef.storable import require, storable
from taef.validation.combination import Combination
from taef.validation.drivers import Driver
from taef.validation.merging import merge
from taef.validation.simple_rules import UNNAMED_RULE, SimpleRule
from taef.validation.validation import MemberFailure, checked_forecast


@storable("entry")
@dataclass(frozen=True)
class FittedMember:
    """A member in use, with its errors on the held-out values."""

    name: str
    kind: str
    fit: Fit
    rmse: float
    mase: float


@storable("held-out")
@dataclass(frozen=True)
class HeldOut:
    """The ensemble's errors on the held-out values, and its latest forecasts of them."""

    rmse: float
    mase: float
    naive_rmse: float  # of `rule`
    values: int
    origins: Ints  # counted from `Repairs.start`
    paths: Floats
    rule: SimpleRule = UNNAMED_RULE  # the simple rule that did best on them
    member_paths: Floats | None = None  # as (members, origins, steps); format 1 kept none


@storable("ensemble")
@dataclass(frozen=True)
class Ensemble:
    seasons: tuple[int, ...]
    repairs: Repairs
    length: int  # of the values fitted
    members: tuple[FittedMember, ...]
    failures: tuple[MemberFailure, ...]
    combination: Combination
    spread: Spread | Counts  # around the latest forecast
    held_out: HeldOut
    search: SearchRecord | None
    plan: InputPlan | None = None  # a format 1 model has no inputs, and ignores the wall clock
    errors: ErrorModel | Counts | None = None  # a format 1 model keeps the spread it was given
    zeros: Zeros = NO_ZEROS
    drivers: tuple[Driver, ...] = ()

    def __post_init__(self) -> None:
        kept, shape = self.held_out.member_paths, (len(self.members), *self.held_out.paths.shape)
        require(kept is None or kept.shape == shape, "the held-out forecasts miss a member")
        merged = getattr(self.combination.combiner, "n_features_in_", len(self.members))
        require(merged == len(self.members), "the combiner is not fitted to the members")

    def modelled(self, series: Series) -> Series:
        """The series along which the repairs, the origins and the inputs count their steps."""
        return on_wall_clock(series) if self.plan else series

    def steps(self, series: Series, horizon: int) -> Ints:
        """For each step after the series, which step it is after the modelled series."""
        return wall_steps(series, horizon) if self.plan else np.arange(horizon)

    def inputs(self, modelled: Series, horizon: int) -> Inputs:
        return self.plan.inputs(modelled, self.repairs.start, horizon) if self.plan else NO_INPUTS

    def forecast_members(self, y: Floats, origins: Ints, horizon: int, inputs: Inputs) -> Floats:
        """As (origins, steps, members)."""
        forecasts = (checked_forecast(one.fit, y, origins, horizon, inputs) for one in self.members)
        return np.stack([self.zeros.shut(one, y, origins, inputs) for one in forecasts], axis=-1)

    def merge(
        self, members: Floats, y: Floats, observed: Floats, origins: Ints, inputs: Inputs
    ) -> Forecasts:
        return merge(
            members,
            self.combination,
            self.zeros,
            y=y,
            observed=observed,
            origins=origins,
            inputs=inputs,
        )

    def deviations(self, forecasts: Forecasts) -> Floats:
        """The standard deviations of their errors, as (origins, steps)."""
        if self.errors:
            return self.errors.deviations(forecasts)
        assert isinstance(self.spread, Spread)
        steps = self.spread.deviations_over(forecasts.paths.shape[1])
        return np.broadcast_to(steps, forecasts.paths.shape)


@dataclass(frozen=True)
class Result:
    """A series with its forecast. One with no values has no ensemble and an empty forecast."""

    series: Series
    ensemble: Ensemble | None
    forecast: Floats
    floor: float
    notes: tuple[Note, ...]
    ceiling: float = math.inf

    def __post_init__(self) -> None:
        require(self.floor <= self.ceiling, "the floor is above the ceiling")
        require(
            self.forecast.ndim == 1 and np.isfinite(self.forecast).all(),
            "the forecast is not finite",
        )
        if self.ensemble:
            started = self.ensemble.repairs.start < self.series.values.size
            require(
                started and self.series.present.size and self.forecast.size,
                "a fit has no values or forecast",
            )

    @property
    def future(self) -> pd.Index:
        """The times forecast, which follow the last value there is."""
        end = self.series.present[-1] + 1
        return self.series.calendar.future(self.series.times[:end], self.forecast.size)

    @property
    def modelled(self) -> Series:
        return self.ensemble.modelled(self.series) if self.ensemble else self.series

    def noting(self, note: Note) -> "Result":
        return replace(self, notes=(*self.notes, note))

    def within_limits(self, forecasts: Floats) -> Floats:
        return np.clip(forecasts, self.floor, self.ceiling)

    def quantiles(self, probabilities: Sequence[float]) -> Floats:
        """A row for each probability, which lies strictly between 0 and 1."""
        if self.ensemble is None:
            return np.empty((len(probabilities), 0))
        quantiles = self.ensemble.spread.quantiles(self.forecast, np.array(probabilities, float))
        return self.within_limits(quantiles)

    def bounds(self, level: float) -> tuple[Floats, Floats]:
        """The central interval of that percentage. It always holds the forecast."""
        tail = (100 - level) / 200
        lower, upper = self.quantiles([tail, 1 - tail])
        return np.minimum(lower, self.forecast), np.maximum(upper, self.forecast)

    def simple_forecast(self) -> Floats:
        """What the best simple rule says of the steps that `forecast` covers."""
        if (ensemble := self.ensemble) is None:
            return self.forecast
        steps = ensemble.steps(self.series, self.forecast.size)
        reach = int(steps.max()) + 1
        inputs = ensemble.inputs(self.modelled, reach)
        y = inputs.as_if_open(ensemble.repairs.apply(self.modelled.values, inputs))
        end = np.array([y.size])
        return inputs.shut(ensemble.held_out.rule.forecast(y, end, reach), end)[0, steps]
