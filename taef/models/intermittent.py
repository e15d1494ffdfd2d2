"""Intermittent demand: Croston's idea, in the form of Teunter, Syntetos and Babai (TSB)."""

from dataclasses import dataclass

import numpy as np

from taef.models.mean import Average, FadingMeanFit
from taef.models.member import Fit, MemberError
from taef.search.recursive.free_run import averages_before
from taef.series.arrays import Floats, Ints
from taef.series.records import require

_SMOOTHING = 0.1  # sparse data say too little to estimate it


@dataclass(frozen=True)
class Croston(Average):
    """The smoothed chance of a demand times its smoothed size.

    Unlike Croston's original, it is unbiased, and it fades when demand stops.
    """

    name = "croston"

    def _averages(self, y: Floats, exposure: Floats, horizon: int) -> tuple[Fit, Fit]:
        if y.min() < 0:
            raise MemberError("models demand, and the series has negative values")
        sizes = y[y > 0]
        fit = CrostonFit(_SMOOTHING, sizes.size / y.size, float(sizes.sum()) / max(sizes.size, 1))
        return fit, FadingMeanFit(-np.log2([1 - _SMOOTHING]), np.ones(1))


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
        chances = self._levels(demanded.astype(float), self.first_chance, origins)
        sizes = self._levels(
            y[demanded], self.first_size, np.cumsum(demanded, dtype=np.int64)[origins - 1]
        )
        return np.repeat(chances * sizes, horizon, axis=1)

    def _levels(self, x: Floats, first: float, counts: Ints) -> Floats:
        """After each count of values, as a column."""
        return first + averages_before(x - first, np.array([float(self.smoothing)]), counts)
