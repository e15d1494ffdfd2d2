"""The mean of everything seen so far: the forecast to beat when a series is noise."""

from dataclasses import dataclass

import numpy as np

from taef.arrays import Floats, Ints
from taef.models.member import Fit, Member, Task, require_length
from taef.storable import storable


@dataclass(frozen=True)
class Mean(Member):
    """Repeats the mean of the history before each origin."""

    name = "mean"
    family = "mean"

    def _fit(self, y: Floats, task: Task) -> Fit:
        require_length(y, 1)
        return MeanFit()


@storable("mean")
@dataclass(frozen=True)
class MeanFit(Fit):
    @property
    def description(self) -> str:
        return "the mean of the history"

    @property
    def parameters(self) -> int:
        return 1

    def forecast(self, y: Floats, origins: Ints, horizon: int) -> Floats:
        means = np.cumsum(y)[origins - 1] / origins
        return np.repeat(means[:, None], horizon, axis=1)
