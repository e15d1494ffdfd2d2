"""RPROP (Riedmiller and Braun): each weight has its own step, steered by the gradient's sign."""

import numpy as np

from taef.learners.compiled import kernel
from taef.learners.mlp import Batch, gradient, loss
from taef.learners.stopping import Monitor, keep_training
from taef.series.arrays import Floats

_FIRST_STEP, _MAX_STEP = 0.07, 50.0
_GROW, _SHRINK = 1.2, 0.5


@kernel
def rprop(weights: Floats, batch: Batch, monitor: Monitor) -> None:
    slope, previous = np.empty(weights.size), np.zeros(weights.size)
    steps = np.empty(weights.size)
    for i in range(weights.size):
        steps[i] = _FIRST_STEP
    while keep_training(monitor, weights, loss(weights, batch)):
        gradient(weights, batch, slope)
        for i in range(weights.size):
            agreement = slope[i] * previous[i]
            if agreement > 0.0:
                steps[i] = min(steps[i] * _GROW, _MAX_STEP)
            elif agreement < 0.0:
                # The last step jumped a minimum: rest once, so the step is not cut twice.
                steps[i] *= _SHRINK
                slope[i] = 0.0
            weights[i] -= np.sign(slope[i]) * steps[i]
            previous[i] = slope[i]
