"""Exact maximum likelihood for an ARIMA model of known orders. Tests hold it to statsmodels'."""

import contextlib
import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv

from taef.learners.compiled import kernel
from taef.learners.primitives import assign
from taef.models.arima_fit import ArimaFit, kalman_filter, stationary_covariance
from taef.models.differencing import difference_polynomial, is_flat
from taef.models.member import MemberError, require_length
from taef.series.arrays import Floats, Ints

# A likelihood costs the rows times the square of the longest lag.
MAX_ROWS, _MAX_LAG = 2000, 200
_SPARE_ROWS = 3
_MAX_CORRELATION = 1 - 1e-6
_MOST_STEPS, _NUDGE, _LEAST_GAIN = 200, 1e-7, 1e-7  # the gain is a share of the sum of squares


class Orders(NamedTuple):
    p: int
    d: int
    q: int
    seasonal_p: int = 0
    seasonal_d: int = 0
    seasonal_q: int = 0
    period: int = 0
    drift: bool = False

    @property
    def constant(self) -> bool:
        return self.drift or self.d + self.seasonal_d == 0

    @property
    def estimated(self) -> int:
        return self.p + self.q + self.seasonal_p + self.seasonal_q + self.constant

    @property
    def label(self) -> str:
        seasonal = "({},{},{})[{}]".format(*self[3:7]) if any(self[3:6]) else ""
        return f"ARIMA({self.p},{self.d},{self.q}){seasonal}{' with drift' * self.drift}"


class Estimate(NamedTuple):
    fit: ArimaFit
    deviance: float  # minus twice the log-likelihood of the differenced series
    rows: int


def estimate(y: Floats, orders: Orders) -> Estimate:
    period = orders.period
    longest = max(orders.p + orders.seasonal_p * period, orders.q + orders.seasonal_q * period)
    if longest > _MAX_LAG:
        raise MemberError(f"reaches back {longest} steps, and at most {_MAX_LAG} can be estimated")
    differences = difference_polynomial(orders.d, orders.seasonal_d, period)
    require_length(y, differences.size - 1 + max(longest, orders.estimated) + _SPARE_ROWS)
    changes = np.convolve(y, differences, "valid")[-MAX_ROWS:]
    mean = float(changes.mean()) if orders.constant else 0.0
    spread = math.sqrt(np.mean((changes - mean) ** 2))

    ar = ma = np.ones(1)
    deviance = changes.size * (math.log(2 * math.pi) + 1)  # of white noise with unit variance
    if longest and not is_flat(np.append(changes, mean), y):
        ar, ma, shift, deviance = _maximise((changes - mean) / spread, orders)
        mean += shift * spread
    deviance += 2 * changes.size * math.log(max(spread, 1e-150))
    fit = ArimaFit(orders.label, differences, ar, ma, mean, int(orders.estimated))
    return Estimate(fit, deviance, changes.size)


def estimate_each(y: Floats, candidates: Iterable[Orders]) -> dict[Orders, Estimate]:
    """For searches: a candidate that cannot be estimated is out of the running."""
    estimates = {}
    for orders in candidates:
        with contextlib.suppress(MemberError):
            estimates[orders] = estimate(y, orders)
    return estimates


def _maximise(x: Floats, orders: Orders) -> tuple[Floats, Floats, float, float]:
    """The AR and MA polynomials, the mean and the deviance of a standardised ARMA series."""
    if (orders.seasonal_p and orders.p >= orders.period) or (
        orders.seasonal_q and orders.q >= orders.period
    ):
        raise MemberError(f"has lag {orders.period} in both its seasonal and its ordinary terms")
    shape = np.array([orders.p, orders.seasonal_p, orders.q, orders.seasonal_q, orders.period])
    found = _least_squares(lambda point: _errors(point, x, shape), np.zeros(orders.estimated))
    errors, (ar, ma) = _errors(found, x, shape), _polynomials(found, shape)
    deviance = x.size * (math.log(2 * math.pi * (errors @ errors / x.size + 1e-300)) + 1)
    if not math.isfinite(deviance):
        raise MemberError(f"{orders.label} has no stationary estimate; it may need differencing")
    return ar, ma, float(found[-1]) * orders.constant, deviance


def _least_squares(errors_at: Callable[[Floats], Floats], point: Floats) -> Floats:
    """By Levenberg-Marquardt. Where slopes are collinear, SciPy's can differ from run to run."""
    errors, identity = errors_at(point), np.eye(point.size)
    damping, slopes = 1.0, None  # a short first step, since the parameters are angles
    for _ in range(_MOST_STEPS):
        if slopes is None:  # after a failed step they still hold
            slopes = (np.array(list(map(errors_at, point + _NUDGE * identity))) - errors) / _NUDGE
        squares = errors @ errors
        system = slopes @ slopes.T + damping * squares * identity
        _, step, failed = dposv(system, slopes @ errors)
        if failed or not np.isfinite(step).all():
            break
        tried = errors_at(point - step)
        if (gain := 1 - tried @ tried / squares) > 0:
            point, errors, slopes = point - step, tried, None
        if abs(gain) < _LEAST_GAIN:
            break
        damping *= 0.3 if gain > 0 else 5.0
    return point


@kernel
def _errors(point: Floats, x: Floats, shape: Ints) -> Floats:
    """Errors whose sum of squares ranks parameters as the likelihood does. Any mean is the last."""
    ar, ma = _polynomials(point, shape)
    size, errors = max(ar.size - 1, ma.size), x.copy()
    feedback, shock = np.zeros(size), np.zeros(size)
    assign(feedback[: ar.size - 1], -1.0, ar[1:])
    assign(shock[: ma.size], 1.0, ma)
    if point.size > shape[0] + shape[1] + shape[2] + shape[3]:
        for t in range(x.size):
            errors[t] -= point[-1]
    covariance, origins = stationary_covariance(feedback, shock), np.empty(0, np.int64)
    logs = kalman_filter(errors, feedback, shock, covariance, origins, np.empty((0, 0)))
    assign(errors, math.exp(logs / x.size / 2), errors)
    return errors


@kernel
def _polynomials(point: Floats, shape: Ints) -> tuple[Floats, Floats]:
    """AR and MA. `shape` holds p, the seasonal p, q, the seasonal q and the period."""
    ma, period = point[shape[0] + shape[1] :], shape[4]
    return _product(point, shape[0], shape[1], period), _product(ma, shape[2], shape[3], period)


@kernel
def _product(angles: Floats, order: int, seasonal_order: int, period: int) -> Floats:
    ordinary, seasonal = _stable(angles[:order]), _stable(angles[order : order + seasonal_order])
    out = np.zeros(order + seasonal_order * period + 1)
    for i in range(ordinary.size):
        for j in range(seasonal.size):
            out[i + j * period] += ordinary[i] * seasonal[j]
    return out


@kernel
def _stable(angles: Floats) -> Floats:
    """The polynomial whose partial autocorrelations are their sines (Jones, 1980)."""
    out = np.zeros(angles.size + 1)
    out[0] = 1.0
    for order in range(1, out.size):
        before, correlation = out.copy(), _MAX_CORRELATION * math.sin(angles[order - 1])
        for j in range(1, order + 1):
            out[j] -= correlation * before[order - j]
    return out
