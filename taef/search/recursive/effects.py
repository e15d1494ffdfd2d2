"""What an input does to a series, as a network holds it."""

from dataclasses import dataclass

import numpy as np

from taef.features.inputs import Inputs
from taef.features.screening import delayed
from taef.series.arrays import Floats
from taef.series.records import require


@dataclass(frozen=True)
class Effect:
    """The columns of one input, weighted into one number for each step.

    An effect that is known ahead is taken out of the series before the network sees it, and put
    back into the forecasts. So it keeps its size, however the network's weights are tied down.
    """

    name: str
    slopes: Floats  # for each column, in the units of the transformed series
    mean: float  # over the training data
    lag: int = 0  # a past input acts so many steps later; 0 for one that is known ahead

    def __post_init__(self) -> None:
        require(self.slopes.ndim == 1 and self.lag >= 0, "an input's effect is misshapen")

    def along(self, inputs: Inputs, steps: int) -> Floats:
        columns = inputs[self.name].columns
        require(columns.shape[0] == self.slopes.size, f"the input {self.name!r} has other columns")
        require(columns.shape[1] >= steps, f"the input {self.name!r} ends before the forecast")
        return delayed(self.slopes @ columns[:, :steps], self.lag) - self.mean


def known_effect(effects: tuple[Effect, ...], inputs: Inputs, steps: int) -> Floats:
    """The sum of the effects that are known ahead."""
    return sum((one.along(inputs, steps) for one in effects if not one.lag), np.zeros(steps))
