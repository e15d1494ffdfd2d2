"""Fill a gap with the promotions and holidays of its own days, not of those it was copied from."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from taef.arrays import Floats
from taef.inputs import Inputs
from taef.inputs.effects import Effects, find_effects
from taef.prepare.repairs.gaps import fill_gaps
from taef.series.scaling import Scale
from taef.storable import require, storable

_ROUNDS = 2  # the first estimate rests partly on plainly filled neighbours


@storable("gap-effects")
@dataclass(frozen=True)
class GapEffects:
    effects: Effects
    unit: float

    def __post_init__(self) -> None:
        require(self.unit > 0, "the effects have no unit")

    @classmethod
    def of(cls, observed: Floats, inputs: Inputs, season: int) -> Self | None:
        """None if there is no gap, or no known column or holiday has a clear effect."""
        if not (np.isnan(observed).any() and inputs.of_kind("known", "holiday")):
            return None
        # Marked as closed, the filled steps teach the regression nothing.
        real = replace(inputs, closed=np.isnan(inputs.when_open(observed)))
        found, y = None, fill_gaps(observed, season)
        for _ in range(_ROUNDS):
            scale = Scale.of(y := inputs.as_if_open(y))
            effects = find_effects(scale.apply(y), real, ("known", "holiday"), season)
            if effects is None:
                break
            found = cls(effects, scale.unit)
            y = found.fill(observed, inputs, season)
        return found

    def fill(self, observed: Floats, inputs: Inputs, season: int) -> Floats:
        rest = self.effects.removed(observed / self.unit, inputs)
        rest = np.where(np.isnan(observed), np.nan, rest)
        if np.isnan(rest).all():
            return fill_gaps(observed, season)
        filled = self.effects.restored(fill_gaps(rest, season), np.arange(rest.size), inputs)
        floor = np.where(np.fmin.accumulate(observed) >= 0, 0, -np.inf)
        return np.where(np.isnan(observed), np.maximum(filled * self.unit, floor), observed)
