"""Linear least squares: where a network starts from, and what it must at least match."""

import numpy as np

from taef.learners.compiled import kernel
from taef.learners.primitives import dot
from taef.learners.small_matrices import solve_small
from taef.series.arrays import Floats, Ints

_JITTER = 1e-10  # of each diagonal entry, so that collinear inputs can be solved for


@kernel
def ridge(inputs: Floats, targets: Floats, decay: Floats, weights: Floats) -> float:
    """Write a bias and then a slope for each input into `weights`, and return `mlp.loss`."""
    size, rows = weights.size, targets.size
    gram, moments, ones = np.empty((size, size)), np.empty(size), np.empty(rows)
    for row in range(rows):
        ones[row] = 1.0
    for i in range(size):
        column = inputs[i - 1] if i else ones
        for j in range(i + 1):
            gram[i, j] = dot(column, inputs[j - 1] if j else ones) / rows
        gram[i, i] += decay[i] + _JITTER * gram[i, i] + 1e-100
        weights[i] = moments[i] = dot(column, targets) / rows
    solve_small(gram, weights)
    return dot(targets, targets) / rows - dot(weights, moments)


@kernel
def forward_selection(gram: Floats, order: Ints, squares: Floats) -> None:
    """Add, one at a time, the column that explains most of what is left of the last column.

    `gram` holds the products of centred columns, and is used up. Each step writes the column it
    added into `order`, and the sum of squares that remains into `squares`.
    """
    target = gram.shape[0] - 1
    floor, pivot = 1e-12 * gram[target, target] + 1e-300, np.empty(target + 1)
    for step in range(order.size):
        best, most = 0, 0.0
        for column in range(target):
            if gram[column, column] > floor:
                gain = gram[column, target] ** 2 / gram[column, column]
                if gain > most:
                    best, most = column, gain
        if most > 0:
            for i in range(target + 1):
                pivot[i] = gram[best, i]
            for i in range(target + 1):
                for j in range(target + 1):
                    gram[i, j] -= pivot[i] * pivot[j] / pivot[best]
        order[step], squares[step] = best, max(gram[target, target], floor)
