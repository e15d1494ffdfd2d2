"""The power to which a series is raised before a network sees it."""

import numpy as np

from taef.series.arrays import Floats

_CLEARLY = 2.0  # in log-likelihood, for Laplace's errors; chosen on the early windows


def steadying_power(y: Floats, cycle: int) -> float:
    """Roots steady the noise of most series, unless its size clearly does not follow the level."""
    lag = cycle if y.size > 2 * cycle else 1
    changes = np.abs(y[lag:] - y[:-lag])
    if y.min() < 0 or not changes.any():
        return 1.0
    roots = np.sqrt((y[lag:] + y[:-lag]) / 2 + 0.01 * y.mean())
    gain = np.log((changes / roots).mean() / changes.mean()) + np.log(roots).mean()
    return 1.0 if changes.size * gain > _CLEARLY else 0.5


def raised(y: Floats, power: float) -> Floats:
    return y if power == 1 else np.sign(y) * np.abs(y) ** power
