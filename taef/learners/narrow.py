"""The paper's perceptron as a learner of rows, for the trainers that need all the rows at once."""

from dataclasses import dataclass

import numpy as np

from taef.learners import mlp
from taef.learners.learner import Learner
from taef.learners.sample import Sample
from taef.learners.stopping import Stopping
from taef.learners.trainers import train
from taef.learners.wide import LEAST_SPREAD
from taef.series.arrays import Floats
from taef.series.records import require

_LEAST_RATE = 0.01


@dataclass(frozen=True, eq=False)
class NarrowNetwork(Learner):
    hidden: int
    centres: Floats
    spreads: Floats
    weights: Floats
    rate: bool  # if so, it learnt a rate's distance from 1, and gives the rate's log

    def __post_init__(self) -> None:
        size = mlp.weight_count(self.centres.size, self.hidden, skip=True)
        matching = self.weights.shape == (size,) and self.spreads.shape == self.centres.shape
        require(matching and self.hidden > 0, "a network's weights do not match its size")

    @property
    def parameters(self) -> int:
        return self.weights.size

    def predict(self, features: Floats) -> Floats:
        outputs = mlp.predict(
            self.weights, ((features.T - self.centres) / self.spreads).T, self.hidden
        )
        return np.log(np.maximum(1 + outputs, _LEAST_RATE)) if self.rate else outputs


def fit_narrow(
    sample: Sample,
    rng: np.random.Generator,
    *,
    hidden: int,
    trainer: str,
    epochs: int,
    decay: float,
    rate: bool,
) -> NarrowNetwork:
    """For squared error, which is all that these trainers know."""
    x = sample.features.astype(float)
    centres, spreads = x.mean(axis=0), np.maximum(x.std(axis=0), LEAST_SPREAD)
    start = mlp.initial_weights(centres.size, hidden, True, rng)
    rows = ((x - centres) / spreads).T, sample.targets - rate
    found = train(trainer, start, hidden, rows, Stopping(epochs), decay=np.full(start.size, decay))
    return NarrowNetwork(hidden, centres, spreads, found.weights, rate)
