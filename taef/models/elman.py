"""The Elman network as a member."""

from dataclasses import dataclass

import numpy as np

from taef.features.task import Task
from taef.learners import elman
from taef.learners.trainers.adaptive_momentum import adaptive_momentum
from taef.models.lagged import MAX_HIDDEN, MAX_LAGS, Window, default_lags, training_rows
from taef.models.member import Fit
from taef.models.naming import Configurable
from taef.series.arrays import Floats, Ints
from taef.series.records import require

_MAX_ROWS = 2000
_EPOCHS = 1000


@dataclass(frozen=True)
class Elman(Configurable):
    """A recurrent network, trained with momentum and an adaptive rate."""

    lags: int | None = None
    hidden: int = 24

    word = "elman"

    def __post_init__(self) -> None:
        self._check_range(1, MAX_LAGS, "lags")
        self._check_range(1, MAX_HIDDEN, "hidden")

    def _fit(self, y: Floats, task: Task) -> Fit:
        lags, hidden = self.lags or default_lags(y, task), self.hidden
        window = Window.of(y, lags)
        start = max(0, y.size - lags - _MAX_ROWS)
        x = window.standardise(y[start:])
        rows = training_rows(x.size - lags)
        weights = adaptive_momentum(
            lambda weights: elman.evaluate(weights, x, lags, hidden, rows),
            elman.initial_weights(lags, hidden, np.random.default_rng(task.seed)),
            _EPOCHS,
        )
        return ElmanFit(window, int(hidden), start, weights)


@dataclass(frozen=True)
class ElmanFit(Fit):
    window: Window
    hidden: int
    start: int  # where in the series the context is empty
    weights: Floats

    def __post_init__(self) -> None:
        size = (self.window.lags + self.hidden + 2) * self.hidden + 1
        require(
            self.hidden >= 1 and self.weights.shape == (size,),
            "an Elman network's weights do not match its size",
        )
        require(self.start >= 0, "an Elman network starts before its series")

    @property
    def description(self) -> str:
        return f"({self.window.lags}, {self.hidden}, 1) Elman network"

    @property
    def parameters(self) -> int:
        return self.weights.size

    def forecast(self, y: Floats, origins: Ints, horizon: int) -> Floats:
        layers = elman.Layers.of(self.weights, self.window.lags, self.hidden)
        x = self.window.standardise(y[self.start : origins[-1]])
        states = elman.contexts(layers, x)[origins - self.start - self.window.lags]

        def predict(windows: Floats) -> Floats:
            states[:] = elman.step(layers, windows, states)
            return elman.output(layers, states)

        return self.window.recurse(predict, y, origins, horizon)
