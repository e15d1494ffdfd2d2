"""A fitted ARIMA model, and its exact forecasts and likelihood by the Kalman filter."""

import math
from dataclasses import dataclass

import numpy as np

from taef.learners.compiled import kernel
from taef.learners.primitives import assign
from taef.models.member import Fit
from taef.series.arrays import Floats, Ints
from taef.series.records import require

_MOST_TERMS = 1000  # far more than any fit has; each step of the filter takes their square
_MAX_RADIUS = 1 - 1e-5


@dataclass(frozen=True)
class ArimaFit(Fit):
    """ar(B) (differences(B) y - mean) = ma(B) e. Each polynomial starts with the 1 of lag 0."""

    label: str
    differences: Floats
    ar: Floats
    ma: Floats
    mean: float
    estimated: int

    def __post_init__(self) -> None:
        for polynomial in self.differences, self.ar, self.ma:
            require(
                polynomial.ndim == 1 and polynomial[:1].tolist() == [1],
                "an ARIMA polynomial does not start with 1",
            )
        require(max(self.ar.size, self.ma.size) <= _MOST_TERMS, "an ARIMA polynomial is too long")

    @property
    def description(self) -> str:
        return self.label

    @property
    def parameters(self) -> int:
        return self.estimated

    def forecast(self, y: Floats, origins: Ints, horizon: int) -> Floats:
        lost = self.differences.size - 1
        size = max(self.ar.size - 1, self.ma.size)
        feedback, shock = padded(-self.ar[1:], size), padded(self.ma, size)
        transition = np.eye(size, k=1)
        transition[:, 0] = feedback
        # Noiseless data put roots all but on the unit circle, where there is no covariance.
        damping = _MAX_RADIUS / np.abs(np.roots(self.ar)).max(initial=_MAX_RADIUS)
        covariance = stationary_covariance(feedback * damping ** np.arange(1, size + 1), shock)
        changes = np.convolve(y[: origins[-1]], self.differences, "valid") - self.mean
        states = np.empty((origins.size, size))
        kalman_filter(changes, feedback, shock, covariance, origins - lost, states)

        path = np.empty((origins.size, lost + horizon))
        path[:, :lost] = y[origins[:, None] + np.arange(-lost, 0)]
        for step in range(horizon):
            carried = path[:, step : step + lost] @ self.differences[:0:-1]
            path[:, lost + step] = states[:, 0] + self.mean - carried
            states = states @ transition.T
        return path[:, lost:]


def padded(coefficients: Floats, size: int) -> Floats:
    return np.append(coefficients, np.zeros(size - coefficients.size))


def is_stable(polynomial: Floats) -> bool:
    """Whether all roots lie outside the unit circle: stationary for AR, invertible for MA."""
    return bool(np.isfinite(polynomial).all() and (np.abs(np.roots(polynomial)) < 1).all())


@kernel
def kalman_filter(
    x: Floats, feedback: Floats, shock: Floats, covariance: Floats, origins: Ints, states: Floats
) -> float:
    """Turn x into its standardised errors, and return the sum of the logs of their variances.

    Write the predicted state at each origin into `states`. Its first element is the next x.
    """
    size, row, logs = feedback.size, 0, 0.0
    state, column = np.zeros(size + 1), np.zeros(size + 1)
    for t in range(x.size + 1):
        while row < origins.size and origins[row] == t:
            for i in range(size):
                states[row, i] = state[i]
            row += 1
        if t == x.size:
            break
        for i in range(size):
            column[i] = covariance[0, i]
        # No forecast is surer than one shock, whatever rounding near a unit root suggests.
        variance, error = max(column[0], 1.0), x[t] - state[0]
        for i in range(size):
            gain = column[i + 1] / variance
            state[i] = feedback[i] * x[t] + state[i + 1] + gain * error
            for j in range(i, size):
                rest = covariance[i + 1, j + 1] - gain * column[j + 1]
                covariance[i, j] = rest + shock[i] * shock[j]
        x[t], logs = error / math.sqrt(variance), logs + math.log(variance)
    return logs


@kernel
def stationary_covariance(feedback: Floats, shock: Floats) -> Floats:
    """The upper triangle of the state's, with a last row and column of zeros (Gardner, 1980)."""
    size, of_ar = feedback.size, _autocovariances(feedback, 2 * feedback.size)
    of_x, responses = np.zeros(size + 1), shock.copy()  # the latter to one shock
    for i in range(size):
        for j in range(size):
            if j < i:
                responses[i] += feedback[j] * responses[i - 1 - j]
            if shock[i] and shock[j]:
                for lag in range(size + 1):
                    of_x[lag] += shock[i] * shock[j] * of_ar[abs(lag + i - j)]
    out = np.zeros((size + 1, size + 1))
    for i in range(size):
        for j in range(i, size):
            out[0, i] += feedback[j] * of_x[j - i + 1] + shock[j] * responses[j - i]
    for i in range(size - 1, 0, -1):
        for j in range(i, size):
            fed = (
                feedback[i] * (feedback[j] * of_x[0] + out[0, j + 1]) + feedback[j] * out[0, i + 1]
            )
            out[i, j] = out[i + 1, j + 1] + fed + shock[i] * shock[j]
    return out


@kernel
def _autocovariances(feedback: Floats, count: int) -> Floats:
    """Of a pure autoregression, by running Durbin and Levinson's recursion backward."""
    size, out = feedback.size, np.zeros(count)
    of_order, out[0] = np.zeros((size, size)), 1.0
    assign(of_order[-1], 1.0, feedback)
    for order in range(size - 1, -1, -1):
        longer = of_order[order]
        unexplained = max(1 - longer[order] ** 2, 1e-15)
        out[0] /= unexplained
        for j in range(order):
            of_order[order - 1, j] = (
                longer[j] + longer[order] * longer[order - 1 - j]
            ) / unexplained
    for lag in range(1, count):
        for j in range(min(lag, size)):
            out[lag] += of_order[min(lag, size) - 1, j] * out[lag - 1 - j]
    return out
