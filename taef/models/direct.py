"""Members that forecast each step directly, from the series' past and its inputs."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from taef.arrays import Floats, Ints
from taef.direct.design import Design, History
from taef.direct.effort import Effort
from taef.direct.ridge import fit_ridge
from taef.direct.search import DirectGenome
from taef.direct.training_set import TrainingSet
from taef.inputs import Inputs
from taef.learners.boosting import grow_forest
from taef.learners.learner import Learner
from taef.models.member import Fit, FitWithInputs, Member, MemberError, Task, require_length
from taef.models.naming import Configurable
from taef.storable import require, storable

_FEWEST_VALUES = 12
_FEWEST_TREE_ROWS = 15_000


@storable("direct")
@dataclass(frozen=True, eq=False)
class DirectFit(FitWithInputs):
    label: str
    design: Design
    kept: NDArray[np.bool_]  # which of the design's groups of features the learner sees
    learner: Learner

    def __post_init__(self) -> None:
        require(self.kept.shape == (len(self.design.groups),), "the groups kept do not match")

    @property
    def description(self) -> str:
        return (
            f"{self.label}; sees {', '.join(self.input_names)}" if self.input_names else self.label
        )

    @property
    def parameters(self) -> int | None:
        return self.learner.parameters

    @property
    def input_names(self) -> tuple[str, ...]:
        return self.design.input_names(self.kept)

    def forecast_with(self, y: Floats, origins: Ints, horizon: int, inputs: Inputs) -> Floats:
        return self.design.forecast(
            y, origins, horizon, inputs, predict=self.learner.predict, kept=self.kept
        )


@dataclass(frozen=True)
class Linear(Member):
    """Ridge regression."""

    name = "linear"

    def _fit(self, y: Floats, task: Task) -> Fit:
        return linear_fit(training_set_of(y, task, Effort.rows // 2))


@dataclass(frozen=True)
class Trees(Configurable):
    """scikit-learn's histogram boosting, for absolute error."""

    count: int | None = None

    word = "trees"

    def __post_init__(self) -> None:
        self._check_range(1, 5000, "count")

    def _fit(self, y: Floats, task: Task) -> Fit:
        return trees_fit(training_set_of(y, task, Effort.rows), self.count or Effort.trees)


def training_set_of(y: Floats, task: Task, rows: int) -> TrainingSet:
    require_length(y, _FEWEST_VALUES)
    observed = task.inputs.when_open(y)
    if np.isfinite(observed).sum() < _FEWEST_VALUES:
        raise MemberError(f"needs at least {_FEWEST_VALUES} open steps to fit")
    history = History(y, task.inputs, observed)
    return TrainingSet([history], task.seasons, task.horizon, rows=rows, seed=task.seed)


def linear_fit(training: TrainingSet) -> DirectFit:
    ridge = fit_ridge(training.sample.only(training.useful))
    return DirectFit("ridge regression", training.design, training.useful, ridge)


def trees_fit(training: TrainingSet, count: int) -> DirectFit:
    rows = max(training.sample.targets.size // 2, _FEWEST_TREE_ROWS)  # they cost the most per row
    sample = training.sample.take(slice(rows)).only(training.useful)
    forest = grow_forest(sample, count, training.seed)
    return DirectFit(f"{count} boosted trees", training.design, training.useful, forest)


def network_fit(training: TrainingSet, genome: DirectGenome, place: int) -> DirectFit:
    """Each place in the elite gets a fresh seed, so the luck of the search is not reused."""
    network = genome.train(training.design, training.sample, training.seed + 1 + place)
    return DirectFit(genome.describe(), training.design, genome.kept(training.design), network)
