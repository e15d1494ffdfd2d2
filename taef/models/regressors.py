"""Regressors for a member that knows only the series: it models what their effects leave."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from taef.features.effects import Effects, find_effects, has_candidates
from taef.features.inputs import Inputs, Kind
from taef.features.task import Task
from taef.models.member import Fit, FitWithQuantiles, unscaled
from taef.series.arrays import Floats, Ints
from taef.series.scaling import Scale, magnitude

# What a member declares: the kinds of input that it cannot read itself, or only the rare events.
Regressors = tuple[Kind, ...] | Literal["rare", "holidays"]
_GIVEN: tuple[Kind, ...] = ("known", "holiday")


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
    return find_effects(Scale.of(y).apply(y), task.inputs, kinds, task.seasons)


def _adjusted(y: Floats, task: Task, effects: Effects | None) -> Adjusted:
    if effects is None:
        return Adjusted(y)
    unit = magnitude(y)
    return Adjusted(effects.removed(y / unit, task.inputs) * unit, effects, unit)


def bare(fit: Fit) -> Fit:
    """Without its regressors and its scale."""
    return unscaled(fit.inner if isinstance(fit, RegressionFit) else fit)


@dataclass(frozen=True)
class RegressionFit(FitWithQuantiles):
    inner: Fit
    effects: Effects
    unit: float  # of the effects

    @property
    def description(self) -> str:
        names = (tap.input if tap.plain else tap.name for tap in self.effects.taps)
        return f"{self.inner.description}, with regressors: {', '.join(dict.fromkeys(names))}"

    @property
    def parameters(self) -> int | None:
        own = self.inner.parameters
        return None if own is None else own + self.effects.slopes.size

    @property
    def input_names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.inner.input_names, *self.effects.names)))

    def quantiles_with(self, y: Floats, origins: Ints, horizon: int, inputs: Inputs) -> Floats:
        rest = self.effects.removed(y / self.unit, inputs) * self.unit
        forecasts = self.inner.quantiles_with(rest, origins, horizon, inputs) / self.unit
        times = origins[:, None] + np.arange(horizon)
        return self.effects.restored(forecasts, times, inputs) * self.unit
