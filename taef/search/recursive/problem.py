"""The series that a search is given, and the errors by which every genome is measured."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from taef.features.effects import EffectFinder
from taef.features.inputs import NO_INPUTS, Inputs
from taef.series.arrays import Floats, Ints
from taef.series.origins import scorable

MIN_TRAINING_VALUES = 6
UNUSABLE = 1e100  # the error of a network that diverged


@dataclass(frozen=True)
class Problem:
    """Networks learn from y[:cut]. Only the paper's are chosen by the rest."""

    y: Floats
    cut: int
    seasons: tuple[int, ...]
    horizon: int
    seed: int
    observed: Floats | None = None  # y, with NaN where it was filled
    inputs: Inputs = NO_INPUTS  # in step with y, and on to the horizon
    unit: float = 1.0  # by which the user's values were divided
    effects: EffectFinder | None = None  # that of the other members, if they see the same steps

    @property
    def real(self) -> Floats:
        return self.y if self.observed is None else self.observed

    @cached_property
    def origins(self) -> Ints:
        """The times of the values after the cut."""
        return self.scorable(self.cut, self.y.size)

    @cached_property
    def span(self) -> float:
        return float(np.ptp(self.y[: self.cut])) or 1.0

    def scorable(self, start: int, stop: int) -> Ints:
        return scorable(self.real, start, stop)

    def mean_square(self, errors: Floats) -> float:
        """With the training range scaled to [0, 1]."""
        value = float(errors @ errors) / errors.size / self.span**2
        return value if math.isfinite(value) else UNUSABLE
