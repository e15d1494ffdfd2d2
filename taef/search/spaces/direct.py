"""Networks that forecast each step directly, for one series or a pool."""

import math
import random
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from taef.features.direct.sampling import Drawn
from taef.features.direct.training_set import TrainingSet
from taef.learners.learnt import LEARNT
from taef.learners.losses import MEDIAN_LOSSES, RATE_LOSSES
from taef.learners.trainers import TRAINERS
from taef.learners.wide import BATCH
from taef.search.direct_genome import DirectGenome
from taef.search.evidence import FOLDS, borne_out
from taef.search.fitness import Controls, TrainedNetwork, by_rank
from taef.search.genes import Chromosome
from taef.search.individual import Individual
from taef.search.operators import Genes
from taef.search.settings import Settings
from taef.search.space import Space

_POPULATION = 6
_ROWS_FOR_TWO_LAYERS = 1500  # fewer are learnt by heart, which so short a trial does not show
_VALIDATION_SHARE, _MOST_VALIDATION_VALUES, _MOST_VALIDATION_ROWS = 0.25, 2000, 5000
_TRIAL_BATCHES = 20, 400  # a trial is one pass over the rows, within these
# A short trial is noisy, so going against the screen, or dropping a lag, takes a clear gain.
_CHARGE_TO_DROP, _CHARGE_TO_ADD = 0.005, 0.015
_MERIT_POWER = 10


class DirectSpace(Space):
    """Genomes are scored on the latest rows of the training set, and so on no held-out value."""

    name = "direct"

    def __init__(self, training: TrainingSet, settings: Settings, controls: Controls) -> None:
        budget, design = settings.direct_budget, training.design
        super().__init__(
            settings, controls, seed=training.seed, budget=budget, population=_POPULATION
        )
        self._training, self.useful_inputs = training, training.useful
        self._early, self._late = _split(training)
        self._batches = int(np.clip(self._early.actual.size / BATCH, *_TRIAL_BATCHES))
        self._lags = tuple(lag for lag in design.lags if lag <= (settings.max_lags or lag))
        self.first_max_lags = self.lag_limit = self._lags[-1]
        self._options = options_for(settings, rate=design.rate, power=design.power)

    def chromosome(self, max_lags: int) -> Chromosome:
        inputs = tuple(features.name for features in self._training.design.inputs)
        return Chromosome(self._lags, self._options, inputs, DirectGenome)

    def seeds(self) -> Sequence[DirectGenome]:
        shipped = LEARNT["first population"]["rate" if self._training.design.rate else "direct"]
        if self._training.drawn.actual.size < _ROWS_FOR_TWO_LAYERS:
            shipped = sorted(shipped, key=lambda genes: genes["layers"])
        return [DirectGenome(self._lags, inputs=self.useful_inputs, **genes) for genes in shipped]

    def random_genes(self, chromosome: Chromosome) -> Genes:
        """With every lag, since these networks have rows enough for them all."""
        genome = chromosome.decode(super().random_genes(chromosome))
        return chromosome.encode(replace(genome, lags=self._lags))

    def train(self, genome: DirectGenome, parent: None = None) -> TrainedNetwork:
        early, late = self._early, self._late
        network = genome.train(early.design, early.sample, self._batches, self._training.seed)
        rows = late.sample.only(late.design.kept(genome.lags, genome.inputs))
        misses = late.errors(network.predict(rows.features.T))
        # The median is judged by absolute error, and a rate, which is a mean, by squared error.
        order = 2 if late.design.rate else 1
        sizes = np.abs(misses / late.units) ** order
        error = float(sizes.mean() ** (1 / order))
        useful, chosen = {*self.useful_inputs, *self._lags}, {*genome.inputs, *genome.lags}
        charge = _CHARGE_TO_DROP * len(useful - chosen) + _CHARGE_TO_ADD * len(chosen - useful)
        mse = float(np.mean(np.square(misses / late.spans)))
        error, mse = (value if math.isfinite(value) else 1e100 for value in (error, mse))
        parts = np.array_split(sizes[late.sample.ages.argsort()], min(FOLDS, sizes.size))
        folds = np.array([part.mean() for part in parts])
        return TrainedNetwork(genome, None, mse, error, error * (1 + charge), 1e-6, folds)

    @property
    def gain(self) -> float:
        """The share of the latest rows' error that the best trial saves by its correction."""
        late = self._late
        without = np.abs(late.errors(np.zeros(late.actual.size)) / late.units).mean()
        return (
            0.0 if late.design.rate else max(1 - self.evaluator.best.error / (without + 1e-300), 0)
        )

    def mutate(self, individual: Individual, chromosome: Chromosome) -> tuple[Individual]:
        """Only in what it sees. So short a trial cannot judge how it is sized and tied down."""
        individual[random.randrange(chromosome.switches)] = random.random()
        return (individual,)

    def elite(self) -> list[tuple[TrainedNetwork, float]]:
        """All the genomes, so that one that fails in full training can be replaced by the next.

        A child comes before the first population only if the folds bear out its gain.
        """
        trials, size = list(self.evaluator.archive.values()), self.population
        first, children = sorted(trials[:size], key=by_rank), sorted(trials[size:], key=by_rank)
        best = first[0]
        proven = [child for child in children if child.rank < best.rank and borne_out(best, child)]
        ranked = dict.fromkeys([*proven, *first, *children])
        least = self.evaluator.best.cost + 1e-300
        return [(trial, min(least / (trial.cost + 1e-300), 1) ** _MERIT_POWER) for trial in ranked]


def _split(training: TrainingSet) -> tuple[Drawn, Drawn]:
    """The rows that a trial learns from, and the latest ones, on which it is scored."""
    drawn, longest = training.drawn, max(history.y.size for history in training.histories)
    ages, share = drawn.sample.ages, min(_MOST_VALIDATION_VALUES / longest, _VALIDATION_SHARE)
    late = ages <= min(ages.min() + share, np.median(ages))
    return drawn.take(~late), drawn.take(np.flatnonzero(late)[:_MOST_VALIDATION_ROWS])


def options_for(settings: Settings, *, rate: bool, power: float = 1.0) -> dict[str, Sequence[Any]]:
    """Trainers that take small batches are preferred. The others get the paper's small network."""
    allowed = [name for name in settings.trainers or () if isinstance(name, str)] or list(TRAINERS)
    trainers = [name for name in allowed if TRAINERS[name].step]
    sizes = (16, 32, 64, 96) if trainers else (1, 2, 4)
    most = settings.max_hidden or sizes[-1]
    losses = RATE_LOSSES if rate else MEDIAN_LOSSES
    return {
        "hidden": [size for size in sizes if size <= most] or [most],
        "trainer": trainers or allowed,
        "layers": (1, 2) if trainers else (1,),
        "decay": (0.001, 0.005, 0.02, 0.06),
        "dropout": (0.0, 0.05, 0.15, 0.35) if trainers else (0.0,),
        "history": (1.0, 0.5, 0.25),
        "power": (power,),
        "loss": losses if trainers else losses[:1],
        "trust": (1.0, 0.7, 0.35) if trainers and not rate else (1.0,),
    }
