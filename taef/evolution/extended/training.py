"""Train a genome's network: briefly in the search, fully as a finalist, and again on all data."""

import zlib

import numpy as np

from taef.arrays import Floats
from taef.evolution.extended.scoring import Scorer
from taef.evolution.fitness import TrainedNetwork
from taef.evolution.genome import Genome
from taef.evolution.network import Network, Prepared
from taef.evolution.preparation import prepare
from taef.evolution.problem import Problem
from taef.evolution.settings import Settings
from taef.networks import mlp
from taef.networks.stopping import Stopping
from taef.networks.trainers import train

# A sigmoid's slope is at most a quarter, so its weights must grow further to the same effect.
_HIDDEN_DECAY = 0.25
# About a fixed mean the skip weights carry the series itself, and zero is a poor guess for them.
_SKIP_DECAY_ABOUT_THE_MEAN = 0.1
_BRIEF_EPOCHS = 15
_FULLY = Stopping(progress=0.1)


class Training:
    def __init__(self, problem: Problem, settings: Settings) -> None:
        self._problem, self._settings, self._scorer = problem, settings, Scorer(problem)
        self._prepared: dict[tuple[float, str, str], Prepared] = {}

    def prepared(self, genome: Genome) -> Prepared:
        if genome.recipe not in self._prepared:
            y, cut, seasons = self._problem.y, self._problem.cut, self._problem.seasons
            self._prepared[genome.recipe] = Prepared(y, prepare(y[:cut], genome.recipe, seasons))
        return self._prepared[genome.recipe]

    def briefly(self, genome: Genome) -> TrainedNetwork:
        rng = np.random.default_rng([self._problem.seed, zlib.crc32(repr(genome).encode())])
        start = mlp.initial_weights(len(genome.lags), genome.hidden, genome.skip, rng)
        cut = self._problem.cut
        rows = self.prepared(genome).rows(genome.lags, cut - self._settings.search_rows, cut)
        return self._scored(genome, _train(genome, start, rows, _brief(genome)))

    def fully(self, network: Network) -> TrainedNetwork:
        genome, cut = network.genome, self._problem.cut
        rows = self.prepared(genome).rows(genome.lags, 0, cut)
        validation = self.prepared(genome).rows(genome.lags, cut, self._problem.y.size)
        return self._scored(genome, _train(genome, network.weights, rows, _FULLY, validation))

    def refit(self, network: Network) -> Network:
        genome, y = network.genome, self._problem.y
        prepared = Prepared(y, prepare(y, genome.recipe, self._problem.seasons))
        rows = prepared.rows(genome.lags, 0, y.size)
        weights = _train(genome, network.weights, rows, _brief(genome))
        return Network(genome, prepared.preparation, weights)

    def _scored(self, genome: Genome, weights: Floats) -> TrainedNetwork:
        prepared = self.prepared(genome)
        network = Network(genome, prepared.preparation, weights)
        return TrainedNetwork(network, *self._scorer.score(prepared, genome, weights))


def _train(
    genome: Genome,
    weights: Floats,
    rows: tuple[Floats, Floats],
    stopping: Stopping,
    validation: tuple[Floats, Floats] | None = None,
) -> Floats:
    """Decay counts as so many extra rows of evidence for zero, so it fades on a long series."""
    decay = np.full(weights.size, genome.decay / rows[1].size)
    first_skip = mlp.output_bias_index(len(genome.lags), genome.hidden) + 1
    decay[:first_skip] *= _HIDDEN_DECAY
    if genome.level == "mean":
        decay[first_skip:] *= _SKIP_DECAY_ABOUT_THE_MEAN
    return train(genome.trainer, weights, genome.hidden, rows, stopping, validation, decay).weights


def _brief(genome: Genome) -> Stopping:
    # An epoch of Levenberg-Marquardt costs, and gains, as much as several of the others'.
    return Stopping(_BRIEF_EPOCHS * (1 if genome.trainer == "lm" else 4), progress=0.1)
