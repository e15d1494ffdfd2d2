"""Support vector regression on recent values, with a radial basis kernel."""

import itertools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy

from taef.features.task import Task
from taef.models.lagged import MAX_LAGS, Window, default_lags
from taef.models.member import Fit
from taef.models.naming import Configurable
from taef.series.arrays import Floats, Ints
from taef.series.records import require

# The solver's time grows faster than the square of the rows.
_MAX_ROWS, _MAX_TUNING_ROWS = 1500, 400
_COSTS, _GAMMAS, _EPSILONS = (1.0, 10.0, 100.0), (0.02, 0.15, 1.0), (0.1, 0.02)
_FOLDS = 3
_CHUNK = 2000


class Tuning(NamedTuple):
    C: float
    gamma: float
    epsilon: float


@dataclass(frozen=True)
class SVR(Configurable):
    """Cost, kernel width and tube are tuned by cross-validation in time order."""

    lags: int | None = None

    word = "svr"

    def __post_init__(self) -> None:
        self._check_range(1, MAX_LAGS, "lags")

    def _fit(self, y: Floats, task: Task) -> Fit:
        window = Window.of(y, self.lags or default_lags(y, task))
        gammas = [gamma / window.lags for gamma in _GAMMAS]
        grid = map(Tuning._make, itertools.product(_COSTS, gammas, _EPSILONS))
        recent = window.rows(y, _MAX_TUNING_ROWS)
        best = min(grid, key=lambda tuning: _validation_error(tuning, *recent))
        solved = _solve(best, *window.rows(y, _MAX_ROWS))
        weights, bias = solved.dual_coef_[0].copy(), float(solved.intercept_[0])
        return SVRFit(window, solved.support_vectors_, weights, bias, *best)


def _solve(tuning: Tuning, inputs: Floats, targets: Floats) -> Any:
    from sklearn import svm  # slow to import

    estimator = svm.SVR(**tuning._asdict())
    estimator.random_state = 0  # unused, but when unset it is drawn from NumPy's global state
    return estimator.fit(inputs, targets)


def _validation_error(tuning: Tuning, inputs: Floats, targets: Floats) -> float:
    """Each fold of the later half is predicted from the rows before it."""
    edges = np.linspace(targets.size // 2, targets.size, _FOLDS + 1).astype(int)
    total = 0.0
    for start, stop in itertools.pairwise(edges):
        predicted = _solve(tuning, inputs[:start], targets[:start]).predict(inputs[start:stop])
        total += float(np.sum((predicted - targets[start:stop]) ** 2))
    return total


@dataclass(frozen=True)
class SVRFit(Fit):
    window: Window
    vectors: Floats
    weights: Floats
    bias: float
    cost: float
    gamma: float
    epsilon: float

    def __post_init__(self) -> None:
        require(
            self.vectors.shape == (*self.weights.shape, self.window.lags)
            and self.weights.ndim == 1,
            "the support vectors do not match their weights",
        )

    @property
    def description(self) -> str:
        return (
            f"SVR on {self.window.lags} lags, "
            f"C {self.cost:g}, gamma {self.gamma:.2g}, epsilon {self.epsilon:g}"
        )

    @property
    def parameters(self) -> int:
        return self.weights.size + 1

    def forecast(self, y: Floats, origins: Ints, horizon: int) -> Floats:
        return self.window.recurse(self._predict, y, origins, horizon)

    def _predict(self, windows: Floats) -> Floats:
        chunks = np.array_split(windows, 1 + len(windows) // _CHUNK)  # bounds the memory
        distances = (
            scipy.spatial.distance.cdist(chunk, self.vectors, "sqeuclidean") for chunk in chunks
        )
        sums = [np.exp(-self.gamma * squares) @ self.weights for squares in distances]
        return np.concatenate(sums) + self.bias
