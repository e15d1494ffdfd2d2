"""Plain backpropagation: full-batch gradient descent at a fixed rate."""

import numpy as np

from taef.learners.compiled import kernel
from taef.learners.mlp import Batch, gradient, loss
from taef.learners.primitives import add_scaled
from taef.learners.stopping import Monitor, keep_training
from taef.series.arrays import Floats

_RATE = 0.05


@kernel
def backpropagation(weights: Floats, batch: Batch, monitor: Monitor) -> None:
    slope = np.empty(weights.size)
    while keep_training(monitor, weights, loss(weights, batch)):
        gradient(weights, batch, slope)
        add_scaled(weights, weights, -_RATE, slope)
