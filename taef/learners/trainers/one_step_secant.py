"""Battiti's one-step secant: BFGS that remembers only its last step."""

import numpy as np

from taef.learners.compiled import kernel
from taef.learners.mlp import Batch, gradient, loss
from taef.learners.primitives import add_scaled, assign, dot
from taef.learners.stopping import Monitor, keep_training
from taef.series.arrays import Floats

_SUFFICIENT_DECREASE = 1e-3
_MAX_BACKTRACKS = 40


@kernel
def one_step_secant(weights: Floats, batch: Batch, monitor: Monitor) -> None:
    size = weights.size
    slope, direction, trial = np.empty(size), np.empty(size), np.empty(size)
    moved, slope_change = np.zeros(size), np.zeros(size)
    error = loss(weights, batch)
    gradient(weights, batch, slope)
    rate = 1.0
    while keep_training(monitor, weights, error):
        assign(direction, -1.0, slope)
        curvature = dot(moved, slope_change)
        if curvature > 0.0:
            along = dot(moved, slope) / curvature
            stretch = 1.0 + dot(slope_change, slope_change) / curvature
            across = dot(slope_change, slope) / curvature
            add_scaled(direction, direction, across - stretch * along, moved)
            add_scaled(direction, direction, along, slope_change)
        if dot(direction, slope) >= 0.0:
            assign(direction, -1.0, slope)
        descent = -dot(direction, slope)

        rate *= 2.0
        trial_error = error
        for _ in range(_MAX_BACKTRACKS):
            add_scaled(trial, weights, rate, direction)
            trial_error = loss(trial, batch)
            if trial_error <= error - _SUFFICIENT_DECREASE * rate * descent:
                break
            # Back off to the minimum of the parabola through what is known.
            minimum = 0.5 * descent * rate * rate / (trial_error - error + descent * rate)
            rate = min(minimum, 0.5 * rate) if minimum > 0.1 * rate else 0.1 * rate
        if not trial_error < error:
            return

        error = trial_error
        assign(moved, rate, direction)
        assign(weights, 1.0, trial)
        assign(slope_change, -1.0, slope)
        gradient(weights, batch, slope)
        add_scaled(slope_change, slope_change, 1.0, slope)
