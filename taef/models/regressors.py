"""Regressors for a member that knows only the series: it models what their effects leave."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from taef.arrays import Floats, Ints
from taef.inputs import Inputs
from taef.inputs.effects import Effects, find_effects, has_candidates
from taef.inputs.inputs import Kind
from taef.models.arima import Arima, Sarima, SettledArima
from taef.models.direct import Linear, Trees
from taef.models.ets import ETS
from taef.models.few_cycles import FewCycles
from taef.models.member import Fit, FitWithInputs, Member, Task, unscaled
from taef.models.naive import Drift, SeasonalDrift
from taef.models.naming import Renamed
from taef.models.theta import Theta
from taef.series.scaling import Scale, magnitude
from taef.storable import storable

# What a member declares: the kinds of input that it cannot read itself, or only the rare events.
Regressors = tuple[Kind, ...] | Literal["rare", "holidays"]
_GIVEN: tuple[Kind, ...] = ("known", "holiday")
_REGRESSORS: dict[type[Member], tuple[Kind, ...]] = {
    # Their own season is the week or the day, so they take the rest of the calendar too.
    **dict.fromkeys((ETS, Theta), (*_GIVEN, "calendar")),
    **dict.fromkeys((Arima, Sarima, SettledArima, Drift, SeasonalDrift, FewCycles), _GIVEN),
}


def fit_with_regressors(member: Member, y: Floats, task: Task) -> Fit:
    """The member's plain fit, if it takes no regressors or none has a clear effect."""
    rest = adjusted_for(member, y, task)
    return rest.restoring(member.fit(rest.y, task))


class Adjusted(NamedTuple):
    """A series with the effects taken out of it."""

    y: Floats
    effects: Effects | None = None
    unit: float = 1.0  # of the effects

    def restoring(self, fit: Fit) -> Fit:
        """From a fit to this series, one to the series as it was."""
        return RegressionFit(fit, self.effects, self.unit) if self.effects else fit


def adjusted(y: Floats, task: Task, regressors: Regressors) -> Adjusted:
    """The series without the effects that a member leaves to the regression."""
    if isinstance(regressors, tuple):
        return _adjusted(y, task, _effects(y, task, regressors))
    return (without_rare_events if regressors == "rare" else without_holidays)(y, task)


def adjusted_for(member: Member, y: Floats, task: Task) -> Adjusted:
    while isinstance(member, Renamed):
        member = member.member
    direct = isinstance(member, Linear | Trees)
    return adjusted(y, task, "rare" if direct else _REGRESSORS.get(type(member), ()))


def without_rare_events(y: Floats, task: Task) -> Adjusted:
    """Direct members learn the other effects themselves, but see too few rows of these."""
    effects = _effects(y, task, (*_GIVEN, "calendar"))
    return _adjusted(y, task, effects and effects.of_rare_flags(task.inputs, y.size))


def without_holidays(y: Floats, task: Task) -> Adjusted:
    """For pooled members, which see enough of the other rare events across their series."""
    return without_rare_events(y, task) if task.inputs.of_kind("holiday") else Adjusted(y)


def _effects(y: Floats, task: Task, kinds: tuple[Kind, ...]) -> Effects | None:
    if not has_candidates(task.inputs, kinds):
        return None
    return find_effects(Scale.of(y).apply(y), task.inputs, kinds, min(task.seasons, default=1))


def _adjusted(y: Floats, task: Task, effects: Effects | None) -> Adjusted:
    if effects is None:
        return Adjusted(y)
    unit = magnitude(y)
    return Adjusted(effects.removed(y / unit, task.inputs) * unit, effects, unit)


def bare(fit: Fit) -> Fit:
    """Without its regressors and its scale."""
    return unscaled(fit.inner if isinstance(fit, RegressionFit) else fit)


@storable("regression")
@dataclass(frozen=True)
class RegressionFit(FitWithInputs):
    inner: Fit
    effects: Effects
    unit: float  # of the effects

    @property
    def description(self) -> str:
        return f"{self.inner.description}, with regressors: {', '.join(self.effects.names)}"

    @property
    def parameters(self) -> int | None:
        own = self.inner.parameters
        return None if own is None else own + self.effects.slopes.size

    @property
    def input_names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.inner.input_names, *self.effects.names)))

    def forecast_with(self, y: Floats, origins: Ints, horizon: int, inputs: Inputs) -> Floats:
        rest = self.effects.removed(y / self.unit, inputs) * self.unit
        forecasts = self.inner.forecast_with(rest, origins, horizon, inputs) / self.unit
        times = origins[:, None] + np.arange(horizon)
        return self.effects.restored(forecasts, times, inputs) * self.unit
