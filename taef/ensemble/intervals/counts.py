"""Sparse demand, whose values are counts: mostly none, and now and then a few."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import gammaln

from taef.ensemble.intervals.forecasts import Forecasts
from taef.ensemble.intervals.negative_binomial import count_quantiles
from taef.prepare.value_kind import FINEST_PACK, ValueKind, common_factor
from taef.series.arrays import Floats, Ints
from taef.series.records import require

_RATE_DEVIATION = 0.5  # before any evidence
_PRIOR_SD = 0.6  # of the logs of the dispersion and of the rate's deviation
_GRID = np.linspace(-2, 2, 9)  # in prior standard deviations
_MOST_JUDGED = 600  # held-out forecasts
_MOST_PACKS = 100  # in a step: finer ones are slow to count, and rounding does as well
_LEAST_RATE = 0.1  # of the mean, in judging them: a sale after a stop is rare, but possible
_RATE_AFTER_A_STOP = 0.25  # of the deviation, for a step that is forecast at zero but may sell


@dataclass(frozen=True)
class CountModel:
    """A negative binomial number of packs, whose mean is the forecast."""

    pack: float
    dispersion: float  # variance over mean, in packs, at a known rate: 1 for Poisson's distribution
    rate_deviation: float = _RATE_DEVIATION  # of the true rate, as a share of the forecast

    def __post_init__(self) -> None:
        sizes = 0 < self.pack < np.inf and self.rate_deviation >= 0
        require(sizes and self.dispersion >= 1, "the counts have no distribution")

    @classmethod
    def guessed(cls, observed: Floats) -> Self:
        """From the changes between steps, which a drifting rate hardly adds to."""
        values = observed[np.argmax(observed > 0) :]
        values = values[np.isfinite(values)]
        pack = common_factor(values[values > 0]) or FINEST_PACK * float(values.max())
        changes = np.diff(values) / pack
        variance = np.mean(changes**2) / 2 if changes.size else 0.0
        return cls(pack, max(float(variance / (values.mean() / pack)), 1.0))

    def tested(self, forecasts: Forecasts, targets: Floats, share: float = 1.0) -> Self:
        """Corrected by forecasts of values not seen, which have that share of the evidence."""
        real = np.isfinite(targets) & ~forecasts.certain
        values = np.unique(forecasts.times[real]).size
        new = self.corrected(forecasts.paths[real], targets[real], values)
        dispersion = new.dispersion**share * self.dispersion ** (1 - share)
        deviation = new.rate_deviation**share * self.rate_deviation ** (1 - share)
        return replace(self, dispersion=dispersion, rate_deviation=deviation)

    def corrected(self, forecasts: Floats, actual: Floats, independent: float) -> Self:
        """By Bayes' rule, from forecasts that are worth so many `independent` ones."""
        if not actual.any():
            return self
        rows = np.unique(np.linspace(0, actual.size - 1, _MOST_JUDGED).astype(int))
        counts = np.maximum(actual[rows], 0) / self.pack
        rates = np.maximum(forecasts[rows], _LEAST_RATE * actual.mean()) / self.pack
        first, second = (axis.ravel() for axis in np.meshgrid(_GRID, _GRID))
        dispersions = np.maximum(self.dispersion * np.exp(_PRIOR_SD * first), 1)
        deviations = self.rate_deviation * np.exp(_PRIOR_SD * second)
        excess = dispersions[:, None] - 1 + deviations[:, None] ** 2 * rates
        sizes = rates / excess
        logs = gammaln(counts + sizes) - gammaln(sizes) - sizes * np.log1p(excess)
        logs -= counts * np.log1p(1 / excess)
        scores = logs.mean(axis=1) * min(independent, rows.size) - (first**2 + second**2) / 2
        weights = np.exp(scores - scores.max())
        means = np.exp(np.log([dispersions, deviations]) @ weights / weights.sum()).tolist()
        return replace(self, dispersion=max(means[0], 1.0), rate_deviation=means[1])

    def deviations(self, forecasts: Forecasts) -> Floats:
        """Of at least one pack a step, so that a single sale is never far off."""
        rates = np.maximum(forecasts.paths / self.pack, 1)
        return self.pack * np.sqrt(rates * self.dispersions(rates, forecasts.untested))

    def around(
        self, forecast: Floats, forecasts: Forecasts, steps: Ints, kind: ValueKind
    ) -> "Counts":
        untested = forecasts.untested[0, steps]
        if forecast.max() >= _MOST_PACKS * kind.pack:
            return Counts(forecast, self, untested)
        # A later sale may have been of a part of a pack. The variance stays as it was.
        dispersion = max(self.dispersion * self.pack / kind.pack, 1.0)
        return Counts(forecast, replace(self, pack=kind.pack, dispersion=dispersion), untested)

    def dispersions(self, rates: Floats, untested: Floats) -> Floats:
        more = (untested / self.pack) ** 2 / rates
        return self.dispersion + self.rate_deviation**2 * rates + more


@dataclass(frozen=True)
class Counts:
    """The quantiles of the count at each step."""

    centre: Floats  # the rate that was forecast
    model: CountModel
    untested: Floats  # a further standard deviation, for what no held-out error could show

    def __post_init__(self) -> None:
        finite = np.isfinite(self.centre).all() and np.isfinite(self.untested).all()
        require(finite and self.untested.shape == self.centre.shape, "the counts do not match")

    @property
    def mean(self) -> Floats:
        return np.where(self.centre > 0, self.centre, _RATE_AFTER_A_STOP * self.untested)

    def quantile(self, probabilities: Floats) -> Floats:
        rates = np.maximum(self.mean / self.model.pack, 1e-12)
        dispersions = self.model.dispersions(rates, self.untested) + 1e-6
        return self.model.pack * count_quantiles(rates, dispersions, probabilities)
