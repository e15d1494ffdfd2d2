"""Train a genome's network with its trainer and its weight decay."""

import numpy as np

from taef.arrays import Floats
from taef.evolution.genome import Genome
from taef.evolution.settings import Settings
from taef.networks import mlp
from taef.networks.stopping import Stopping
from taef.networks.trainers import Trained, train

# A sigmoid's slope is at most a quarter, so its weights must grow further to the same effect.
_HIDDEN_DECAY = 0.25
# About a fixed mean the skip weights carry the series itself, and zero is a poor guess for them.
_SKIP_DECAY_ABOUT_THE_MEAN = 0.1


def train_genome(
    genome: Genome,
    weights: Floats,
    rows: tuple[Floats, Floats],
    stopping: Stopping,
    validation: tuple[Floats, Floats] | None = None,
) -> Trained:
    """Decay counts as so many extra rows of evidence for zero, so it fades on a long series."""
    decay = np.full(weights.size, genome.decay / rows[1].size)
    first_skip = mlp.output_bias_index(len(genome.lags), genome.hidden) + 1
    decay[:first_skip] *= _HIDDEN_DECAY
    if genome.level == "mean":
        decay[first_skip:] *= _SKIP_DECAY_ABOUT_THE_MEAN
    return train(genome.trainer, weights, genome.hidden, rows, stopping, validation, decay)


def brief_stopping(genome: Genome, settings: Settings) -> Stopping:
    # An epoch of Levenberg-Marquardt costs, and gains, as much as several of the others'.
    epochs = (settings.search_epochs or 0) * (1 if genome.trainer == "lm" else 4)
    return Stopping(epochs, progress=0.1)
