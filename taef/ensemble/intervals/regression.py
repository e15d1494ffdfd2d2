"""Fit the size of errors to what they go with."""

import numpy as np
from scipy.linalg.lapack import dposv

from taef.series.arrays import Floats

_ROUNDS = 6
LARGEST_PULL = 5.0  # an error counts as at most so many times its expected size


def fit_sizes(
    sizes: Floats, features: Floats, weights: Floats, prior_sd: Floats
) -> tuple[float, Floats]:
    """The intercept and slopes by which `exp(intercept + features @ slopes)` is the mean size.

    This is gamma regression by Fisher scoring. A row counts as `weights` independent values, and
    each slope has a normal prior around zero whose standard deviation is its `prior_sd`.
    """
    centre = weights @ features / weights.sum()
    design, precision = np.ones((sizes.size, 1 + centre.size)), np.zeros(1 + centre.size)
    design[:, 1:], precision[1:] = features - centre, prior_sd**-2.0
    weighted, prior = design.T * weights, np.diag(precision)
    _, inverse, _ = dposv(weighted @ design + prior, np.eye(precision.size))
    found = np.zeros(precision.size)
    # The mean of the roots is a start that one spike cannot throw far off.
    found[0] = 2 * np.log(weights @ np.sqrt(sizes) / weights.sum() + 1e-8)
    for _ in range(_ROUNDS):
        pull = np.minimum(sizes * np.exp(design @ -found), LARGEST_PULL) - 1
        found += inverse @ (weighted @ pull - precision * found)
    return float(found[0] - centre @ found[1:]), found[1:]
