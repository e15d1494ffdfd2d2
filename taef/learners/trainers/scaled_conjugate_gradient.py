"""Møller's scaled conjugate gradient: a damped curvature estimate replaces the line search."""

import numpy as np

from taef.learners.compiled import kernel
from taef.learners.mlp import Batch, gradient, loss
from taef.learners.primitives import add_scaled, assign, dot
from taef.learners.stopping import Monitor, keep_training
from taef.series.arrays import Floats

_SIGMA, _FIRST_DAMPING = 5e-5, 5e-7
_MIN_DAMPING, _MAX_DAMPING = 1e-20, 1e20


@kernel
def scaled_conjugate_gradient(weights: Floats, batch: Batch, monitor: Monitor) -> None:
    size = weights.size
    slope, other_slope = np.empty(size), np.empty(size)
    direction, trial = np.zeros(size), np.empty(size)
    damping = _FIRST_DAMPING
    error = loss(weights, batch)
    gradient(weights, batch, slope)
    steps = 0
    while keep_training(monitor, weights, error):
        if steps % size == 0 or dot(direction, slope) >= 0.0:
            assign(direction, -1.0, slope)
        descent = -dot(direction, slope)
        length = dot(direction, direction)
        if not descent > 0.0:
            return

        probe = _SIGMA / np.sqrt(length)
        add_scaled(trial, weights, probe, direction)
        loss(trial, batch)
        gradient(trial, batch, other_slope)
        curvature = (dot(other_slope, direction) + descent) / probe

        while True:
            if curvature + damping * length <= 0.0:
                damping = -2.0 * curvature / length
            damped = curvature + damping * length
            add_scaled(trial, weights, descent / damped, direction)
            trial_error = loss(trial, batch)
            # The gain achieved, as a share of what the quadratic model promised.
            quality = 2.0 * damped * (error - trial_error) / (descent * descent)
            if quality >= 0.75:
                damping = max(damping / 4.0, _MIN_DAMPING)
            elif not quality >= 0.25:
                damping += damped * (1.0 - quality) / length
            if quality > 0.0:
                break
            if not damping < _MAX_DAMPING:
                return

        error = trial_error
        assign(weights, 1.0, trial)
        assign(other_slope, 1.0, slope)
        gradient(weights, batch, slope)
        carry = (dot(slope, slope) - dot(slope, other_slope)) / descent
        assign(direction, carry, direction)
        add_scaled(direction, direction, -1.0, slope)
        steps += 1
