"""What known inputs do to a series, so that repairs neither undo that nor copy it to other days."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from taef.features.effects import Effects, find_effects
from taef.features.inputs import Inputs
from taef.prepare.repairs.gaps import fill_gaps
from taef.series.arrays import Floats
from taef.series.records import require
from taef.series.scaling import Scale

_ROUNDS = 2  # the first estimate rests partly on plainly filled neighbours


@dataclass(frozen=True)
class GapEffects:
    effects: Effects
    unit: float

    def __post_init__(self) -> None:
        require(self.unit > 0, "the effects have no unit")

    @classmethod
    def of(cls, observed: Floats, inputs: Inputs, seasons: tuple[int, ...]) -> Self | None:
        """None if no known column or holiday has a clear effect."""
        if not inputs.of_kind("known", "holiday"):
            return None
        gappy, fill = np.isnan(observed).any(), partial(fill_gaps, season=min(seasons, default=1))
        # Marked as closed, the filled steps teach the regression nothing.
        real = replace(inputs, closed=np.isnan(inputs.when_open(observed))) if gappy else inputs
        found, y = None, fill(observed)
        for _ in range(_ROUNDS if gappy else 1):
            scale = Scale.of(y := inputs.as_if_open(y))
            effects = find_effects(scale.apply(y), real, ("known", "holiday"), seasons)
            if effects is None:
                break
            found = cls(effects, scale.unit)
            y = found.fill(observed, inputs, fill)
        return found

    def removed(self, observed: Floats, inputs: Inputs) -> Floats:
        """A series that was never negative keeps its zeros, and gains nothing below them."""
        rest = self._rest(observed, inputs) * self.unit
        never_negative = np.fmin.accumulate(observed) >= 0
        return np.where(never_negative, np.maximum(rest, 0) * (observed != 0), rest)

    def fill(self, observed: Floats, inputs: Inputs, fill: Callable[[Floats], Floats]) -> Floats:
        """What the effects leave is filled by `fill`, and each gap gets its own step's effects."""
        rest, times = self._rest(observed, inputs), np.arange(observed.size)
        if np.isnan(rest).all() or not np.isnan(observed).any():
            return fill(observed)
        filled = self.effects.restored(fill(rest), times, inputs)
        filled *= inputs.beyond(times)
        floor = np.where(np.fmin.accumulate(observed) >= 0, 0, -np.inf)
        return np.where(np.isnan(observed), np.maximum(filled * self.unit, floor), observed)

    def _rest(self, observed: Floats, inputs: Inputs) -> Floats:
        within = observed / inputs.beyond(np.arange(observed.size))
        return np.where(
            np.isnan(observed), np.nan, self.effects.removed(within / self.unit, inputs)
        )
