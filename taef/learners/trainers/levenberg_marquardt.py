"""Levenberg-Marquardt (Hagan and Menhaj): damped Gauss-Newton steps."""

import numpy as np

from taef.learners.blas import add_gram, solve_positive
from taef.learners.compiled import kernel
from taef.learners.mlp import Batch, jacobian, loss
from taef.learners.primitives import add_scaled, assign, dot
from taef.learners.stopping import Monitor, keep_training
from taef.series.arrays import Floats

_FIRST_DAMPING, _MIN_DAMPING, _MAX_DAMPING = 1e-3, 1e-20, 1e10
# The Jacobian is built a block of rows at a time, so it stays in cache at any series length.
_BLOCK = 248


@kernel
def levenberg_marquardt(weights: Floats, batch: Batch, monitor: Monitor) -> None:
    size, rows = weights.size, batch.targets.size
    curvature, system = np.empty((size, size)), np.empty((size, size))
    slope, step, trial = np.empty(size), np.empty(size), np.empty(size)
    damping = _FIRST_DAMPING
    error = loss(weights, batch)
    while keep_training(monitor, weights, error):
        for i in range(size):
            for j in range(i):
                curvature[i, j] = 0.0
            curvature[i, i] = rows * batch.decay[i]
            slope[i] = rows * batch.decay[i] * weights[i]
        add_rows(weights, batch, 0, rows, curvature, slope)

        while True:
            for i in range(size):
                for j in range(i + 1):
                    system[i, j] = curvature[i, j]
                system[i, i] += damping
                step[i] = slope[i]
            if solve_positive(system, step):
                add_scaled(trial, weights, -1.0, step)
                trial_error = loss(trial, batch)
                if trial_error < error:
                    error = trial_error
                    break
            damping *= 10.0
            if damping > _MAX_DAMPING:
                return
        damping = max(damping * 0.1, _MIN_DAMPING)
        assign(weights, 1.0, trial)


@kernel
def add_rows(
    weights: Floats, batch: Batch, first: int, end: int, curvature: Floats, slope: Floats
) -> None:
    """Add those rows to the Gauss-Newton equations, after `loss` with the same weights."""
    block = np.empty((weights.size, min(end - first, _BLOCK)))
    for start in range(first, end, _BLOCK):
        stop = min(start + _BLOCK, end)
        jacobian(weights, batch, start, stop, block)
        add_gram(curvature, block, stop - start)
        residuals = batch.residuals[start:stop]
        for i in range(weights.size):
            slope[i] += dot(residuals, block[i])
