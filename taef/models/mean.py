"""Means of what has been seen so far: the forecasts to beat when a series is noise."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from taef.features.direct.rows import running_sums
from taef.features.effects import EffectFinder, Effects
from taef.features.inputs import Inputs
from taef.features.task import Task
from taef.models.holdout import Holdout
from taef.models.member import Fit, Member, RescaledFit, require_length
from taef.models.regressors import RegressionFit
from taef.search.recursive.free_run import averages_before
from taef.series.arrays import Floats, Ints
from taef.series.records import require
from taef.series.scaling import Scale

_HALF_LIVES = np.array([np.inf, 128, 64, 32, 16, 8, 4, 2])
_LEANING = 0.2  # in logs, toward each shorter half-life: real demand seldom stays put


class Average(Member):
    """An average of sales per exposure, which is what the inputs multiply a step's rate by."""

    plain = True  # whether it stays a plain rule, unless the user gave known columns or holidays
    rescaled = False  # `fit_on` sees to that

    def fit_on(self, holdout: Holdout, length: int) -> Fit:
        return self._fit_from(holdout.effects, length, holdout.task)

    def _fit(self, y: Floats, task: Task) -> Fit:
        return self._fit_from(EffectFinder(y, task.inputs, task.seasons), y.size, task)

    def _fit_from(self, finder: EffectFinder, length: int, task: Task) -> Fit:
        require_length(y := finder.y[:length], 1)
        heeds_inputs = not self.plain or task.inputs.of_kind("known", "holiday")
        effects = finder.find(length, rate=True) if heeds_inputs else None
        exposure = _exposure(effects, task.inputs, length) if effects else np.ones(length)
        scale = Scale.of(y)
        of_sales, of_exposure = self._averages(scale.apply(y), exposure, task.horizon)
        fit = RescaledFit(of_sales, scale)
        return ExposureFit(fit, effects, of_exposure) if effects else fit

    @abstractmethod
    def _averages(self, y: Floats, exposure: Floats, horizon: int) -> tuple[Fit, Fit]:
        """How the sales are averaged, and how the exposure is."""


@dataclass(frozen=True)
class Mean(Average):
    """Repeats the mean of the history before each origin."""

    name = "mean"
    family = "mean"

    def _averages(self, y: Floats, exposure: Floats, horizon: int) -> tuple[Fit, Fit]:
        return MeanFit(), MeanFit()


@dataclass(frozen=True)
class MeanFit(Fit):
    @property
    def description(self) -> str:
        return "the mean of the history"

    @property
    def parameters(self) -> int:
        return 1

    def forecast(self, y: Floats, origins: Ints, horizon: int) -> Floats:
        means = np.cumsum(y)[origins - 1] / origins
        return np.repeat(means[:, None], horizon, axis=1)


@dataclass(frozen=True)
class FadingMean(Average):
    """A rate of demand that forgets as fast as the history shows that it should, if at all."""

    name = "fading_mean"
    family = "fading mean"
    plain = False

    def _averages(self, y: Floats, exposure: Floats, horizon: int) -> tuple[Fit, Fit]:
        fit = FadingMeanFit(1 / _HALF_LIVES, _weights(y, exposure, horizon))
        return fit, fit


@dataclass(frozen=True, eq=False)
class FadingMeanFit(Fit):
    paces: Floats  # halvings per step
    weights: Floats

    def __post_init__(self) -> None:
        matching = self.paces.ndim == 1 and self.paces.shape == self.weights.shape
        require(matching and self.paces.size and self.paces.min() >= 0, "a mean cannot fade so")

    @property
    def description(self) -> str:
        pace = self.paces[self.weights.cumsum().searchsorted(0.5).clip(max=self.paces.size - 1)]
        return f"a mean with a half-life near {1 / pace:.0f} steps" if pace else "a long mean"

    @property
    def parameters(self) -> int:
        return 2

    def forecast(self, y: Floats, origins: Ints, horizon: int) -> Floats:
        means = means_before(y, 1 - 0.5**self.paces, origins) @ self.weights
        return np.repeat(means[:, None], horizon, axis=1)


def means_before(y: Floats, gains: Floats, origins: Ints, exposure: Floats | None = None) -> Floats:
    """As (origins, gains): y per exposure, with weights that lose that share at each step."""
    gains, exposure = np.maximum(gains, 1e-15), np.ones(y.size) if exposure is None else exposure
    return averages_before(y, gains, origins) / averages_before(exposure, gains, origins)


def _weights(y: Floats, exposure: Floats, horizon: int) -> Floats:
    """Of the half-lives, by the likelihood of their errors in the sum over each horizon."""
    scores = _LEANING * np.arange(_HALF_LIVES.size)
    origins = np.arange(np.argmax(y != 0) + 1, y.size)
    if origins.size > 2:
        ends = np.minimum(origins + horizon, y.size)
        sales, exposed = (sums[ends] - sums[origins] for sums in map(running_sums, (y, exposure)))
        rates = means_before(y, 1 - 0.5 ** (1 / _HALF_LIVES), origins, exposure)
        errors = np.square(sales / exposed - rates.T) @ exposed
        scores -= origins.size / horizon / 2 * np.log(errors + 1e-12 * (y @ y) + 1e-300)
    weights = np.exp(scores - scores.max())
    return weights / weights.sum()


@dataclass(frozen=True)
class ExposureFit(RegressionFit):
    """A step whose inputs triple the rate counts as three steps, in the history and ahead.

    Dividing each value by its own effect would instead blow up a chance sale on a quiet step.
    """

    exposure: Fit  # averages the effects as `inner` does the sales

    def quantiles_with(self, y: Floats, origins: Ints, horizon: int, inputs: Inputs) -> Floats:
        exposure = self.exposure.forecast(_exposure(self.effects, inputs, y.size), origins, horizon)
        rates = self.inner.forecast(y, origins, horizon) / exposure
        return self.effects.restored(rates, origins[:, None] + np.arange(horizon), inputs)[None]


def _exposure(effects: Effects, inputs: Inputs, length: int) -> Floats:
    return inputs.as_if_open(effects.restored(np.ones(length), np.arange(length), inputs))
