"""A series with its ensemble, its forecast and its notes."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from taef.ensemble.ensemble import Ensemble as Ensemble
from taef.ensemble.intervals.distribution import NO_FORECAST, Distribution
from taef.ensemble.new_products.member import NewProduct
from taef.ensemble.validation.held_out import with_inputs
from taef.features.checks import has_future
from taef.features.excursions import Excursion
from taef.features.inputs import Inputs
from taef.models.member import middle
from taef.prepare.prepared import PreparedSeries
from taef.prepare.repairs.surprises import NO_JUDGEMENT, Judgement
from taef.series import Series
from taef.series.arrays import Floats, Ints
from taef.series.calendars import zone_of
from taef.series.notes import Note
from taef.series.records import require


class Checks(NamedTuple):
    """What an update found, which spares the next one work. It is not saved."""

    judgement: Judgement = NO_JUDGEMENT
    on_track_until: int = 0  # a length up to which no values could show that the models are lost


@dataclass(frozen=True)
class Result:
    """A series with its forecast. One with no values has no ensemble.

    Its forecast is then empty, unless it is a `new_product`, which is forecast from those like it.
    """

    series: Series
    notes: tuple[Note, ...] = ()
    distribution: Distribution = NO_FORECAST
    ensemble: Ensemble | None = None
    new_product: NewProduct | None = None
    awaited: int = 0  # the steps of a forecast that is put off, and so is empty for now
    checks: Checks = field(default=Checks(), compare=False, repr=False)

    def __post_init__(self) -> None:
        if self.ensemble:
            started = self.ensemble.repairs.start < self.series.values.size
            require(
                started and self.series.has_values and self.horizon > 0,
                "a fit has no values or forecast",
            )
        if self.new_product:
            require(self.series.values.size and self.forecast.size, "a new product has no forecast")

    @property
    def horizon(self) -> int:
        return self.forecast.size or self.awaited

    @property
    def has_forecast(self) -> bool:
        return bool(self.forecast.size)

    @property
    def lacks_future(self) -> bool:
        return not has_future(self.series, self.horizon)

    @property
    def forecast(self) -> Floats:
        return self.distribution.forecast

    @property
    def mean(self) -> Floats:
        return self.distribution.mean

    def quantiles(self, probabilities: Sequence[float] | Floats) -> Floats:
        return self.distribution.quantile(probabilities)

    def bounds(self, level: float) -> tuple[Floats, Floats]:
        return self.distribution.bounds(level)

    @property
    def future(self) -> pd.Index:
        """The times forecast, which follow the last value there is, or that of the others."""
        if self.new_product:
            ticks = self.new_product.first + np.arange(self.forecast.size)
            return self.series.calendar.stamps(ticks, zone_of(self.series.times))
        return self.series.future(self.horizon)

    @property
    def modelled(self) -> Series:
        return self.ensemble.modelled(self.series) if self.ensemble else self.series

    @property
    def unlearnt(self) -> int:
        """How many steps it has taken in that its models have not learnt from."""
        if self.ensemble is None:
            return 0
        length = self.modelled.end - self.ensemble.repairs.start
        return max(length - self.ensemble.learnt, 0)

    def noting(self, note: Note) -> "Result":
        return replace(self, notes=(*self.notes, note))

    def prepared(self) -> tuple[PreparedSeries, Ints]:
        """The series as the members get it, and which steps after it `forecast` covers."""
        assert self.ensemble is not None
        steps = self.ensemble.steps(self.series, self.horizon)
        return self.ensemble.prepared(self.modelled, int(steps.max()) + 1), steps

    def member_forecasts(self) -> dict[str, Floats]:
        """What each member said, whether or not that was possible. They are not stored."""
        if self.ensemble is None:
            return {}
        prepared, steps = self.prepared()
        horizon = prepared.task.horizon
        ask = partial(self.ensemble.member_forecasts, origins=prepared.end, steps=horizon)

        def said(inputs: Inputs) -> Floats:
            return np.array([middle(each)[0, steps] for each in ask(with_inputs(prepared, inputs))])

        excursion = Excursion.of(prepared.inputs, prepared.y.size, horizon)
        paths = said(excursion.edge if excursion else prepared.inputs)
        if excursion:
            paths += excursion.beyond(paths, said(excursion.inside))[0]
        forecasts = dict(zip(self.ensemble.weights, paths, strict=True))
        if (member := self.ensemble.pretrained) and member.answer:
            point = member.answer.point(rate=bool(self.distribution.counts))
            forecasts[member.name] = point[: steps.size]
        return forecasts

    def simple_forecast(self) -> Floats:
        """What the best simple rule says of the steps that `forecast` covers."""
        if self.ensemble is None:
            return self.forecast
        prepared, steps = self.prepared()
        end, rule = prepared.end, self.ensemble.held_out.rule
        paths = rule.forecast(prepared.as_if_open, end, prepared.task.horizon)
        return prepared.inputs.shut(paths, end)[0, steps]
