"""Nesterov's momentum, with long gradients cut to unit length."""

import numpy as np

from taef.learners.compiled import kernel
from taef.learners.mlp import Batch, gradient, loss
from taef.learners.stopping import Monitor, keep_training
from taef.series.arrays import Floats

_RATE, _MOMENTUM = 0.05, 0.9


@kernel
def momentum_step(weights: Floats, slope: Floats, state: Floats, count: int, pace: float) -> None:
    square, velocity = 0.0, state[0]
    for i in range(slope.size):
        square += slope[i] * slope[i]
    length = max(square**0.5, 1.0)
    for i in range(weights.size):
        velocity[i] = _MOMENTUM * velocity[i] + slope[i] / length
        weights[i] -= pace * _RATE * (slope[i] / length + _MOMENTUM * velocity[i])


@kernel
def momentum(weights: Floats, batch: Batch, monitor: Monitor) -> None:
    slope, state = np.empty(weights.size), np.zeros((2, weights.size))
    while keep_training(monitor, weights, loss(weights, batch)):
        gradient(weights, batch, slope)
        momentum_step(weights, slope, state, monitor.status[0], 1.0)
