"""Regressors for a member that knows only the series: it models what their effects leave."""

from dataclasses import dataclass

import numpy as np

from taef.arrays import Floats, Ints
from taef.inputs import NO_INPUTS, Inputs
from taef.inputs.effects import Effects, find_effects, has_candidates
from taef.inputs.inputs import Kind
from taef.models.arima import Arima, Sarima, SettledArima
from taef.models.ets import ETS
from taef.models.few_cycles import FewCycles
from taef.models.member import Fit, Member, Task, unscaled
from taef.models.naive import Drift, SeasonalDrift
from taef.models.naming import Renamed
from taef.models.theta import Theta
from taef.series.scaling import Scale, magnitude
from taef.storable import storable

_GIVEN: tuple[Kind, ...] = ("known", "holiday")
_REGRESSORS: dict[type[Member], tuple[Kind, ...]] = {
    # Their own season is the week or the day, so they take the rest of the calendar too.
    **dict.fromkeys((ETS, Theta), (*_GIVEN, "calendar")),
    **dict.fromkeys((Arima, Sarima, SettledArima, Drift, SeasonalDrift, FewCycles), _GIVEN),
}


def fit_with_regressors(member: Member, y: Floats, task: Task) -> Fit:
    """The member's plain fit, if it takes no regressors or none has a clear effect."""
    rest, effects = without_effects(member, y, task)
    fit = member.fit(rest, task)
    return RegressionFit(fit, effects, magnitude(y)) if effects else fit


def without_effects(member: Member, y: Floats, task: Task) -> tuple[Floats, Effects | None]:
    """The series that the member is to model, and the effects taken out of it."""
    while isinstance(member, Renamed):
        member = member.member
    kinds = _REGRESSORS.get(type(member), ())
    if not has_candidates(task.inputs, kinds):
        return y, None
    scale = Scale.of(y)
    effects = find_effects(scale.apply(y), task.inputs, kinds, min(task.seasons, default=1))
    if effects is None:
        return y, None
    return effects.removed(y / scale.unit, task.inputs) * scale.unit, effects


def bare(fit: Fit) -> Fit:
    """Without its regressors and its scale."""
    return unscaled(fit.inner if isinstance(fit, RegressionFit) else fit)


@storable("regression")
@dataclass(frozen=True)
class RegressionFit(Fit):
    inner: Fit
    effects: Effects
    unit: float  # of the effects

    @property
    def description(self) -> str:
        return f"{self.inner.description}, with regressors: {', '.join(self.input_names)}"

    @property
    def parameters(self) -> int | None:
        own = self.inner.parameters
        return None if own is None else own + self.effects.slopes.size

    @property
    def input_names(self) -> tuple[str, ...]:
        return self.effects.names

    def forecast(self, y: Floats, origins: Ints, horizon: int) -> Floats:
        return self.forecast_with(y, origins, horizon, NO_INPUTS)

    def forecast_with(self, y: Floats, origins: Ints, horizon: int, inputs: Inputs) -> Floats:
        rest = self.effects.removed(y / self.unit, inputs) * self.unit
        forecasts = self.inner.forecast(rest, origins, horizon) / self.unit
        times = origins[:, None] + np.arange(horizon)
        return self.effects.restored(forecasts, times, inputs) * self.unit
