"""How far a series is sparse demand: mostly zero, with a sale now and then."""

import numpy as np

from taef.series.arrays import Floats
from taef.series.scaling import magnitude

_SOME_AND_MANY_ZEROS = 0.15, 0.45
_SIZE_WORTH = 8  # values
_CLEARLY = 3  # standard errors of an autocorrelation


def sparsity(y: Floats, *, from_zero: bool = False) -> float:
    """From 0 to 1 with the share of zeros: how far the mean is of more use than the median.

    `from_zero` says that zeros came before `y`.
    """
    if not from_zero and y.all():
        return 0.0
    return float(np.interp(_zero_share(y, from_zero), _SOME_AND_MANY_ZEROS, (0, 1)))


def mostly_zero(y: Floats) -> bool:
    """Whether this looks like intermittent demand."""
    return sparsity(y) >= 0.5


def has_memory(y: Floats, seasons: tuple[int, ...]) -> bool:
    """Whether, since the first sale, values clearly resemble those a step or a cycle before."""
    x = y[np.argmax(y > 0) :]
    x = (x - x.mean()) / magnitude(x)
    products = (x[lag:] @ x[:-lag] for lag in (1, *seasons))
    return bool(max(products) * np.sqrt(x.size) > _CLEARLY * (x @ x))


def _zero_share(y: Floats, from_zero: bool) -> float:
    """Zeros before the first sale do not count, nor any in a series that can be negative."""
    y = y[~np.isnan(y)]
    if not y.any() or y.min() < 0:
        return 0.0
    from_zero, y = from_zero or not y[0], y[np.argmax(y > 0) :]
    if not from_zero or (y % 1).any():
        return float(np.mean(y == 0))
    # A new product's first few counts may be free of zeros by luck, and their size says more.
    expected = 1 / (1 + y.mean())  # of a geometric distribution
    return float(((y == 0).sum() + _SIZE_WORTH * expected) / (y.size - 1 + _SIZE_WORTH))
