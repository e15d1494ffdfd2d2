"""Train a genome's network: briefly in the search, fully as a finalist, and again on all data."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from taef.features.taps import SERIES, Tap
from taef.learners import mlp
from taef.learners.least_squares import ridge
from taef.learners.stopping import Stopping
from taef.learners.trainers import train
from taef.learners.trainers.custom import CustomTrainer
from taef.search.recursive.genome import Genome
from taef.search.recursive.network import Network
from taef.search.recursive.views import Preparations
from taef.series.arrays import Floats, Ints
from taef.series.origins import spread_origins

# A sigmoid's slope is at most a quarter, so its weights must grow further to the same effect.
_HIDDEN_DECAY = 0.25
# About a fixed mean the skip weights carry the series itself, and zero is a poor guess for them.
_SKIP_DECAY_ABOUT_THE_MEAN = 0.01
_SKIP_DECAY = 1.0
_HUBER = 1.7  # mean absolute errors, beyond which a row's pull stops growing
# In epochs of Levenberg-Marquardt, each of which costs and gains as much as four of the others'.
_FROM_SCRATCH, _INHERITED, _FURTHER, _FULLY = 10, 4, 8, 1000
_SETTLED = 2.0  # training progress, in thousandths, under which more epochs are not worth it


class TrainedOnRows(NamedTuple):
    """A network, with what it was trained on."""

    network: Network
    table: Floats
    batch: mlp.Batch
    work: float  # about the number of multiplications that it took


class Training:
    def __init__(
        self, views: Preparations, rows: int, trainers: Mapping[str, CustomTrainer]
    ) -> None:
        """On at most so many `rows`, from all over the history. `trainers` are the user's own."""
        real = views.problem.scorable(1, views.y.size)
        self.times: Ints = spread_origins(real, rows)
        self._views, self._trainers = views, trainers
        self._starts: dict[tuple[int, int, bool], Floats] = {}

    def briefly(self, genome: Genome, parent: Network | None = None) -> TrainedOnRows:
        """A child starts from its parent's weights, if it sees the series in the same way."""
        start = self._random_start(genome)
        if parent and (parent.genome.recipe, parent.genome.skip) == (genome.recipe, genome.skip):
            return self._trained(genome, _inherited(parent, genome, start), _INHERITED)
        return self._trained(genome, start, _FROM_SCRATCH, fresh=True)

    def fully(self, network: Network) -> TrainedOnRows:
        return self._trained(network.genome, network.weights, _FULLY, _SETTLED)

    def further(self, network: Network) -> Network:
        """Go on training a network that learnt from other rows."""
        genome = replace(network.genome, inputs=self._views.inputs * bool(network.genome.inputs))
        trained = self._trained(genome, network.weights, _FURTHER, _SETTLED).network
        return replace(trained, correction=network.correction)

    def _trained(
        self, genome: Genome, start: Floats, epochs: int, progress: float = 0.1, fresh: bool = False
    ) -> TrainedOnRows:
        view, hidden = self._views.of_genome(genome), genome.hidden
        table = view.table(genome)
        rows = features, targets = view.rows(genome, self.times, table)
        decay, line = _decay(genome, targets.size), None
        if fresh and genome.skip:  # hidden units are trained on top of the least-squares line
            line, bias = np.zeros(start.size), mlp.output_bias_index(genome.features, hidden)
            ridge(features, targets, decay[bias:], line[bias:])
            start = start + line
            start[bias] -= start[bias - hidden : bias].sum() / 2  # units idle at a half
        emphasis = None
        if (guess := line if fresh else start) is not None:
            emphasis = _emphasis(targets - mlp.predict(guess, features, hidden))
        stopping = Stopping(epochs * (1 if genome.trainer == "lm" else 4), progress=progress)
        trainer = self._trainers.get(genome.trainer, genome.trainer)
        trained = train(trainer, start, hidden, rows, stopping, decay=decay, emphasis=emphasis)
        batch, weights = mlp.make_batch(*rows, hidden, decay, emphasis), trained.weights
        if line is not None and mlp.loss(line, batch) <= trained.error:
            weights = line
        feeds = tuple(map(view.feed, genome.taps))
        per_epoch = (
            targets.size * start.size * (start.size / 2 + 20 if genome.trainer == "lm" else 8)
        )
        work = per_epoch * (trained.epochs + 1)
        return TrainedOnRows(Network(genome, view.preparation, weights, feeds), table, batch, work)

    def _random_start(self, genome: Genome) -> Floats:
        """The same for all networks of one shape, so that they differ by their genes alone."""
        shape = genome.features, genome.hidden, genome.skip
        if shape not in self._starts:
            rng = np.random.default_rng([self._views.problem.seed, *shape])
            self._starts[shape] = mlp.initial_weights(*shape, rng)
        return self._starts[shape]


def _emphasis(residuals: Floats) -> Floats:
    """Huber's weights, so that a few wild values do not decide."""
    sizes = np.abs(residuals)
    limit = _HUBER * sizes.mean() + 1e-300
    return np.sqrt(limit / np.maximum(sizes, limit))


def _inherited(parent: Network, genome: Genome, random: Floats) -> Floats:
    """A new tap or unit starts with no say. A tap that has only moved keeps its weights."""
    old, features, hidden = parent.genome, genome.features, genome.hidden
    sources = _sources(old.all_taps, genome.all_taps)
    bias, old_bias = (mlp.output_bias_index(each.features, each.hidden) for each in (genome, old))
    old_units = parent.weights[: old_bias - old.hidden].reshape(old.hidden, -1)
    old_outputs = parent.weights[old_bias - old.hidden : old_bias]
    order = np.argsort(-np.abs(old_outputs), kind="stable")
    kept = order[:hidden][old_outputs[order[:hidden]] != 0]
    weights = random.copy()
    units = weights[: bias - hidden].reshape(hidden, features + 1)
    units[: kept.size] = old_units[kept][:, [*sources, -1]] * np.append(sources >= 0, True)
    weights[bias - hidden : bias] *= 0.01
    weights[bias - hidden : bias - hidden + kept.size] = old_outputs[kept]
    weights[bias] = parent.weights[old_bias] + old_outputs[order[hidden:]].sum() / 2
    if genome.skip:
        weights[bias + 1 :] = parent.weights[old_bias + 1 :][sources] * (sources >= 0)
    return weights


def _sources(old: Sequence[Tap], new: Sequence[Tap]) -> Ints:
    """For each new tap, the place of the old one that it takes over from, or -1."""
    places = {tap: place for place, tap in enumerate(old)}
    left = {(tap.input, tap.column): places[tap] for tap in old if tap not in new}
    return np.array(
        [places[tap] if tap in places else left.pop((tap.input, tap.column), -1) for tap in new]
    )


def _decay(genome: Genome, rows: int) -> Floats:
    """Decay counts as so many extra rows of evidence for zero, so it fades on a long series."""
    rate = genome.decay / rows
    decay = [rate * _HIDDEN_DECAY] * (mlp.output_bias_index(genome.features, genome.hidden) + 1)
    if genome.skip:
        own = _SKIP_DECAY_ABOUT_THE_MEAN if genome.level == "mean" else _SKIP_DECAY
        # An input acts through its weight alone, which must keep the size of its effect.
        shares = (
            own if tap.input == SERIES else _SKIP_DECAY_ABOUT_THE_MEAN for tap in genome.all_taps
        )
        decay += [rate * share for share in shares]
    return np.array(decay)
