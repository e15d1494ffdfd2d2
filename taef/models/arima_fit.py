"""A fitted ARIMA model, and its exact forecasts by the Kalman filter."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_discrete_lyapunov

from taef.learners.compiled import kernel
from taef.models.member import Fit
from taef.series.arrays import Floats, Ints
from taef.series.records import require

_MOST_TERMS = 1000  # far more than any fit has; forecasting takes their cube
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
        # Noiseless data put roots all but on the unit circle, where no covariance can be solved.
        radius = np.abs(np.roots(self.ar)).max(initial=_MAX_RADIUS)
        damped = transition * (_MAX_RADIUS / radius)
        covariance = solve_discrete_lyapunov(damped, np.outer(shock, shock), "bilinear")
        changes = np.convolve(y[: origins[-1]], self.differences, "valid") - self.mean
        states = _filter(changes, feedback, shock, covariance.copy("C"), origins - lost)

        path = np.empty((origins.size, lost + horizon))
        path[:, :lost] = y[origins[:, None] + np.arange(-lost, 0)]
        for step in range(horizon):
            carried = path[:, step : step + lost] @ self.differences[:0:-1]
            path[:, lost + step] = states[:, 0] + self.mean - carried
            states = states @ transition.T
        return path[:, lost:]


def padded(coefficients: Floats, size: int) -> Floats:
    return np.pad(coefficients, (0, size - coefficients.size))


def is_stable(polynomial: Floats) -> bool:
    """Whether all roots lie outside the unit circle: stationary for AR, invertible for MA."""
    return bool(np.isfinite(polynomial).all() and (np.abs(np.roots(polynomial)) < 1).all())


@kernel
def _filter(
    x: Floats, feedback: Floats, shock: Floats, covariance: Floats, origins: Ints
) -> Floats:
    """The predicted state at each origin. Its first element is the next value of x."""
    size = feedback.size
    states, state, column = np.empty((origins.size, size)), np.zeros(size + 1), np.zeros(size + 1)
    t = 0
    for row in range(origins.size):
        while t < origins[row]:
            for i in range(size):
                column[i] = covariance[0, i]
            # No forecast is surer than one shock, whatever rounding near a unit root suggests.
            variance, error = max(column[0], 1.0), x[t] - state[0]
            for i in range(size):
                gain = column[i + 1] / variance
                state[i] = feedback[i] * x[t] + state[i + 1] + gain * error
                for j in range(i, size):
                    rest = covariance[i + 1, j + 1] - gain * column[j + 1] if j + 1 < size else 0.0
                    covariance[i, j] = rest + shock[i] * shock[j]
            t += 1
        for i in range(size):
            states[row, i] = state[i]
    return states
