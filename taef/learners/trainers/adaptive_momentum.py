"""Gradient descent with momentum and an adaptive rate ("traingdx"), for the Elman network."""

from collections.abc import Callable

import numpy as np

from taef.series.arrays import Floats

_FIRST_RATE, _GROW, _SHRINK = 0.01, 1.05, 0.7
_MOMENTUM = 0.9
_MAX_RISE = 1.04


def adaptive_momentum(
    evaluate: Callable[[Floats], tuple[float, Floats, float]], weights: Floats, epochs: int
) -> Floats:
    """Return the weights with the least validation error on the way.

    `evaluate` gives the training error, its gradient and the validation error.
    """
    error, gradient, least = evaluate(weights)
    best, rate, move = weights, _FIRST_RATE, np.zeros(weights.size)
    for _ in range(epochs):
        move = _MOMENTUM * move - (1 - _MOMENTUM) * rate * gradient
        new_error, new_gradient, validation_error = evaluate(weights + move)
        if not new_error <= _MAX_RISE * error:  # NaN is rejected too
            rate *= _SHRINK
            move = np.zeros(weights.size)  # the momentum is what led uphill
            continue
        if new_error < error:
            rate *= _GROW
        weights, error, gradient = weights + move, new_error, new_gradient
        if validation_error < least:
            best, least = weights, validation_error
    return best
