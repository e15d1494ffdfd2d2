"""A `Distribution` at fixed probabilities, so that many can be moved and drawn from at once."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri, softmax

from taef.prepare.value_kind import ValueKind
from taef.series.arrays import Floats

_KNOTS = np.linspace(-3.6, 3.6, 49)  # as scores of the normal distribution
PROBABILITIES = ndtr(_KNOTS)
_WEIGHTS = softmax(-np.square(_KNOTS) / 2)


def limits_of(kinds: Sequence[ValueKind]) -> Floats:
    """The floors, and the ceilings."""
    return np.array([(kind.floor, kind.ceiling) for kind in kinds], float).T


def equally_likely(table: Floats, means: Floats, limits: Floats, count: int) -> Floats:
    """For each row of the table, `count` values in rising order, with the given mean."""
    # Measured from the lowest, so that a step that is certain stays exact.
    lowest = table[:, :1]
    rises = (table - lowest) @ _interpolation(count)
    return moved(
        lowest + rises, lowest + rises.mean(axis=1)[:, None], means[:, None], *limits[..., None]
    )


def deviations_of(quantiles: Floats) -> Floats:
    """The standard deviations of tables whose last axis is that of `PROBABILITIES`."""
    width = quantiles[..., -1:] - quantiles[..., :1]
    shape = (quantiles - quantiles[..., :1]) / np.where(width > 0, width, 1)
    return width[..., 0] * np.sqrt(np.square(shape - (shape @ _WEIGHTS)[..., None]) @ _WEIGHTS)


def normal_deviations_of(quantiles: Floats) -> Floats:
    """Those of normal distributions with the same mean absolute error, as a sum of many is."""
    errors = np.abs(quantiles - quantiles[..., [_KNOTS.size // 2]])
    return errors @ _WEIGHTS / (np.abs(_KNOTS) @ _WEIGHTS)


def moved(
    values: Floats, old: Floats, new: Floats, floor: Floats | float, ceiling: Floats | float
) -> Floats:
    """Move a distribution's centre from `old` to `new`, within its limits.

    Toward a limit it shrinks in proportion. Away from one its variance grows in proportion, as
    that of a count does.
    """
    with np.errstate(invalid="ignore", divide="ignore"):
        room = np.fmin((new - floor) / (old - floor), (ceiling - new) / (ceiling - old))
    room = np.where(np.isfinite(room), np.maximum(room, 0), 1)
    return np.clip(new + (values - old) * np.minimum(room, np.sqrt(room)), floor, ceiling)


@lru_cache(maxsize=4)
def _interpolation(count: int) -> Floats:
    scores = ndtri((np.arange(count) + 0.5) / count)
    return np.array([np.interp(scores, _KNOTS, unit) for unit in np.eye(_KNOTS.size)])
