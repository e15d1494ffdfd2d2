"""Make fits independent of a series' units."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from taef.series.arrays import Floats
from taef.series.records import require


@dataclass(frozen=True)
class Scale:
    """Divides by the largest magnitude, then drops the last bits.

    A search amplifies rounding noise into different choices. Without those bits, a series in
    grams and the same series in tonnes are the same numbers, and get the same models.
    """

    unit: float
    bits: int

    def __post_init__(self) -> None:
        require(0 < self.unit < math.inf and 1 <= self.bits <= 53, "a scale is out of range")

    @classmethod
    def of(cls, y: Floats) -> Self:
        unit = magnitude(y)
        spread = float(np.ptp(y / unit)) or 1.0
        return cls(unit, min(34 + max(0, int(-math.log(spread, 1000)) * 10), 53))

    def apply(self, y: Floats) -> Floats:
        scaled, dropped = np.divide(y, self.unit, dtype=float), 53 - self.bits
        if dropped:  # rounded half to even on the bits themselves, since `frexp` is far slower
            bits = scaled.view(np.int64)
            bits += (bits >> dropped & 1) + (2 ** (dropped - 1) - 1)
            bits &= -(2**dropped)
        return scaled


def magnitude(y: Floats) -> float:
    """A divisor that brings a series near 1, so that its squares cannot overflow or vanish."""
    return float(np.abs(y).max()) or 1.0
