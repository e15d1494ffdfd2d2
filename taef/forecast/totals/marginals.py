"""The distribution of each series at each step, as a table of quantiles that can be moved."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri, softmax

from taef.prepare.value_kind import ValueKind
from taef.series.arrays import Floats

_KNOTS = np.linspace(-3.6, 3.6, 49)  # as scores of the normal distribution
PROBABILITIES = ndtr(_KNOTS)
_WEIGHTS = softmax(-np.square(_KNOTS) / 2)


@dataclass(frozen=True)
class Marginals:
    quantiles: Floats  # (series, steps, PROBABILITIES)
    floors: Floats  # (series,), as are the rest
    ceilings: Floats
    packs: Floats  # of which every value is a multiple, or 0
    never_fall: np.ndarray

    @classmethod
    def of_kinds(cls, quantiles: Floats, kinds: Sequence[ValueKind]) -> "Marginals":
        rows = np.array([(kind.floor, kind.ceiling, kind.pack, kind.never_falls) for kind in kinds])
        return cls(quantiles, rows[:, 0], rows[:, 1], rows[:, 2], rows[:, 3] > 0)

    @property
    def limits(self) -> tuple[Floats, Floats]:
        return self.floors, self.ceilings

    def of(self, rows: slice) -> "Marginals":
        columns = self.quantiles, self.floors, self.ceilings, self.packs, self.never_fall
        return Marginals(*(column[rows] for column in columns))

    def values(self, step: int, means: Floats, count: int) -> Floats:
        """For each series, `count` equally likely values in rising order, with the given mean."""
        table = self.quantiles[:, step]
        # Measured from the lowest, so that a step that is certain stays exact.
        values = table[:, :1] + (table - table[:, :1]) @ _interpolation(count)
        unmoved = table[:, :1] + (values - table[:, :1]).mean(axis=1, keepdims=True)
        return moved(values, unmoved, means[:, None], self.floors[:, None], self.ceilings[:, None])

    def in_whole_packs(self, values: Floats, chances: np.ndarray) -> Floats:
        """Rounded up or down by uniform `chances`, which keeps the mean."""
        rows = np.flatnonzero(self.packs)
        packs, chances = self.packs[rows, None], chances[rows] if len(chances) > 1 else chances
        whole = np.floor(np.round(values[rows] / packs, 6) + chances)
        values[rows] = np.clip(whole * packs, self.floors[rows, None], self.ceilings[rows, None])
        return values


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
