"""The weights that a perceptron would have had without each fold, at the price of one epoch."""

import numpy as np

from taef.learners.blas import solve_positive
from taef.learners.compiled import kernel
from taef.learners.mlp import Batch, loss
from taef.learners.primitives import add_scaled, assign, dot
from taef.learners.trainers.levenberg_marquardt import add_rows
from taef.series.arrays import Floats, Ints

_LEAST_DAMPING = 1e-8  # of the mean curvature
_SLACK = 2.0  # a step that raises the loss by more times what was foreseen has gone too far


@kernel
def without_each_fold(weights: Floats, batch: Batch, edges: Ints) -> Floats:
    """As (folds, weights). Fold k is the rows from edges[k] to edges[k + 1]; earlier ones stay in.

    One Gauss-Newton step undoes each fold's pull. For a linear network that is exact; otherwise it
    is damped until the loss moves as the step foresees.
    """
    size, rows, folds = weights.size, batch.targets.size, edges.size - 1
    error = loss(weights, batch)
    curvatures, slopes = np.zeros((folds + 1, size, size)), np.zeros((folds + 1, size))
    curvature, slope, trace = curvatures[folds], slopes[folds], 0.0
    add_rows(weights, batch, 0, edges[0], curvature, slope)
    for fold in range(folds):
        add_rows(weights, batch, edges[fold], edges[fold + 1], curvatures[fold], slopes[fold])
        for i in range(size):
            slope[i] += slopes[fold, i]
            for j in range(i + 1):
                curvature[i, j] += curvatures[fold, i, j]
    for i in range(size):
        trace += curvature[i, i]
        curvature[i, i] += rows * batch.decay[i]
        slope[i] += rows * batch.decay[i] * weights[i]
    out, system = np.empty((folds, size)), np.empty((size, size))
    pull, step, damping = np.empty(size), np.empty(size), _LEAST_DAMPING
    for fold in range(folds):
        share, moved = (edges[fold + 1] - edges[fold]) / rows, out[fold]
        # Training that stopped short leaves a slope, which is no one fold's doing.
        add_scaled(pull, slopes[fold], -share, slope)
        while True:
            for i in range(size):
                for j in range(i + 1):
                    system[i, j] = curvature[i, j] - curvatures[fold, i, j]
                system[i, i] += damping * trace / size
                step[i] = pull[i]
            if damping > 1:
                assign(moved, 1.0, weights)
                break
            if solve_positive(system, step):
                add_scaled(moved, weights, 1.0, step)
                rise = (loss(moved, batch) - error) * rows - 2 * dot(slope, step)
                if rise <= _SLACK * _foreseen_rise(curvature, step) + 1e-9 * error * rows:
                    break
            damping *= 10.0
    return out


@kernel
def _foreseen_rise(curvature: Floats, step: Floats) -> float:
    rise = 0.0
    for i in range(step.size):
        rise += step[i] * (curvature[i, i] * step[i] + 2 * dot(step[:i], curvature[i]))
    return rise
