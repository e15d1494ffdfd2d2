"""Ridge regression on rows."""

from dataclasses import dataclass

import numpy as np

from taef.learners.learner import Learner
from taef.learners.sample import Sample
from taef.series.arrays import Floats
from taef.series.records import require

_PENALTIES = (1e-4, 1e-3, 1e-2, 3e-2, 0.1, 0.3)  # per row


@dataclass(frozen=True, eq=False)
class Ridge(Learner):
    weights: Floats  # one for each feature, then the intercept

    def __post_init__(self) -> None:
        require(self.weights.ndim == 1 and self.weights.size, "a regression has no weights")

    @property
    def parameters(self) -> int:
        return self.weights.size

    def predict(self, features: Floats) -> Floats:
        return self.weights[:-1] @ features + self.weights[-1]


def fit_ridge(sample: Sample) -> Ridge:
    """The penalty is chosen on the latest quarter of the rows."""
    x, y = _with_intercept(sample.features), sample.targets
    weights = sample.weights
    late = sample.ages <= np.quantile(sample.ages, 0.25)
    # Rows are weighed down by their errors, which brings least squares near to absolute errors.
    for _ in range(2):
        errors = np.abs(x @ _solve(*_moments(x, y, weights), _PENALTIES[2]) - y)
        weights = sample.weights / np.maximum(errors, np.median(errors) + 1e-9)
    penalty = _PENALTIES[-1]
    if not late.all():
        early = _moments(x[~late], y[~late], weights[~late])
        held_out, rows = sample.take(late), x[late]
        penalty = min(_PENALTIES, key=lambda one: held_out.error(rows @ _solve(*early, one)))
    return Ridge(_solve(*_moments(x, y, weights), penalty))


def _with_intercept(features: np.ndarray) -> Floats:
    return np.column_stack([features, np.ones(len(features))])


def _moments(x: Floats, y: Floats, weights: Floats) -> tuple[Floats, Floats]:
    root = np.sqrt(weights / weights.sum())
    weighted = x * root[:, None]
    return weighted.T @ weighted, weighted.T @ (y * root)


def _solve(gram: Floats, products: Floats, penalty: float) -> Floats:
    """A rare flag, such as a holiday, is penalised by its own small variance."""
    variances = np.diag(gram) - (gram[-1] / gram[-1, -1]) ** 2 * gram[-1, -1]
    ridge = penalty * np.clip(variances, 1e-3, 1)
    ridge[-1] = 1e-9
    return np.linalg.solve(gram + np.diag(ridge), products)
