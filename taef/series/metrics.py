"""Measures of forecast accuracy.

Each takes 1-D arrays, or 2-D arrays of (origins, steps), and leaves out the targets whose actual
is NaN. A measure that is undefined on its input is NaN.
"""

import math
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec

import numpy as np
from numpy.typing import ArrayLike

from taef.series.arrays import Floats

P = ParamSpec("P")


def _nan_when_undefined(measure: Callable[P, float]) -> Callable[P, float]:
    """Turn a division by zero, a log of zero or an overflow into a quiet NaN."""

    @wraps(measure)
    def guarded(*args: P.args, **kwargs: P.kwargs) -> float:
        with np.errstate(all="ignore"):
            value = float(measure(*args, **kwargs))
        return value if math.isfinite(value) else math.nan

    return guarded


@_nan_when_undefined
def mse(actual: ArrayLike, forecast: ArrayLike) -> float:
    """Mean squared error."""
    y, f = _observed(actual, forecast)
    return _mean((y - f) ** 2)


def rmse(actual: ArrayLike, forecast: ArrayLike) -> float:
    """Root mean squared error."""
    return math.sqrt(mse(actual, forecast))


@_nan_when_undefined
def mae(actual: ArrayLike, forecast: ArrayLike) -> float:
    """Mean absolute error."""
    y, f = _observed(actual, forecast)
    return _mean(np.abs(y - f))


@_nan_when_undefined
def mape(actual: ArrayLike, forecast: ArrayLike) -> float:
    """Mean absolute error in percent of the actual. Undefined if any actual is zero."""
    y, f = _observed(actual, forecast)
    return 100 * _mean(np.abs((y - f) / y))


@_nan_when_undefined
def smape(actual: ArrayLike, forecast: ArrayLike) -> float:
    """Symmetric MAPE, from 0 to 200. Zero forecast for a zero actual counts as no error."""
    y, f = _observed(actual, forecast)
    return 200 * _mean(np.where(y == f, 0.0, np.abs(y - f) / (np.abs(y) + np.abs(f))))


@_nan_when_undefined
def mase(actual: ArrayLike, forecast: ArrayLike, history: ArrayLike, season: int = 1) -> float:
    """MAE over the seasonal naive forecast's MAE on `history`."""
    return mae(actual, forecast) / naive_error(history, season)


@_nan_when_undefined
def arv(actual: ArrayLike, forecast: ArrayLike) -> float:
    """Average relative variance: MSE over the variance of the actuals."""
    y, f = _observed(actual, forecast)
    return _mean((y - f) ** 2) / _mean((y - _centre(y)) ** 2)


@_nan_when_undefined
def arv_adhikari(actual: ArrayLike, forecast: ArrayLike) -> float:
    """Adhikari and Agrawal's ARV: MSE over the forecasts' spread about the actuals' mean."""
    y, f = _observed(actual, forecast)
    return _mean((y - f) ** 2) / _mean((f - _centre(y)) ** 2)


@_nan_when_undefined
def theil_u(actual: ArrayLike, forecast: ArrayLike, previous: ArrayLike) -> float:
    """MSE over the MSE of `previous`, the random walk's forecast of the same targets."""
    y, f, walk = _observed(actual, forecast, previous)
    both = ~np.isnan(walk)
    return _mean((y - f)[both] ** 2) / _mean((y - walk)[both] ** 2)


@_nan_when_undefined
def pocid(actual: ArrayLike, forecast: ArrayLike) -> float:
    """Percentage of consecutive targets between which forecast and actual move the same way.

    In 2-D input, consecutive means down the origins. Undefined if the actuals never move.
    """
    y, f = _aligned(actual, forecast)
    moved, called = _observed(np.diff(y, axis=0), np.diff(f, axis=0))
    if not moved.any() or np.isnan(called).any():
        return math.nan
    return 100 * _mean(np.sign(moved) * np.sign(called) > 0)


@_nan_when_undefined
def aic(actual: ArrayLike, forecast: ArrayLike, parameters: int) -> float:
    """Akaike's criterion, N ln(MSE) + 2p."""
    y, f = _observed(actual, forecast)
    return y.size * np.log(mse(y, f)) + 2 * parameters


