"""Quantiles of a value that may lie anywhere, with heavy tails."""

import math
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import pairwise
from typing import Self

import numpy as np
from scipy.special import stdtrit

from taef.series.arrays import Floats, Ints
from taef.series.records import require

FREEDOM = 3.5  # real errors have heavy tails
TAILS = np.array([0.005, 0.025, 0.05, 0.1, 0.2, 0.3, 0.4])
LEVELS = np.concatenate([TAILS, [0.5], 1 - TAILS[::-1]])
EVEN_LEVELS = (np.arange(200) + 0.5) / 200  # whose quantiles are averaged for a mean


def t_shape(freedom: float = FREEDOM) -> Floats:
    """The quantiles of Student's t at `LEVELS`, scaled to a standard deviation of 1."""
    return stdtrit(freedom, LEVELS) * math.sqrt(1 - 2 / freedom)


@lru_cache(maxsize=64)  # every series is asked for the same few sets of probabilities
def _t_scores(freedom: float, *probabilities: float) -> Floats:
    return stdtrit(freedom, probabilities)


def shape_of(errors: Floats) -> Floats:
    """Their quantiles, around a median of zero. A bias may not last, so it counts as width."""
    places = np.linspace(0, 1, errors.size)  # as `np.quantile` does, in a tenth of its time
    widths = np.interp(1 - 2 * TAILS, places, np.sort(np.abs(errors)))
    quantiles = np.interp(LEVELS, places, np.sort(errors))
    low, middle, high = quantiles[: TAILS.size], quantiles[TAILS.size], quantiles[: TAILS.size : -1]
    lean = (high + low - 2 * middle) / np.maximum(high - low, 1e-300)
    return np.sort(np.concatenate([-widths * (1 - lean), [0], widths * (1 + lean)]))


@dataclass(frozen=True)
class Continuous:
    """Known at some `levels`. Between those, and beyond them, Student's t is stretched to fit."""

    centre: Floats  # the median at each step
    deviations: Floats
    # The errors' quantiles in deviations, as (levels, steps), or with one column for all steps.
    shape: Floats = field(default_factory=lambda: t_shape()[:, None])
    levels: Floats = field(default_factory=lambda: LEVELS)
    skew: float = 0.0  # a positive series has more room above than below
    freedom: float = FREEDOM

    def __post_init__(self) -> None:
        levels, steps = self.levels, self.centre.size
        ordered = levels.ndim == 1 and all(a < b for a, b in pairwise([0, *levels.tolist(), 1]))
        require(ordered and levels.size and levels[0] < 0.5 < levels[-1], "no range of quantiles")
        matched = self.shape.shape in ((levels.size, 1), (levels.size, steps))
        require(matched and self.deviations.shape == self.centre.shape, "a quantile is missing")
        numbers = self.centre, self.deviations, self.shape
        require(all(np.isfinite(each).all() for each in numbers), "a quantile is not finite")
        require((self.deviations >= 0).all() and self.skew >= 0, "a spread is negative")
        require(self.freedom > 2, "a spread has no variance")

    @classmethod
    def through(cls, levels: Floats, quantiles: Floats) -> Self:
        """From its quantiles, as (levels, steps)."""
        ones = np.ones(quantiles.shape[-1])
        [median] = cls(0 * ones, ones, quantiles, levels).quantile(np.array([0.5]))
        return cls(median, ones, quantiles - median, levels)

    def quantile(self, probabilities: Floats) -> Floats:
        known, wanted = (
            _t_scores(self.freedom, *at.tolist()) for at in (self.levels, probabilities)
        )
        places = np.interp(wanted, known, np.arange(known.size))
        below = np.minimum(places.astype(int), known.size - 2)
        low, high = self.shape[below], self.shape[below + 1]
        beyond = np.maximum(np.maximum(wanted / known[0], wanted / known[-1]), 1)
        scores = (low + (places - below)[:, None] * (high - low)) * beyond[:, None]
        sizes = np.abs(scores) * self.deviations
        tilt = 1 + self.skew * sizes / np.maximum(np.maximum(self.centre, sizes), 1e-300)
        return self.centre + np.where(scores < 0, -sizes / tilt, sizes * tilt)

    def point(self, *, rate: bool) -> Floats:
        """The median, or for sparse demand the mean."""
        return self.quantile(EVEN_LEVELS).clip(min=0).mean(axis=0) if rate else self.centre

    def at(self, steps: Ints) -> Self:
        shape = np.broadcast_to(self.shape, (self.levels.size, self.centre.size))[:, steps]
        centre, deviations = self.centre[steps], self.deviations[steps]
        return replace(self, centre=centre, deviations=deviations, shape=shape)
