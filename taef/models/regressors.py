"""Regressors for a member that knows only the series: it models what their effects leave."""

from dataclasses import dataclass

import numpy as np

from taef.arrays import Floats, Ints
from taef.inputs import NO_INPUTS, Inputs
from taef.inputs.effects import Effects, find_effects
from taef.inputs.inputs import Kind
from taef.models.member import Fit, Member, Task
from taef.series.scaling import Scale
from taef.storable import storable


def fit_with_regressors(member: Member, y: Floats, task: Task) -> Fit:
    """The member's plain fit, if it takes no regressors or none has a clear effect."""
    kinds: tuple[Kind, ...] = member.regressors
    if not task.inputs.of_kind(*kinds):
        return member.fit(y, task)
    scale = Scale.of(y)
    effects = find_effects(scale.apply(y), task.inputs, kinds, min(task.seasons, default=1))
    if effects is None:
        return member.fit(y, task)
    rest = effects.removed(y / scale.unit, task.inputs) * scale.unit
    return RegressionFit(member.fit(rest, task), effects, scale.unit)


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
