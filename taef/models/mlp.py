"""The (p, h, 1) perceptron on the last p values, of a given size or sized by AIC or BIC."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from taef.errors import InputError
from taef.features.task import Task
from taef.learners.mlp import initial_weights, output_bias_index, predict
from taef.learners.stopping import Stopping
from taef.learners.trainers import TRAINERS, train
from taef.models.criteria import CRITERIA, penalty
from taef.models.lagged import MAX_HIDDEN, MAX_LAGS, Window, default_lags, training_rows
from taef.models.member import Fit, Member
from taef.models.naming import Configurable, Renamed
from taef.series.arrays import Floats, Ints
from taef.series.records import require
from taef.series.scaling import Scale

_MAX_ROWS = 5000
_MAX_LM_WEIGHTS = 2000  # each epoch solves a system of that size
_STARTS = 5
# The best weights are kept anyway, and a 5% rise in validation error ends most runs untrained.
_STOPPING = Stopping(generalisation_loss=100.0)
_LAGS, _HIDDEN = (1, 2, 3, 4, 6), (1, 2, 3, 5, 8)


@dataclass(frozen=True)
class MLP(Configurable):
    """A size left out is chosen by the criterion."""

    lags: int | None = None
    hidden: int | None = None
    trainer: str = field(default="rprop", kw_only=True)
    criterion: str = field(default="aic", kw_only=True)

    word = "mlp"

    def __post_init__(self) -> None:
        self._check_range(1, MAX_LAGS, "lags")
        self._check_range(1, MAX_HIDDEN, "hidden")
        self._check_choice("trainer", TRAINERS)
        self._check_choice("criterion", CRITERIA)
        if self.lags and self.hidden and self.criterion != "aic":
            raise InputError("mlp: a criterion chooses the size. Give the size or the criterion.")
        weights = output_bias_index(self.lags or 1, self.hidden or 1) + 1
        if self.trainer == "lm" and weights > _MAX_LM_WEIGHTS:
            raise InputError(
                f"mlp: {weights} weights are too many for trainer=lm. "
                f"Stay within {_MAX_LM_WEIGHTS}, or use trainer=scg."
            )

    def choose(self, y: Floats, task: Task) -> Sequence[Member]:
        if self.lags and self.hidden:
            return [self]
        fit = self._search(Scale.of(y).apply(y), task)
        sized = replace(self, lags=fit.window.lags, hidden=fit.hidden, criterion="aic")
        return [Renamed(self.name, sized)]

    def _fit(self, y: Floats, task: Task) -> Fit:
        if self.lags and self.hidden:
            return self._train(y, self.lags, self.hidden, task.seed)
        return self._search(y, task)

    def _search(self, y: Floats, task: Task) -> "MLPFit":
        longest = self.lags or default_lags(y, task)
        lags = [] if self.lags else [count for count in _LAGS if count < longest]
        # Every size is scored on the same targets, whatever its lags.
        inputs, targets = Window.of(y, longest).rows(y, _MAX_ROWS)
        rows = targets.size

        def score(fit: MLPFit) -> float:
            error = np.mean((fit.predict(inputs[:, -fit.window.lags :]) - targets) ** 2)
            return rows * math.log(error + 1e-24) + penalty(self.criterion, fit.parameters, rows)

        sizes = [
            (count, hidden)
            for count in (*lags, longest)
            for hidden in ((self.hidden,) if self.hidden else _HIDDEN)
        ]
        # A network with a weight for every other row fits noise well enough to fool a criterion.
        most = min(rows // 2, _MAX_LM_WEIGHTS)
        modest = [size for size in sizes if output_bias_index(*size) < most] or sizes[:1]
        return min((self._train(y, *size, task.seed) for size in modest), key=score)

    def _train(self, y: Floats, lags: int, hidden: int, seed: int) -> "MLPFit":
        window = Window.of(y, lags)
        inputs, targets = window.rows(y, _MAX_ROWS)
        split = training_rows(targets.size)
        rows, held = (inputs[:split].T, targets[:split]), (inputs[split:].T, targets[split:])
        rng = np.random.default_rng(seed)
        starts = (initial_weights(lags, hidden, False, rng) for _ in range(_STARTS))
        runs = (train(self.trainer, start, hidden, rows, _STOPPING, held) for start in starts)
        return MLPFit(window, hidden, self.trainer, min(runs, key=lambda run: run.error).weights)


@dataclass(frozen=True)
class MLPFit(Fit):
    window: Window
    hidden: int
    trainer: str
    weights: Floats

    def __post_init__(self) -> None:
        size = output_bias_index(self.window.lags, self.hidden) + 1
        require(
            self.hidden >= 1 and self.weights.shape == (size,),
            "a network's weights do not match its size",
        )
        require(self.trainer in TRAINERS, "a network's trainer is unknown")

    @property
    def description(self) -> str:
        return f"({self.window.lags}, {self.hidden}, 1) network, {TRAINERS[self.trainer].title}"

    @property
    def parameters(self) -> int:
        return self.weights.size

    def forecast(self, y: Floats, origins: Ints, horizon: int) -> Floats:
        return self.window.recurse(self.predict, y, origins, horizon)

    def predict(self, windows: Floats) -> Floats:
        return predict(self.weights, windows.T, self.hidden)
