"""Regressors for a member that knows only the series: it models what their effects leave."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from taef.features.effects import EffectFinder, Effects
from taef.features.inputs import Inputs, Kind
from taef.features.task import Task
from taef.models.member import Fit, FitWithQuantiles, unscaled
from taef.series.arrays import Floats, Ints

# What a member declares: the kinds of input that it cannot read itself, or only the rare events.
# With "holidays", the rare events are taken out only of a series that has holidays.
Regressors = tuple[Kind, ...] | Literal["rare", "holidays"]


class Adjusted(NamedTuple):
    """A series with the effects taken out of it."""

    y: Floats
    effects: Effects | None

    @classmethod
    def of(cls, finder: EffectFinder, length: int, regressors: Regressors) -> "Adjusted":
        """The first `length` values, without the effects that a member leaves to the regression."""
        y, inputs, effects = finder.y[:length], finder.inputs, None
        if isinstance(regressors, tuple):
            effects = finder.find(length, regressors)
        elif (regressors == "rare" or inputs.of_kind("holiday")) and (found := finder.find(length)):
            effects = found.of_rare_flags(inputs, length)
        return cls(effects.removed(y, inputs) if effects else y, effects)

    def restoring(self, fit: Fit) -> Fit:
        """From a fit to this series, one to the series as it was."""
        return RegressionFit(fit, self.effects) if self.effects else fit


def adjusted(y: Floats, task: Task, regressors: Regressors) -> Adjusted:
    return Adjusted.of(EffectFinder(y, task.inputs, task.seasons), y.size, regressors)


def bare(fit: Fit) -> Fit:
    """Without its regressors and its scale."""
    return unscaled(fit.inner if isinstance(fit, RegressionFit) else fit)


@dataclass(frozen=True)
class RegressionFit(FitWithQuantiles):
    inner: Fit
    effects: Effects

    @property
    def description(self) -> str:
        names = (tap.input if tap.plain else tap.name for tap in self.effects.taps)
        return f"{self.inner.description}, with regressors: {', '.join(dict.fromkeys(names))}"

    @property
    def parameters(self) -> int | None:
        inner = self.inner.parameters
        return None if inner is None else inner + self.effects.slopes.size

    @property
    def input_names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.inner.input_names, *self.effects.names)))

    def quantiles_with(self, y: Floats, origins: Ints, horizon: int, inputs: Inputs) -> Floats:
        removed = inputs.once(Effects.removed, self.effects, y, inputs)
        rest = self.inner.quantiles_with(removed, origins, horizon, inputs)
        return self.effects.restored(rest, origins[:, None] + np.arange(horizon), inputs)
