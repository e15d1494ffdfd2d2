"""Sparse demand, whose values are counts: mostly none, and now and then a few."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import gammaln

from taef.ensemble.intervals.forecasts import Forecasts
from taef.ensemble.intervals.negative_binomial import count_quantiles
from taef.series.arrays import Floats, Ints
from taef.series.records import require

_RATE_DOUBT = 0.5  # before any evidence, and all that format 2 knew
_PRIOR_SD = 0.6  # of the logs of the dispersion and of the doubt
_GRID = np.linspace(-2, 2, 9)  # in prior standard deviations
_MOST_JUDGED = 600  # held-out forecasts
_LEAST_RATE = 0.1  # of the mean, in judging them: a sale after a stop is rare, but possible
_RATE_IF_DOUBTED = 0.25  # of the deviation, for a step that is forecast at zero but may sell


@dataclass(frozen=True)
class Counts:
    """A negative binomial number of packs, whose mean is the forecast."""

    pack: float
    dispersion: float  # variance over mean, in packs, at a known rate: 1 for Poisson's distribution
    rate_doubt: float = _RATE_DOUBT  # the true rate's deviation, as a share of the forecast
    doubts: Floats | None = None  # for each step ahead: see `Forecasts.doubt`

    def __post_init__(self) -> None:
        require(self.pack > 0 and self.dispersion >= 1, "the counts have no distribution")

    @classmethod
    def of(cls, held_out: Forecasts, targets: Floats) -> Self:
        real = np.isfinite(targets) & ~held_out.certain
        guess = cls.guessed([held_out.observed])
        return guess.corrected(
            held_out.paths[real], targets[real], np.unique(held_out.times[real]).size
        )

    @classmethod
    def guessed(cls, histories: list[Floats]) -> Self:
        """From the changes between steps, which a drifting rate hardly adds to."""
        demands = [y[np.argmax(y > 0) :] for y in histories]
        demands = [y[np.isfinite(y)] for y in demands]
        values = np.concatenate(demands)
        pack = _pack(values[values > 0])
        changes = np.concatenate([np.diff(y) for y in demands]) / pack
        variance = np.mean(changes**2) / 2 if changes.size else 0.0
        return cls(pack, max(float(variance / (values.mean() / pack)), 1.0))

    def corrected(self, forecasts: Floats, actual: Floats, independent: float) -> Self:
        """By Bayes' rule, from forecasts that are worth so many `independent` ones."""
        if not actual.any():
            return self
        rows = np.unique(np.linspace(0, actual.size - 1, _MOST_JUDGED).astype(int))
        counts = np.maximum(actual[rows], 0) / self.pack
        rates = np.maximum(forecasts[rows], _LEAST_RATE * actual.mean()) / self.pack
        first, second = (axis.ravel() for axis in np.meshgrid(_GRID, _GRID))
        dispersions = np.maximum(self.dispersion * np.exp(_PRIOR_SD * first), 1)
        doubts = self.rate_doubt * np.exp(_PRIOR_SD * second)
        excess = dispersions[:, None] - 1 + doubts[:, None] ** 2 * rates
        sizes = rates / excess
        logs = gammaln(counts + sizes) - gammaln(sizes) - sizes * np.log1p(excess)
        logs -= counts * np.log1p(1 / excess)
        scores = logs.mean(axis=1) * min(independent, rows.size) - (first**2 + second**2) / 2
        weights = np.exp(scores - scores.max())
        dispersion, doubt = np.exp(np.log([dispersions, doubts]) @ weights / weights.sum()).tolist()
        return replace(self, dispersion=max(dispersion, 1.0), rate_doubt=doubt)

    def deviations(self, forecasts: Forecasts) -> Floats:
        """Of at least one pack a step, so that a single sale is never far off."""
        rates = np.maximum(forecasts.paths / self.pack, 1)
        return self.pack * np.sqrt(rates * self._dispersions(rates, forecasts.doubt))

    def spread(self, forecasts: Forecasts, steps: Ints) -> Self:
        """Counts need little more than the forecast, so they are their own spread."""
        if forecasts.doubt is None or not forecasts.doubt.any():
            return self
        return replace(self, doubts=forecasts.doubt[0, steps])

    def mean(self, forecast: Floats) -> Floats:
        if self.doubts is None:
            return forecast
        return np.where(forecast > 0, forecast, _RATE_IF_DOUBTED * self.doubts)

    def quantiles(self, forecast: Floats, probabilities: Floats) -> Floats:
        rates = np.maximum(self.mean(forecast) / self.pack, 1e-12)
        dispersions = self._dispersions(rates, self.doubts) + 1e-6
        return self.pack * count_quantiles(rates, dispersions, probabilities)

    def _dispersions(self, rates: Floats, doubts: Floats | None) -> Floats:
        more = 0.0 if doubts is None else (doubts / self.pack) ** 2 / rates
        return self.dispersion + self.rate_doubt**2 * rates + more


def _pack(sales: Floats) -> float:
    """The largest amount of which all sales are multiples, or else a small share of the largest."""
    pack, finest = float(sales.max()), float(sales.max()) / 1000
    for sale in np.unique(sales).tolist():
        while sale > finest:  # Euclid's algorithm
            pack, sale = sale, abs(pack - sale * round(pack / sale))
    whole = np.abs(sales / pack - np.round(sales / pack)).max() < 1e-6
    return pack if whole else finest
