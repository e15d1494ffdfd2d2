"""The general network as a member. It learns nothing from the series but its scale."""

from dataclasses import dataclass

import numpy as np

from taef.arrays import Floats, Ints
from taef.direct.design import raised
from taef.general.network import GeneralNetwork, general_network
from taef.inputs import Inputs
from taef.models.member import Fit, FitWithQuantiles, Member, Task, require_length
from taef.storable import require, storable


@dataclass(frozen=True)
class General(Member):
    """A network that was trained beforehand on many data sets, and ships with taef."""

    name = "general"
    family = "general"
    regressors = ("known", "holiday")

    def _fit(self, y: Floats, task: Task) -> Fit:
        require_length(y, 3)
        powers = (1.0, 0.5) if y.min() >= 0 else (1.0,)
        return GeneralFit(general_network(), tuple(task.inputs.cycles or task.seasons), powers)


@storable("general-fit")
@dataclass(frozen=True)
class GeneralFit(FitWithQuantiles):
    general: GeneralNetwork
    cycles: tuple[int, ...]
    powers: tuple[float, ...]  # to which the values are raised; the forecasts are averaged

    def __post_init__(self) -> None:
        require(min(self.cycles, default=1) > 0, "a cycle is not positive")
        require(0 < min(self.powers, default=0) <= 1, "the values are raised to an impossible power")

    @property
    def description(self) -> str:
        return "a network trained beforehand on other data"

    @property
    def parameters(self) -> int:
        return 0

    def quantiles_with(self, y: Floats, origins: Ints, horizon: int, inputs: Inputs) -> Floats:
        rows = np.repeat(origins, horizon), np.tile(np.arange(horizon), origins.size)
        said = [
            raised(self.general.forecast(raised(y, power), *rows, self.cycles)[1], 1 / power)
            for power in self.powers
        ]
        return np.mean(said, axis=0).reshape(-1, origins.size, horizon)
