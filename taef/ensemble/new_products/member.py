"""The fitted member of a product that has no values yet. It forecasts without the peers."""

from dataclasses import dataclass, replace

import numpy as np

from taef.ensemble.intervals.counts import CountModel, Counts
from taef.ensemble.intervals.distribution import Distribution
from taef.ensemble.new_products.effects import SharedEffects
from taef.models.member import Fit
from taef.prepare.value_kind import ValueKind
from taef.series import Series
from taef.series.arrays import Floats
from taef.series.records import require


@dataclass(frozen=True)
class NewProduct:
    first: int  # the tick of the first step forecast, which follows the peers' last values
    like: tuple[str, ...]  # the ids of the series most like it
    peers: int  # how many series it learnt from
    traits: str  # all of the product that its level and its choice of peers rest on
    level: float
    counts: CountModel
    shares: Floats  # the summed demand of those like it, as a share of its recent level
    course: Fit  # which forecasts the shares
    effects: SharedEffects

    def __post_init__(self) -> None:
        require(self.like and self.shares.ndim == 1 and self.shares.size, "a product has no peers")

    def distribution(self, series: Series, horizon: int, kind: ValueKind) -> Distribution:
        """It is zero until the series' first row."""
        ticks = self.first + np.arange(horizon)
        course = self.course.forecast(self.shares, np.array([self.shares.size]), horizon)[0]
        forecast = self.level * course.clip(min=0) * self.effects.factors(series, ticks)
        forecast = kind.clip(forecast * (ticks >= series.calendar.ticks(series.times[:1])[0]))
        counts = Counts(forecast, self.counts, 0 * forecast)
        return Distribution.of(counts, replace(kind, pack=self.counts.pack))
