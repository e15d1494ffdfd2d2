"""Members that forecast each step directly, from the series' past and its inputs."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from taef.features.direct.design import Design
from taef.features.direct.training_set import TrainingSet
from taef.features.effects import EffectFinder
from taef.features.inputs import Inputs
from taef.features.screening import History
from taef.features.task import Task
from taef.learners.boosting import Forest, grow_forest, regrown
from taef.learners.learner import Learner
from taef.learners.ridge import fit_ridge
from taef.models.holdout import Holdout
from taef.models.member import (
    Fit,
    FitWithQuantiles,
    Member,
    MemberError,
    RescaledFit,
    require_length,
)
from taef.models.naming import Configurable
from taef.models.regressors import Regressors
from taef.search.direct_genome import DirectGenome
from taef.search.settings import Settings
from taef.series.arrays import Floats, Ints
from taef.series.records import require

_FEWEST_VALUES = 12
_USUAL_TREES = 100
_FEWEST_ROWS = 6000  # for a ridge or trees, which gain less than a network from having them all


@dataclass(frozen=True, eq=False)
class DirectFit(FitWithQuantiles):
    label: str
    design: Design
    kept: NDArray[np.bool_]  # which of the design's groups of features the learner sees
    learner: Learner
    genome: DirectGenome | None = None  # of a network

    def __post_init__(self) -> None:
        require(self.kept.shape == self.design.kept((), ()).shape, "the groups kept do not match")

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

    def quantiles_with(self, y: Floats, origins: Ints, horizon: int, inputs: Inputs) -> Floats:
        return self.design.forecast(
            y, origins, horizon, inputs, predict=self.learner.quantiles, kept=self.kept
        )


def direct_regressors(rate: bool, *, pooled: bool = False) -> Regressors:
    """A learner finds most effects itself, but sees too few rows of the rare ones."""
    if rate:  # an effect that is taken out could leave less than nothing
        return ()
    return "holidays" if pooled else "rare"  # a pool sees enough of the others across its series


class DirectMember(Member):
    """Learns from a training set, which may be one series' or a pool's."""

    rate: bool = False  # whether it learns the mean of sparse demand, by Poisson's loss

    @property
    def regressors(self) -> Regressors:  # type: ignore[override]
        return direct_regressors(self.rate)

    @abstractmethod
    def learn(self, training: TrainingSet, earlier: DirectFit | None = None) -> DirectFit:
        """`earlier` is its own fit to fewer values, from which it may go on."""

    def fit_twice(self, holdout: Holdout) -> tuple[Fit, Fit]:
        scale, learnt = holdout.scale, None
        fits = []
        for length in dict.fromkeys((holdout.cut, holdout.y.size)):
            learnt = self.learn(training_set(holdout, length, self.rate), learnt)
            rest = holdout.adjusted(self.regressors, length)
            fits.append(rest.restoring(RescaledFit(learnt, scale)))
        return fits[0], fits[-1]

    def _fit(self, y: Floats, task: Task) -> Fit:
        return self.learn(training_set_of(y, task, Settings.rows, self.rate))


@dataclass(frozen=True)
class Linear(DirectMember):
    """Ridge regression."""

    name = "linear"
    family = "linear"

    def learn(self, training: TrainingSet, earlier: DirectFit | None = None) -> DirectFit:
        sample, kept = training.drawn.sample, training.screened
        ridge = fit_ridge(sample.take(slice(max(sample.ages.size // 3, _FEWEST_ROWS))).only(kept))
        return DirectFit("ridge regression", training.design, kept, ridge)


@dataclass(frozen=True)
class Trees(DirectMember, Configurable):
    """scikit-learn's histogram boosting, for absolute error."""

    count: int | None = None

    word = "trees"
    family = "trees"

    def __post_init__(self) -> None:
        self._check_range(1, 5000, "count")

    def learn(self, training: TrainingSet, earlier: DirectFit | None = None) -> DirectFit:
        sample, kept, count = training.drawn.sample, training.screened, self.count or _USUAL_TREES
        rows = max(sample.ages.size // 3, _FEWEST_ROWS)
        # Weighted medians are slow, so a row's weight becomes its chance to be taken. Without it,
        # leaves would learn the huge targets of calm spells, whose scale is nearly zero.
        luck = np.random.default_rng(training.seed).random(sample.weights.size)
        taken = np.flatnonzero(self.rate | (luck < sample.weights))
        if earlier and isinstance(earlier.learner, Forest) and earlier.design == training.design:
            sample, kept = sample.take(taken[: rows // 2]), earlier.kept
            forest = regrown(earlier.learner, sample.only(kept), training.seed, self.rate)
        else:
            forest = grow_forest(
                sample.take(taken[:rows]).only(kept), count, training.seed, self.rate
            )
        return DirectFit(f"{count} boosted trees", training.design, kept, forest)


@dataclass(frozen=True)
class PresetTrees(Trees):
    """As many as the preset says, under the plain name."""

    rate: bool = False

    @property
    def name(self) -> str:
        return "rate " * self.rate + "trees"

    @property
    def family(self) -> str:  # type: ignore[override]
        return self.name


def training_set(
    holdout: Holdout, length: int, rate: bool, like: Design | None = None
) -> TrainingSet:
    """Of the first `length` values. A series' direct members share it."""
    if (key := (TrainingSet, length, rate)) not in holdout.shared:
        rest = holdout.adjusted(direct_regressors(rate), length)
        y, observed = holdout.scale.apply(rest.y), holdout.observed[:length]
        early = holdout.shared.get((TrainingSet, holdout.cut, rate))
        holdout.shared[key] = _checked_set(
            History(y, holdout.task.inputs, observed),
            holdout.task,
            rows_to_go_on(holdout.settings.rows) if early or like else holdout.settings.rows,
            rate,
            like=early.design if early else like,
            finder=holdout.effects,
        )
    return holdout.shared[key]


def rows_to_go_on(rows: int) -> int:
    """Networks that have met the older values need fewer."""
    return rows // 2


def training_set_of(y: Floats, task: Task, rows: int, rate: bool = False) -> TrainingSet:
    return _checked_set(History(y, task.inputs, task.inputs.when_open(y)), task, rows, rate)


def _checked_set(
    history: History,
    task: Task,
    rows: int,
    rate: bool,
    *,
    like: Design | None = None,
    finder: EffectFinder | None = None,
) -> TrainingSet:
    require_length(history.y, _FEWEST_VALUES)
    if np.isfinite(history.observed).sum() < _FEWEST_VALUES:
        raise MemberError(f"needs at least {_FEWEST_VALUES} open steps to fit")
    if rate and (history.y.min() < 0 or not history.y[:-1].any()):
        raise MemberError("needs an earlier sale and no negative value, to learn a rate of demand")
    return TrainingSet(
        [history],
        task.seasons,
        task.horizon,
        rows=rows,
        seed=task.seed,
        rate=rate,
        like=like,
        finder=finder,
    )