@_nan_when_undefined
def bic(actual: ArrayLike, forecast: ArrayLike, parameters: int) -> float:
    """Schwarz's criterion, N ln(MSE) + p ln(N). The TAEF paper's equation 8 misprints it."""
    y, f = _observed(actual, forecast)
    return y.size * np.log(mse(y, f)) + parameters * np.log(y.size)


@_nan_when_undefined
def coverage(actual: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> float:
    """Share of the actuals, from 0 to 1, that lie within their interval, ends included."""
    y, low, high = _observed(actual, lower, upper)
    if np.isnan(low).any() or np.isnan(high).any():
        return math.nan
    return _mean((low <= y) & (y <= high))


@_nan_when_undefined
def quantile_loss(actual: ArrayLike, quantiles: ArrayLike, probabilities: ArrayLike) -> float:
    """Twice the mean pinball loss, so that the median's is the MAE. A row for each probability."""
    y, *rows = _observed(actual, *np.asarray(quantiles, float))
    misses, levels = y - np.array(rows), np.asarray(probabilities, float)[:, None]
    return 2 * _mean(np.maximum(levels * misses, (levels - 1) * misses))


@_nan_when_undefined
def msis(
    actual: ArrayLike,
    lower: ArrayLike,
    upper: ArrayLike,
    level: float,
    history: ArrayLike,
    season: int = 1,
) -> float:
    """Mean scaled interval score of intervals at `level` percent: width plus a price for misses."""
    if not 0 < level < 100:
        raise ValueError(f"level is a percentage between 0 and 100, such as 95; got {level}")
    y, low, high = _observed(actual, lower, upper)
    miss = np.maximum(low - y, 0) + np.maximum(y - high, 0)
    return _mean(high - low + 200 / (100 - level) * miss) / naive_error(history, season)


def measures(
    actual: ArrayLike,
    forecast: ArrayLike,
    *,
    previous: ArrayLike,
    history: ArrayLike,
    season: int = 1,
    parameters: int | None = None,
) -> dict[str, float]:
    """Every point measure by name. AIC and BIC need the model's number of `parameters`."""
    return {
        "mse": mse(actual, forecast),
        "rmse": rmse(actual, forecast),
        "mae": mae(actual, forecast),
        "mape": mape(actual, forecast),
        "smape": smape(actual, forecast),
        "mase": mase(actual, forecast, history, season),
        "arv": arv(actual, forecast),
        "theil": theil_u(actual, forecast, previous),
        "pocid": pocid(actual, forecast),
        "aic": math.nan if parameters is None else aic(actual, forecast, parameters),
        "bic": math.nan if parameters is None else bic(actual, forecast, parameters),
    }


def _aligned(actual: ArrayLike, *others: ArrayLike) -> list[Floats]:
    # Only the others stretch, so a column against a row is an error, not an outer product.
    y = np.atleast_1d(np.asarray(actual, dtype=float))
    arrays = (np.asarray(other, dtype=float) for other in others)
    return [y, *(one if one.shape == y.shape else np.broadcast_to(one, y.shape) for one in arrays)]


def _observed(actual: ArrayLike, *others: ArrayLike) -> list[Floats]:
    arrays = _aligned(actual, *others)
    known = ~np.isnan(arrays[0])
    return [array[known] for array in arrays]


def _mean(values: np.ndarray) -> np.float64:
    # np.mean warns on an empty array, whatever the floating-point error state.
    return np.float64(values.sum()) / values.size


def _centre(y: Floats) -> np.float64:
    # Exact for a constant series, whose plain mean can be off by a rounding error.
    return y[0] + _mean(y - y[0]) if y.size else np.float64("nan")


def naive_error(history: ArrayLike, season: int) -> np.float64:
    """The MAE of the seasonal naive forecast within `history`, by which MASE scales."""
    if season < 1:
        raise ValueError(f"season must be at least 1; got {season}")
    past = np.asarray(history, dtype=float)
    (changes,) = _observed(past[season:] - past[:-season])
    return _mean(np.abs(changes))
