"""Members' past errors, and ways to compare them."""

import numpy as np
from numpy.typing import NDArray

from ensembles.checks import Floats

# Losses this close count as tied, so that rounding, and with it the data's unit, picks no winner.
TIE = 1 + 1e-9


def mean_squared_errors(F: Floats, y: Floats) -> Floats:
    return np.mean((F - y[:, None]) ** 2, axis=0)


def is_lowest(losses: Floats) -> NDArray[np.bool_]:
    """Mark the lowest loss along the last axis, and any tied with it."""
    return losses <= losses.min(axis=-1, keepdims=True) * TIE


def win_shares(F: Floats, y: Floats) -> Floats:
    """Per row, one win split among the closest members."""
    closest = is_lowest(np.abs(F - y[:, None]))
    return closest / closest.sum(axis=1, keepdims=True)


def inverse_shares(losses: Floats) -> Floats:
    """Shares in proportion to 1 / loss. Members with no loss split everything between them."""
    best = losses.min()
    inverse = best / losses if best > 0 else (losses == 0).astype(float)
    return inverse / inverse.sum()
