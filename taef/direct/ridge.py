"""Ridge regression on rows, and the screening of inputs by it."""

from dataclasses import dataclass

import numpy as np

from taef.arrays import Floats
from taef.direct.design import Design
from taef.direct.sampling import Sample
from taef.learners.learner import Learner
from taef.storable import require, storable

_PENALTIES = (1e-4, 1e-3, 1e-2, 3e-2, 0.1, 0.3)  # per row
_FOLDS = 5
_LEAST_GAIN = 0.002  # of the squared error


@storable("ridge")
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


def useful_groups(design: Design, sample: Sample) -> np.ndarray:
    """Marks the groups to keep: all but the numeric covariates that explain nothing out of sample.

    A column that wanders can always be fitted to the past, so the folds are spans of time.
    """
    own = len(design.own_groups)
    doubted = [
        own + at
        for at, one in enumerate(design.inputs)
        if one.kind == "past" or (one.kind == "known" and not one.flags)
    ]
    keep = np.ones(own + len(design.inputs), dtype=bool)
    if not doubted:
        return keep
    keep[doubted] = False
    x, y = _with_intercept(sample.features), sample.targets
    limit = 3 * np.abs(y).mean()
    weights = sample.weights * np.minimum(1, (limit + 1e-9) / (np.abs(y) + 1e-9)) ** 2
    folds = np.array_split(np.argsort(sample.ages, kind="stable"), min(_FOLDS, y.size))
    moments = [_moments(x[rows], y[rows], weights[rows]) for rows in folds]
    totals = np.array([weights[rows] @ y[rows] ** 2 / weights[rows].sum() for rows in folds])
    gram, products = (np.mean(part, axis=0) for part in zip(*moments, strict=True))

    def errors(groups: np.ndarray) -> Floats:
        used = np.append(groups[sample.groups], True)
        block, losses = np.ix_(used, used), []
        for own_gram, own_products in moments:
            rest = (
                (gram - own_gram / len(folds))[block],
                (products - own_products / len(folds))[used],
            )
            found = _solve(*rest, _PENALTIES[2])
            losses.append(found @ (own_gram[block] @ found - 2 * own_products[used]))
        return totals + np.array(losses)

    while doubted:
        before = errors(keep)
        gains = {
            at: 1 - errors(keep | (np.arange(keep.size) == at)) / (before + 1e-12) for at in doubted
        }
        doubted = [
            at
            for at, gain in gains.items()
            if gain.mean() > _LEAST_GAIN and (gain > 0).sum() >= len(folds) - 1
        ]
        if doubted:
            best = max(doubted, key=lambda at: gains[at].mean())
            keep[best] = True
            doubted.remove(best)
    return keep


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
