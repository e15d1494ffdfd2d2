"""Between steady and sparse demand, so that one more zero never switches the distribution."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from taef.ensemble.intervals.counts import Counts
from taef.ensemble.intervals.error_model import ErrorModel
from taef.ensemble.intervals.forecasts import Forecasts
from taef.ensemble.intervals.spread import Spread
from taef.series.arrays import Floats, Ints
from taef.series.records import require


@dataclass(frozen=True)
class MixedSpread:
    """Each quantile is a weighted mean of the two distributions', in whole packs."""

    steady: Spread
    counts: Counts
    share: float  # of the counts

    def __post_init__(self) -> None:
        require(0 <= self.share <= 1, "the counts' share is out of range")

    def quantiles(self, forecast: Floats, probabilities: Floats) -> Floats:
        # Demand is never negative, and what `steady` says below zero must not offset the counts.
        steady = self.steady.quantiles(forecast, probabilities).clip(min=0)
        mixed = steady + self.share * (self.counts.quantiles(forecast, probabilities) - steady)
        return self.in_packs(mixed)

    def in_packs(self, quantiles: Floats) -> Floats:
        """No demand lies between packs, and a range that starts above none misses every zero."""
        return self.counts.pack * np.round(quantiles / self.counts.pack)


@dataclass(frozen=True)
class PartlyCounts:
    steady: ErrorModel
    counts: Counts
    share: float

    def __post_init__(self) -> None:
        require(0 <= self.share <= 1, "the counts' share is out of range")

    def deviations(self, forecasts: Forecasts) -> Floats:
        steady = self.steady.deviations(forecasts)
        return steady + self.share * (self.counts.deviations(forecasts) - steady)

    def widened(self, log: float) -> Self:
        return replace(self, steady=self.steady.widened(log))

    def spread(self, forecasts: Forecasts, steps: Ints) -> MixedSpread:
        spreads = self.steady.spread(forecasts, steps), self.counts.spread(forecasts, steps)
        return MixedSpread(*spreads, self.share)
