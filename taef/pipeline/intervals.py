"""Forecast intervals: held-out errors by step, steadied by the shape that the models imply."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.special import gammaln, stdtrit

from taef.arrays import Floats
from taef.inputs import Inputs
from taef.models.member import Fit
from taef.pipeline.isolation import Failure, attempt
from taef.pipeline.validation import Validation, checked_forecast
from taef.series.scaling import magnitude
from taef.series.season_profiles import seasonal_component, seasonal_profiles, usable_seasons
from taef.storable import storable

_LEAST_STEPS = 24  # calibrated even for a short horizon, since `predict` may ask for more
# Each of the next three counts as so many held-out values.
_HISTORY_WORTH = 8.0  # the size of the series' past steps, as evidence on the size of errors
_SHAPE_WORTH = 4.0  # the models' shape, for each step ahead
_USUAL_TAILS_WORTH = 60.0
_USUAL_FREEDOM = 3.5  # real errors have heavy tails
_WANDER = 0.05  # even a level that the models hold fixed may wander
_OPTIMISM = 2.8  # errors on the values that chose the models are too small
_LEAST_UNTESTED_ERROR = 0.01  # of the largest value: a few points can line up by chance
_SKEW = 0.15


@storable("spread")
@dataclass(frozen=True)
class Spread:
    """Errors follow Student's t, with a standard deviation for each step."""

    deviations: Floats
    freedom: float
    skew: float  # a positive series has more room above than below

    def quantiles(self, forecast: Floats, probabilities: Floats) -> Floats:
        scores = stdtrit(self.freedom, probabilities[:, None]) * math.sqrt(1 - 2 / self.freedom)
        reach = np.abs(scores) * self._deviations(forecast.size)
        tilt = 1 + self.skew * reach / np.maximum(np.maximum(forecast, reach), 1e-300)
        return forecast + np.where(scores < 0, -reach / tilt, reach * tilt)

    def _deviations(self, steps: int) -> Floats:
        """Past the last calibrated step, growth goes on as a power of the step."""
        known = self.deviations
        half, last = known[known.size // 2 - 1], known[-1]
        power = min(max(math.log2(last / half), 0.1), 1.5) if last and half else 0.5
        beyond = np.arange(known.size + 1, steps + 1) / known.size
        return np.concatenate([known[:steps], last * beyond**power])


def calibrate(validation: Validation, merged: Floats, weights: Floats) -> Spread:
    """`merged` holds the ensemble's held-out forecasts, and `weights` its members' shares."""
    unit = magnitude(validation.y)
    steps = np.arange(1, max(validation.task.horizon, _LEAST_STEPS) + 1)
    shape = _shape(validation, weights, steps.size)
    squares = ((validation.targets - merged) / unit) ** 2
    sums, counts = np.zeros((2, steps.size))
    sums[: validation.steps] = np.nansum(squares, axis=0)
    counts[: validation.steps] = np.isfinite(squares).sum(axis=0)
    values = float(validation.held_out_values) if counts.any() else 0.0

    size = _step_variance(validation.y / unit, validation.task.seasons)
    if not values:
        size = max(size, _LEAST_UNTESTED_ERROR**2 * validation.y.any())
    else:
        # Near steps count for more, since their errors overlap less.
        measured = (sums / shape / steps).sum() / (counts / steps).sum()
        if np.nanmin(validation.targets) == np.nanmax(validation.targets):
            measured = max(measured, size)  # a calm spell says nothing of the next move
        share = values / (values + _HISTORY_WORTH)
        size = measured**share * size ** (1 - share) if size else measured
    variances = (sums + _SHAPE_WORTH * steps * size * shape) / (counts + _SHAPE_WORTH * steps)
    # Steps too far to have been measured carry on from the last that was.
    variances[validation.steps :] *= variances[validation.steps - 1] / (
        size * shape[validation.steps - 1] or 1.0
    )
    variances = isotonic_regression(variances, weights=counts + 1).x
    freedom = _freedom(squares / np.maximum(variances[: validation.steps], 1e-300), values)
    deviations = np.sqrt(variances) * unit * (1 + _OPTIMISM / max(values, _OPTIMISM))
    return Spread(deviations, freedom, _SKEW if validation.y.min() >= 0 else 0.0)


def _shape(validation: Validation, weights: Floats, steps: int) -> Floats:
    """Each step's error variance beside the first's, from how long the members remember a shock."""
    y = validation.y
    shock = float(np.abs(np.diff(y)).mean()) / 2 if y.size > 1 else 0.0
    response = np.ones(steps)
    if shock:
        response[1:] = 0.0
        for member, weight in zip(validation.members, weights, strict=True):
            own = attempt(partial(_response, member.fit, y, shock, steps, validation.task.inputs))
            # A member that cannot say is taken never to forget, which errs on the wide side.
            response[1:] += weight * (1.0 if isinstance(own, Failure) else own)
    ahead = np.arange(steps)
    # The last factor is for the error in an estimated trend.
    return (np.cumsum(response**2) + _WANDER * ahead) * (1 + ahead / y.size)


def _response(fit: Fit, y: Floats, shock: float, steps: int, inputs: Inputs) -> Floats:
    """The share of a shock to the next value that each later forecast keeps."""
    calm = checked_forecast(fit, y, np.array([y.size]), steps, inputs)[0]
    shocked = np.append(y, calm[0] + shock)
    return (
        checked_forecast(fit, shocked, np.array([y.size + 1]), steps - 1, inputs)[0] - calm[1:]
    ) / shock


def _step_variance(y: Floats, seasons: tuple[int, ...]) -> float:
    """Of the seasonally adjusted steps. One value has none, so it is taken to be good to a half."""
    if y.size < 3:
        return float(np.ptp(y) if y.size == 2 else y[0] / 2) ** 2
    profiles = seasonal_profiles(y, usable_seasons(seasons, y.size))
    return float(np.var(np.diff(y - seasonal_component(profiles, y.size)), ddof=1))


def _freedom(squares: Floats, values: float) -> float:
    """The degrees of freedom whose ratio of mean error to root mean square is the one seen."""
    squares = squares[np.isfinite(squares)]
    if not squares.any():
        return _USUAL_FREEDOM
    grid = np.geomspace(2.5, 100, 30)
    ratios = np.sqrt((grid - 2) / np.pi) * np.exp(gammaln((grid - 1) / 2) - gammaln(grid / 2))
    seen = np.interp(np.sqrt(squares).mean() / np.sqrt(squares.mean()), ratios, grid)
    return float(
        (values + _USUAL_TAILS_WORTH) / (values / seen + _USUAL_TAILS_WORTH / _USUAL_FREEDOM)
    )
