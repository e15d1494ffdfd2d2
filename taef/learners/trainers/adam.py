"""Kingma and Ba's Adam: running means of the gradient and of its square."""

import numpy as np

from taef.learners.compiled import kernel
from taef.learners.mlp import Batch, gradient, loss
from taef.learners.stopping import Monitor, keep_training
from taef.series.arrays import Floats

_RATE = 0.006
_FULL_BATCH_PACE = 5.0  # an exact gradient allows longer steps


@kernel
def adam_step(weights: Floats, slope: Floats, state: Floats, count: int, pace: float) -> None:
    rate = pace * _RATE * (1 - 0.99**count) ** 0.5 / (1 - 0.9**count)
    mean, square = state[0], state[1]
    for i in range(weights.size):
        mean[i] += 0.1 * (slope[i] - mean[i])
        square[i] += 0.01 * (slope[i] * slope[i] - square[i])
        weights[i] -= rate * mean[i] / (np.sqrt(square[i]) + 1e-6)


@kernel
def adam(weights: Floats, batch: Batch, monitor: Monitor) -> None:
    slope, state = np.empty(weights.size), np.zeros((2, weights.size))
    while keep_training(monitor, weights, loss(weights, batch)):
        gradient(weights, batch, slope)
        adam_step(weights, slope, state, monitor.status[0], _FULL_BATCH_PACE)
