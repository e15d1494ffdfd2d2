"""Intermittent demand: Croston's idea, in the form of Teunter, Syntetos and Babai (TSB)."""

import itertools
from dataclasses import dataclass

import numpy as np

from taef.arrays import Floats, Ints
from taef.models.mean import FadingMeanFit, given_effects, per_exposure
from taef.models.member import Fit, Member, MemberError, Task, require_length
from taef.storable import require, storable

_SOME_AND_MANY_ZEROS = 0.15, 0.45
_SIZE_WORTH = 8  # values
_SMOOTHING = 0.1  # sparse data say too little to estimate it


def sparsity(y: Floats, *, from_zero: bool = False) -> float:
    """From 0 to 1 with the share of zeros: how far the mean is of more use than the median.

    `from_zero` says that zeros came before `y`.
    """
    return float(np.interp(_zero_share(y, from_zero), _SOME_AND_MANY_ZEROS, (0, 1)))


def mostly_zero(y: Floats) -> bool:
    """Whether this looks like intermittent demand."""
    return sparsity(y) >= 0.5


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


@dataclass(frozen=True)
class Croston(Member):
    """The smoothed chance of a demand times its smoothed size.

    Unlike Croston's original, it is unbiased, and it fades when demand stops.
    """

    name = "croston"

    def fit(self, y: Floats, task: Task) -> Fit:
        as_smooth = FadingMeanFit(-np.log2([1 - _SMOOTHING]), np.ones(1))
        return per_exposure(super().fit(y, task), as_smooth, given_effects(y, task.inputs))

    def _fit(self, y: Floats, task: Task) -> Fit:
        require_length(y, 1)
        if y.min() < 0:
            raise MemberError("models demand, and the series has negative values")
        sizes = y[y > 0]
        return CrostonFit(_SMOOTHING, sizes.size / y.size, float(sizes.sum()) / max(sizes.size, 1))


@storable("croston")
@dataclass(frozen=True)
class CrostonFit(Fit):
    smoothing: float
    first_chance: float
    first_size: float

    def __post_init__(self) -> None:
        require(0 <= self.smoothing <= 1, "Croston's smoothing is out of range")

    @property
    def description(self) -> str:
        return f"Croston (TSB), smoothing {self.smoothing:g}"

    @property
    def parameters(self) -> int:
        return 2

    def forecast(self, y: Floats, origins: Ints, horizon: int) -> Floats:
        demanded = y > 0
        chances = self._smooth(demanded.astype(float), self.first_chance)
        sizes = self._smooth(y[demanded], self.first_size)
        rates = chances[origins] * sizes[np.cumsum(demanded)[origins - 1]]
        return np.repeat(rates[:, None], horizon, axis=1)

    def _smooth(self, x: Floats, first: float) -> Floats:
        """Element i is the level after i values."""
        levels = itertools.accumulate(
            x.tolist(), lambda level, value: level + self.smoothing * (value - level), initial=first
        )
        return np.fromiter(levels, float)
