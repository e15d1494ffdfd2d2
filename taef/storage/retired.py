"""What earlier formats held that cannot be put in today's terms. It only forecasts."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from taef.ensemble.ensemble import Ensemble
from taef.ensemble.intervals.calibration import Calibration
from taef.ensemble.intervals.continuous import Continuous, t_shape
from taef.ensemble.intervals.distribution import Distribution
from taef.ensemble.intervals.forecasts import Forecasts
from taef.features.inputs import NO_INPUTS, Inputs
from taef.models.evolved import NetworkFit
from taef.models.member import unscaled
from taef.prepare.value_kind import ValueKind
from taef.series import Series
from taef.series.arrays import Floats, Ints
from taef.series.records import require


@dataclass(frozen=True)
class Format3Kind(ValueKind):
    """A steady series of whole numbers had whole paths, but not whole quantiles."""

    def rounded(self, values: Floats) -> Floats:
        return values


@dataclass(frozen=True)
class Format2Ensemble(Ensemble):
    """It kept neither its members' families nor the genomes tried."""

    can_adapt: ClassVar[bool] = False

    @property
    def elite_lags(self) -> list[tuple[int, ...]]:
        fits = (unscaled(member.fit) for member in self.members)
        return [fit.network.genome.lags for fit in fits if isinstance(fit, NetworkFit)]


@dataclass(frozen=True)
class Format1Ensemble(Format2Ensemble):
    """It has no inputs, and counts its steps regardless of the wall clock."""

    def modelled(self, series: Series) -> Series:
        return series

    def steps(self, series: Series, horizon: int) -> Ints:
        return np.arange(horizon)

    def inputs(self, modelled: Series, horizon: int) -> Inputs:
        return NO_INPUTS


@dataclass(frozen=True)
class Format1Calibration(Calibration):
    """Student's t, with fixed deviations for some steps. Past those they grow on as a power."""

    by_step: Floats
    freedom: float
    skew: float

    def __post_init__(self) -> None:
        sizes = self.by_step
        require(sizes.ndim == 1 and sizes.size and sizes.min() >= 0, "a spread has no steps")
        require(self.freedom > 2, "a spread has no variance")

    def deviations(self, forecasts: Forecasts) -> Floats:
        return np.broadcast_to(self._over(forecasts.paths.shape[1]), forecasts.paths.shape)

    def distribution(self, forecasts: Forecasts, steps: Ints, kind: ValueKind) -> Distribution:
        return Distribution.of(self.around(kind.clip(forecasts.paths[0, steps])), kind)

    def around(self, forecast: Floats) -> Continuous:
        deviations, shape = self._over(forecast.size), t_shape(self.freedom)[:, None]
        return Continuous(forecast, deviations, shape, skew=self.skew, freedom=self.freedom)

    def _over(self, steps: int) -> Floats:
        known = self.by_step
        half, last = known[known.size // 2 - 1], known[-1]
        power = min(max(math.log2(last / half), 0.1), 1.5) if last and half else 0.5
        beyond = np.arange(known.size + 1, steps + 1) / known.size
        return np.concatenate([known[:steps], last * beyond**power])
