"""Names for the array types used throughout, and a quick median."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


def median(values: Floats) -> float:
    """Of some numbers with no NaN. On a few, `np.median` takes five times as long."""
    middle = (values.size - 1) // 2, values.size // 2
    ordered = np.partition(values, middle)
    return float(ordered[middle[0]] / 2 + ordered[middle[1]] / 2)
