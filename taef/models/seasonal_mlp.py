"""The seasonal (s, h, s) network: one whole cycle in, the next whole cycle out."""

from dataclasses import dataclass

import numpy as np
import scipy
from scipy.special import expit

from taef.features.task import Task
from taef.models.lagged import MAX_HIDDEN, MAX_LAGS, Window
from taef.models.member import Fit, MemberError, require_length
from taef.models.naming import Configurable
from taef.series.arrays import Floats, Ints
from taef.series.records import require

_MAX_CYCLES = 500
_STARTS, _EPOCHS = 3, 300
# A series has too few cycles to hold some out, so decay does the work of early stopping.
# It bears on the hidden units, to keep them where they are nearly linear and can follow a trend.
_HIDDEN_DECAY, _OUTPUT_DECAY = 1.0, 1e-4


@dataclass(frozen=True)
class SeasonalMLP(Configurable):
    """Each output stands for one position in the cycle, so cycles end where the data end."""

    hidden: int = 2

    word = "seasonal_mlp"

    def __post_init__(self) -> None:
        self._check_range(1, MAX_HIDDEN, "hidden")

    def _fit(self, y: Floats, task: Task) -> Fit:
        period = min((period for period in task.seasons if 1 < period <= MAX_LAGS), default=0)
        if not period:
            raise MemberError(f"needs a season of 2 to {MAX_LAGS} steps, and the series has none")
        require_length(y, 3 * period)
        window = Window.of(y, period)
        count = min(y.size // period, _MAX_CYCLES)
        cycles = window.standardise(y[-count * period :]).reshape(count, period)
        size = (period + 1) * self.hidden + (self.hidden + 1) * period
        starts = np.random.default_rng(task.seed).normal(0, 0.5 / period**0.5, (_STARTS, size))
        arguments, options = (self.hidden, cycles[:-1], cycles[1:]), {"maxiter": _EPOCHS}
        runs = (
            scipy.optimize.minimize(
                loss_and_gradient, start, arguments, "L-BFGS-B", jac=True, options=options
            )
            for start in starts
        )
        return SeasonalMLPFit(window, self.hidden, min(runs, key=lambda run: run.fun).x)


def _layers(weights: Floats, period: int, hidden: int) -> tuple[Floats, Floats]:
    """Each layer's last row holds its biases."""
    first, second = np.split(weights, [(period + 1) * hidden])
    return first.reshape(period + 1, hidden), second.reshape(hidden + 1, period)


def _forward(first: Floats, second: Floats, inputs: Floats) -> tuple[Floats, Floats]:
    units = expit(inputs @ first[:-1] + first[-1])
    return units, units @ second[:-1] + second[-1]


def loss_and_gradient(
    weights: Floats, hidden: int, inputs: Floats, targets: Floats
) -> tuple[float, Floats]:
    """Half the sum of squared errors and decayed weights."""
    first, second = _layers(weights, inputs.shape[1], hidden)
    units, outputs = _forward(first, second, inputs)
    errors = outputs - targets
    deltas = errors @ second[:-1].T * units * (1 - units)
    slopes = inputs.T @ deltas, deltas.sum(axis=0), units.T @ errors, errors.sum(axis=0)
    decayed = weights * np.repeat([_HIDDEN_DECAY, _OUTPUT_DECAY], [first.size, second.size])
    loss = float(np.sum(errors**2) + decayed @ weights) / 2
    return loss, np.concatenate([slope.ravel() for slope in slopes]) + decayed


@dataclass(frozen=True)
class SeasonalMLPFit(Fit):
    window: Window
    hidden: int
    weights: Floats

    def __post_init__(self) -> None:
        size = (self.window.lags + 1) * self.hidden + (self.hidden + 1) * self.window.lags
        require(
            self.hidden >= 1 and self.weights.shape == (size,),
            "a seasonal network's weights do not match its size",
        )

    @property
    def description(self) -> str:
        return f"({self.window.lags}, {self.hidden}, {self.window.lags}) seasonal network"

    @property
    def parameters(self) -> int:
        return self.weights.size

    def forecast(self, y: Floats, origins: Ints, horizon: int) -> Floats:
        period = self.window.lags
        layers = _layers(self.weights, period, self.hidden)
        # An origin inside a cycle is forecast from the last complete one.
        into = (origins - self.window.length) % period
        ahead = self.window.recurse(
            lambda cycles: _forward(*layers, cycles)[1], y, origins - into, horizon + period - 1
        )
        return np.take_along_axis(ahead, into[:, None] + np.arange(horizon), axis=1)
