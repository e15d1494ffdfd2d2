"""Train a genome's network: briefly in the search, fully as a finalist, and again on all data."""

from collections.abc import Sequence

import numpy as np

from taef.learners import mlp
from taef.learners.least_squares import ridge
from taef.learners.stopping import Stopping
from taef.learners.trainers import Trained, train
from taef.search.recursive.genome import Genome
from taef.search.recursive.network import Network, Prepared
from taef.search.recursive.problem import Problem
from taef.search.recursive.views import Views
from taef.series.arrays import Floats

# A sigmoid's slope is at most a quarter, so its weights must grow further to the same effect.
_HIDDEN_DECAY = 0.25
# About a fixed mean the skip weights carry the series itself, and zero is a poor guess for them.
_SKIP_DECAY_ABOUT_THE_MEAN = 0.01
_SKIP_DECAY = 1.0
_BRIEF_EPOCHS = 15
_FULLY = Stopping(progress=0.1)

Rows = tuple[Floats, Floats]  # features and targets


class Training:
    def __init__(self, problem: Problem, views: Views, search_rows: int) -> None:
        self._problem, self._views = problem, views
        self._first_row = problem.cut - search_rows
        self._starts: dict[tuple[int, int, bool], Floats] = {}

    def briefly(self, genome: Genome) -> Network:
        view = self._views.of(genome.recipe, genome.inputs)
        rows = view.rows(genome.lags, self._first_row, self._problem.cut)
        decay, start = _decay(genome, view, rows), self._random_start(genome)
        grow = _grow if genome.skip else _train_briefly
        return Network(genome, view.preparation, grow(genome, start, rows, decay).weights)

    def fully(self, network: Network) -> Network:
        genome, cut = network.genome, self._problem.cut
        view = self._views.of(genome.recipe, genome.inputs)
        rows = view.rows(genome.lags, 0, cut)
        trained = train(
            genome.trainer,
            network.weights,
            genome.hidden,
            rows,
            stopping=_FULLY,
            validation=view.rows(genome.lags, cut, self._problem.y.size),
            decay=_decay(genome, view, rows),
        )
        return Network(genome, view.preparation, trained.weights)

    def _random_start(self, genome: Genome) -> Floats:
        """The same for all networks of one shape, so that they differ by their genes alone."""
        shape = genome.features, genome.hidden, genome.skip
        if shape not in self._starts:
            rng = np.random.default_rng([self._problem.seed, *shape])
            self._starts[shape] = mlp.initial_weights(*shape, rng)
        return self._starts[shape]


def refit(networks: Sequence[Network], problem: Problem) -> list[Network]:
    """Go on training on the whole series."""
    views = Views(
        problem,
        fitted_on=problem.y.size,
        powers={network.genome.power for network in networks},
        names={name for network in networks for name in network.genome.inputs},
    )
    return [_trained_on(network, views) for network in networks]


def _trained_on(network: Network, views: Views) -> Network:
    genome = network.genome
    view = views.of(genome.recipe, genome.inputs)
    rows = view.rows(genome.lags, 0, view.y.size)
    trained = _train_briefly(genome, network.weights, rows, _decay(genome, view, rows))
    return Network(genome, view.preparation, trained.weights)


def _grow(genome: Genome, start: Floats, rows: Rows, decay: Floats) -> Trained:
    """Train hidden units on top of the least-squares line. If they add nothing, keep the line."""
    bias = mlp.output_bias_index(genome.features, genome.hidden)
    line = np.zeros(start.size)
    loss = ridge(*rows, decay[bias:], line[bias:])
    start = start + line
    start[bias] -= sum(start[bias - genome.hidden : bias].tolist()) / 2  # units idle at a half
    grown = _train_briefly(genome, start, rows, decay)
    return grown if grown.error < loss else grown._replace(weights=line, error=loss)


def _train_briefly(genome: Genome, start: Floats, rows: Rows, decay: Floats) -> Trained:
    # An epoch of Levenberg-Marquardt costs, and gains, as much as several of the others'.
    stopping = Stopping(_BRIEF_EPOCHS * (1 if genome.trainer == "lm" else 4), progress=0.1)
    return train(genome.trainer, start, genome.hidden, rows, stopping, decay=decay)


def _decay(genome: Genome, view: Prepared, rows: Rows) -> Floats:
    """Decay counts as so many extra rows of evidence for zero, so it fades on a long series."""
    rate = genome.decay / rows[1].size
    decay = [rate * _HIDDEN_DECAY] * (mlp.output_bias_index(genome.features, genome.hidden) + 1)
    if genome.skip:
        about_the_mean = _SKIP_DECAY_ABOUT_THE_MEAN if genome.level == "mean" else _SKIP_DECAY
        decay += [rate * about_the_mean] * len(genome.lags)
        # A past input acts through its weight alone, which must keep the size of its effect.
        decay += [0.0 if effect.lag else rate for effect in view.preparation.effects]
    return np.array(decay)
