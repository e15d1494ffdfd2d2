"""The general network as a member. It learns nothing from the series but its scale."""

from dataclasses import dataclass

import numpy as np

from taef.arrays import Floats
from taef.direct.design import Design
from taef.direct.general import general_network
from taef.learners.learner import Learner
from taef.models.direct import DirectFit
from taef.models.member import Fit, Member, Task, require_length
from taef.storable import storable


@dataclass(frozen=True)
class General(Member):
    """A network that was trained beforehand on many data sets, and ships with taef."""

    name = "general"
    family = "general"
    regressors = ("known", "holiday")

    def _fit(self, y: Floats, task: Task) -> Fit:
        require_length(y, 3)
        cycles = tuple(cycle for cycle in task.inputs.cycles or task.seasons if cycle < y.size)
        power = 0.5 if y.min() >= 0 else 1.0
        design = Design(cycles, task.horizon, (), power, general=general_network())
        return DirectFit(
            "a network trained beforehand on other data", design, design.kept((), ()), Anchor()
        )


@storable("anchor")
@dataclass(frozen=True)
class Anchor(Learner):
    """Corrects nothing, and passes on the general network's range."""

    @property
    def parameters(self) -> int:
        return 0

    def predict(self, features: np.ndarray) -> Floats:
        return np.zeros(features.shape[1])

    def quantiles(self, features: np.ndarray) -> Floats:
        return np.array([features[0], self.predict(features), features[1]])
