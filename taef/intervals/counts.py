"""Sparse demand, whose values are counts: mostly none, and now and then a few."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from taef.arrays import Floats, Ints
from taef.intervals.forecasts import Forecasts
from taef.storable import require, storable

_HISTORY_WORTH = 50.0  # held-out values that weigh as much as the series' own scatter
_RATE_DOUBT = 0.5  # the standard deviation of the true rate, as a share of the forecast


@storable("counts")
@dataclass(frozen=True)
class Counts:
    """A negative binomial number of packs, whose mean is the forecast."""

    pack: float
    dispersion: float  # variance over mean, in packs: 1 for Poisson's distribution

    def __post_init__(self) -> None:
        require(self.pack > 0 and self.dispersion >= 1, "the counts have no distribution")

    @classmethod
    def of(cls, held_out: Forecasts, targets: Floats) -> Self:
        demand = held_out.observed[np.isfinite(held_out.observed)]
        pack = _pack(demand[demand > 0])
        demand = demand[np.argmax(demand > 0) :] / pack
        dispersion = demand.var() / demand.mean()
        real = np.isfinite(targets) & ~held_out.certain
        actual, rates = targets[real] / pack, np.maximum(held_out.paths[real], 0) / pack
        if rates.any():
            values = np.unique(held_out.times[real]).size
            measured = ((actual - rates) ** 2).sum() / np.maximum(rates.sum(), actual.sum())
            dispersion += (measured - dispersion) * values / (values + _HISTORY_WORTH)
        return cls(pack, max(float(dispersion), 1.0))

    def deviations(self, forecasts: Forecasts) -> Floats:
        """Of at least one pack a step, so that a single sale is never far off."""
        rates = np.maximum(forecasts.paths / self.pack, 1)
        return self.pack * np.sqrt(rates * self._dispersions(rates))

    def spread(self, forecasts: Forecasts, steps: Ints) -> Self:
        """Counts need no more than the forecast, so they are their own spread."""
        return self

    def quantiles(self, forecast: Floats, probabilities: Floats) -> Floats:
        from scipy.stats import nbinom  # slow to import

        rates = np.maximum(forecast / self.pack, 1e-12)
        dispersions = self._dispersions(rates) + 1e-6
        packs = nbinom.ppf(probabilities[:, None], rates / (dispersions - 1), 1 / dispersions)
        return self.pack * packs

    def _dispersions(self, rates: Floats) -> Floats:
        return self.dispersion + _RATE_DOUBT**2 * rates


def _pack(sales: Floats) -> float:
    """The largest amount of which all sales are multiples, or else a small share of the largest."""
    pack, finest = float(sales.max()), float(sales.max()) / 1000
    for sale in np.unique(sales).tolist():
        while sale > finest:  # Euclid's algorithm
            pack, sale = sale, abs(pack - sale * round(pack / sale))
    whole = np.abs(sales / pack - np.round(sales / pack)).max() < 1e-6
    return pack if whole else finest
