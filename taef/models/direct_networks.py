"""The search for direct networks, and its elite, as members."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from taef.features.direct.training_set import TrainingSet
from taef.features.task import Task
from taef.learners.wide import BATCH
from taef.models.direct import DirectFit, DirectMember, training_set, training_set_of
from taef.models.holdout import Holdout
from taef.models.lineage import Lineage
from taef.models.member import Fit, Member, MemberError
from taef.search.direct_genome import DirectGenome
from taef.search.engine import search
from taef.search.fitness import Controls
from taef.search.record import PooledTrials
from taef.search.settings import Settings
from taef.search.spaces.direct import DirectSpace
from taef.series.arrays import Floats

_PASSES, _BATCHES = 4.0, (100, 1200)
_FULL_GAIN = 0.15  # a trial that saves so much has more to learn, and trains three times as long
_SEARCH_SHARE = 0.3  # of the time left


@dataclass(frozen=True, eq=False)
class DirectNetwork(DirectMember):
    number: int
    lineage: Lineage = field()
    where: str = "direct"  # or "pooled"
    rate: bool = False
    passes: float = _PASSES  # over the rows

    @property
    def family(self) -> str:  # type: ignore[override]
        return "rate" if self.rate else "direct"

    @property
    def name(self) -> str:
        return self.lineage.name(self.where, "rate" * self.rate, self.number)

    @property
    def kind(self) -> str:  # type: ignore[override]
        return self.lineage.kind

    def learn(self, training: TrainingSet, earlier: DirectFit | None = None) -> DirectFit:
        """Each place in the elite gets a fresh seed, so the luck of the search is not reused."""
        return network_fit(training, self.lineage.trial.genome, self.number, earlier, self.passes)


def network_fit(
    training: TrainingSet,
    genome: DirectGenome,
    number: int,
    earlier: DirectFit | None = None,
    passes: float = _PASSES,
) -> DirectFit:
    design, sample, *_ = training.drawn
    genome = replace(genome, power=design.power)
    batches = int(np.clip(passes * sample.ages.size // BATCH, *_BATCHES))
    start = earlier.learner if earlier and earlier.design == design else None
    if (
        earlier and not start
    ):  # a longer history has added features, which the search could not judge
        added = {features.name for features in design.inputs} - {
            features.name for features in earlier.design.inputs
        }
        genome = replace(
            genome,
            lags=(*genome.lags, *(lag for lag in design.lags if lag not in earlier.design.lags)),
            inputs=(*genome.inputs, *(name for name in training.useful if name in added)),
        )
    network = genome.train(design, sample, batches, training.seed + number, start)
    kept = design.kept(genome.lags, genome.inputs)
    if not np.isfinite(network.predict(sample.take(slice(1)).only(kept).features.T)).all():
        raise MemberError("diverged in training")
    return DirectFit(genome.describe(), design, kept, network, genome)


@dataclass(frozen=True)
class DirectSearch(Member):
    """Stands for the elite of a search in the direct space."""

    rate: bool = False

    kind = "evolved"

    @property
    def name(self) -> str:
        return "evolved direct" + " rate" * self.rate

    def choose_on(self, holdout: Holdout) -> list[DirectNetwork]:
        training, settings = training_set(holdout, holdout.cut, self.rate), holdout.settings
        ranked = ranked_networks(training, settings, holdout.controls.sharing(_SEARCH_SHARE))
        return list(islice(ranked, settings.direct_elite))

    def _fit(self, y: Floats, task: Task) -> Fit:
        training = training_set_of(y, task, Settings.rows, self.rate)
        return next(ranked_networks(training, Settings(), Controls())).learn(training)


def ranked_networks(
    training: TrainingSet, settings: Settings, controls: Controls, *, pooled: bool = False
) -> Iterator[DirectNetwork]:
    """Every genome that a search tried, best first, as a member that is yet to be trained."""
    outcome = search(space := DirectSpace(training, settings, controls))
    if pooled:
        outcome = outcome._replace(trials=PooledTrials.sharing(outcome.trials))
    where = "pooled" if pooled else "direct"
    filled = min(training.drawn.actual.size / settings.rows, 1)  # few would be learnt by heart
    passes = _PASSES * (1 + 2 * (filled * min(space.gain / _FULL_GAIN, 1)) ** 2)
    for number, (trial, merit) in enumerate(outcome.elite, 1):
        lineage = Lineage(space.name, outcome, trial, merit)
        yield DirectNetwork(number, lineage, where, training.design.rate, passes)
