"""The general network as a member. It is never trained on the series."""

from dataclasses import dataclass

import numpy as np

from taef.features.direct.design import raised
from taef.features.general.network import GeneralNetwork, general_network
from taef.features.inputs import Inputs
from taef.features.task import Task
from taef.models.member import Fit, FitWithQuantiles, Member, require_length
from taef.series.arrays import Floats, Ints
from taef.series.records import require

_CLEARLY = 2.0  # in log-likelihood, for Laplace's errors; chosen on the early windows


@dataclass(frozen=True)
class General(Member):
    """A network that was trained beforehand on many data sets, and ships with taef."""

    name = "general"
    family = "general"
    regressors = ("known", "holiday")

    def _fit(self, y: Floats, task: Task) -> Fit:
        require_length(y, 3)
        cycles = tuple(task.inputs.cycles or task.seasons)
        return GeneralFit(general_network(), cycles, _power(y, min(cycles, default=1)))


def _power(y: Floats, cycle: int) -> float:
    """Roots steady the noise of most series, unless its size clearly does not follow the level."""
    lag = cycle if y.size > 2 * cycle else 1
    changes = np.abs(y[lag:] - y[:-lag])
    if y.min() < 0 or not changes.any():
        return 1.0
    roots = np.sqrt((y[lag:] + y[:-lag]) / 2 + 0.01 * y.mean())
    gain = np.log((changes / roots).mean() / changes.mean()) + np.log(roots).mean()
    return 1.0 if changes.size * gain > _CLEARLY else 0.5


@dataclass(frozen=True)
class GeneralFit(FitWithQuantiles):
    general: GeneralNetwork
    cycles: tuple[int, ...]
    power: float  # to which the values are raised

    def __post_init__(self) -> None:
        require(min(self.cycles, default=1) > 0, "a cycle is not positive")
        require(0 < self.power <= 1, "the values are raised to an impossible power")

    @property
    def description(self) -> str:
        return "a network trained beforehand on other data"

    @property
    def parameters(self) -> int:
        return 0

    def quantiles_with(self, y: Floats, origins: Ints, horizon: int, inputs: Inputs) -> Floats:
        rows = np.repeat(origins, horizon), np.tile(np.arange(horizon), origins.size)
        _, quantiles = self.general.forecast(raised(y, self.power), *rows, self.cycles)
        return raised(quantiles, 1 / self.power).reshape(-1, origins.size, horizon)
