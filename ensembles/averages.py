"""Averages across the members: plain, and with the outliers trimmed or pulled in."""

import numpy as np

from ensembles.base import Combiner, LinearCombiner
from ensembles.checks import CombinerError, Floats, check_count, check_number
from ensembles.scoring import TIE, mean_squared_errors


class Mean(LinearCombiner):
    """Equal weights."""

    def _learns(self) -> bool:
        return False

    def _weigh(self, F: Floats, y: Floats) -> Floats:
        return np.full(F.shape[1], 1 / F.shape[1])


class Median(Combiner):
    """The middle forecast of each row."""

    def _learns(self) -> bool:
        return False

    def _fit(self, F: Floats, y: Floats) -> None:
        pass

    def _predict(self, F: Floats) -> Floats:
        return np.nanmedian(F, axis=1)


class Winsorized(Combiner):
    """The mean, once the `count` lowest and highest forecasts are set to the next one in."""

    def __init__(self, count: int = 1) -> None:
        self.count = count

    def _learns(self) -> bool:
        return False

    def _fit(self, F: Floats, y: Floats) -> None:
        check_count("count", self.count, 0)

    def _predict(self, F: Floats) -> Floats:
        ordered = np.sort(F, axis=1)  # NaN sorts last.
        last = np.isfinite(F).sum(axis=1, keepdims=True) - 1
        cut = np.minimum(self.count, last // 2)
        low, high = (np.take_along_axis(ordered, end, axis=1) for end in (cut, last - cut))
        return np.nanmean(np.clip(F, low, high), axis=1)


class Trimmed(LinearCombiner):
    """The mean without a `proportion` of the members, rounded up but always under half.

    `drop="worst"` leaves out those with the highest past MSE. `drop="extremes"` leaves out that
    many at each end of each row; it is not linear, so it has no `weights_`.
    """

    def __init__(self, proportion: float = 0.2, drop: str = "worst") -> None:
        self.proportion = proportion
        self.drop = drop

    def _learns(self) -> bool:
        return self.drop == "worst"

    def _fit(self, F: Floats, y: Floats) -> None:
        check_number("proportion", self.proportion, 0, 0.5)
        if self.drop not in ("worst", "extremes"):
            raise CombinerError(f"drop must be 'worst' or 'extremes'; got {self.drop!r}")
        if self._learns():
            super()._fit(F, y)

    def _weigh(self, F: Floats, y: Floats) -> Floats:
        losses = mean_squared_errors(F, y)
        kept = losses <= np.sort(losses)[-1 - self._cut(F.shape[1])] * TIE
        return kept / kept.sum()

    def _predict(self, F: Floats) -> Floats:
        if self._learns():
            return super()._predict(F)
        present = np.isfinite(F).sum(axis=1, keepdims=True)
        cut, place = self._cut(present), np.arange(F.shape[1])
        return np.sort(F, axis=1).mean(axis=1, where=(place >= cut) & (place < present - cut))

    def _cut(self, members: int | np.ndarray) -> np.ndarray:
        # Without TIE, 0.28 * 25 = 7.000000000000001 would round up to 8.
        wanted = np.ceil(self.proportion * members / TIE).astype(int)
        return np.minimum(wanted, (members - 1) // 2)
