"""What a network may minimise. Each loss is given by its slope with respect to the outputs."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

QUANTILES = (0.1, 0.5, 0.9)  # those that a learner or a member may give
_LARGEST_LOG = 5.0

Slope = Callable[[np.ndarray, np.ndarray], np.ndarray]  # from (rows, outputs) and (rows, 1)


class Loss(NamedTuple):
    slope: Slope
    first_outputs: tuple[float, ...]  # of an untrained network


def _pinball(outputs: np.ndarray, targets: np.ndarray, smoothing: float) -> np.ndarray:
    """For each of the quantiles. The median's is squared within `smoothing` of the target."""
    misses = outputs - targets
    slopes = (misses > 0) - np.array(QUANTILES, outputs.dtype)
    slopes[:, 1] = np.clip(misses[:, 1] / smoothing, -1, 1)
    return slopes


def _tweedie(outputs: np.ndarray, targets: np.ndarray, power: float) -> np.ndarray:
    """The output is the log of the mean. A power of 1 is Poisson's deviance."""
    means = np.exp(np.clip(outputs, -_LARGEST_LOG, _LARGEST_LOG))
    return (means - targets) * means ** (1 - power)


LOSSES = {
    "absolute": Loss(partial(_pinball, smoothing=0.1), (-1.0, 0.0, 1.0)),
    "huber": Loss(partial(_pinball, smoothing=1.0), (-1.0, 0.0, 1.0)),
    "poisson": Loss(partial(_tweedie, power=1.0), (0.0,)),
    "tweedie": Loss(partial(_tweedie, power=1.5), (0.0,)),
}
MEDIAN_LOSSES, RATE_LOSSES = ("absolute", "huber"), ("poisson", "tweedie")
