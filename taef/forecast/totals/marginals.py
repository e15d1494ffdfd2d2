"""The distribution of each series at each step, as a table of quantiles that can be moved."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri, softmax

from taef.prepare.value_kind import ValueKind
from taef.series.arrays import Floats, Ints
from taef.series.records import fields_of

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
    at_capacity: np.ndarray

    @classmethod
    def of_kinds(cls, quantiles: Floats, kinds: Sequence[ValueKind]) -> "Marginals":
        rows = [
            (float(k.floor), float(k.ceiling), float(k.pack), k.never_falls, k.at_capacity)
            for k in kinds
        ]
        return cls(quantiles, *map(np.array, zip(*rows, strict=True)))

    def lifted(self, rows: Ints) -> "Marginals":
        """Without those rows' limits that only the history suggests, and the user contradicts."""
        chosen = np.isin(np.arange(self.floors.size), rows)
        return replace(
            self,
            floors=np.where(chosen & self.never_fall, self.floors.clip(max=0), self.floors),
            ceilings=np.where(chosen & self.at_capacity, np.inf, self.ceilings),
            never_fall=self.never_fall & ~chosen,
        )

    @property
    def limits(self) -> tuple[Floats, Floats]:
        return self.floors, self.ceilings

    def of(self, rows: slice) -> "Marginals":
        return Marginals(*(column[rows] for column in fields_of(self).values()))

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
