"""The general network as a member. It is never trained on the series."""

from dataclasses import dataclass

from taef.features.general.network import GeneralNetwork, general_network
from taef.features.general.power import raised, steadying_power
from taef.features.inputs import Inputs
from taef.features.task import Task
from taef.models.holdout import Holdout
from taef.models.member import Fit, FitWithQuantiles, Member, RescaledFit, require_length
from taef.series.arrays import Floats, Ints
from taef.series.origins import every_step
from taef.series.records import require


@dataclass(frozen=True)
class General(Member):
    """A network that was trained beforehand on many data sets, and ships with taef."""

    name = "general"
    family = "general"
    regressors = ("known", "holiday")

    def fit_on(self, holdout: Holdout, length: int) -> Fit:
        """On the direct members' scale, so that it shares the network's forecasts with them."""
        rest, scale = holdout.adjusted(self.regressors, length), holdout.scale
        return rest.restoring(RescaledFit(self._fit(scale.apply(rest.y), holdout.task), scale))

    def _fit(self, y: Floats, task: Task) -> Fit:
        require_length(y, 3)
        cycles = tuple(task.inputs.cycles or task.seasons)
        return GeneralFit(general_network(), cycles, steadying_power(y, min(cycles, default=1)))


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
        once = inputs.once
        rows = once(raised, y, self.power), *once(every_step, origins, horizon)
        _, quantiles = self.general.forecast(*rows, self.cycles, once=once)
        return raised(quantiles, 1 / self.power).reshape(-1, origins.size, horizon)
