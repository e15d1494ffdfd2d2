import numpy as np
import pytest
from sklearn.ensemble import HistGradientBoostingRegressor

from taef.direct.ridge import fit_ridge
from taef.direct.sampling import Sample
from taef.learners import wide as network
from taef.learners.boosting import Forest, as_forest

RNG = np.random.default_rng(0)
X = RNG.normal(size=(2000, 5)).astype(np.float32)


def sample(targets):
    return Sample(X, targets, np.ones(len(X)), np.linspace(0, 1, len(X)), np.arange(5))


def test_an_exported_forest_forecasts_as_scikit_learn_does():
    booster = HistGradientBoostingRegressor(loss="absolute_error", max_iter=8)
    booster.fit(X, X[:, 0] * X[:, 1])
    fresh = RNG.normal(size=(300, 5)).astype(np.float32)
    assert as_forest(booster).predict(fresh.T.astype(float)) == pytest.approx(
        booster.predict(fresh)
    )


@pytest.mark.parametrize("children", [[0, 1], [1, 3], [-1, 1]], ids=["loop", "beyond", "before"])
def test_a_tree_whose_paths_could_leave_it_or_never_end_is_refused(children):
    with pytest.raises(ValueError, match="not sound"):
        Forest(0.0, np.array([0]), np.array([0, -1]), np.zeros(2), np.array([children, [0, 0]]))


def test_ridge_recovers_a_line_despite_wild_targets():
    targets = X @ [2, -1, 0, 0, 0.5] + 3 + RNG.normal(0, 0.1, len(X))
    targets[::50] += 20
    assert fit_ridge(sample(targets)).weights == pytest.approx([2, -1, 0, 0, 0.5, 3], abs=0.05)


@pytest.mark.parametrize("widths", [(4,), (4, 3)])
def test_the_gradient_matches_finite_differences(widths):
    x, targets, shares = X[:30].astype(float), RNG.normal(size=30), RNG.random(30)
    weights = RNG.normal(0, 0.3, network.untrained(sample(X[:, 0]), widths, RNG).weights.size)

    def loss(weights):
        misses = np.abs(network.forward(network.layers_of(weights, 5, widths), x)[0] - targets)
        return np.mean(shares * np.where(misses < 0.1, misses**2 / 0.2, misses - 0.05))

    gradient = np.zeros_like(weights)
    views = (network.layers_of(flat, 5, widths) for flat in (weights, gradient))
    network.backpropagate(*views, x, targets, shares)
    nudges = 1e-6 * np.eye(weights.size)
    expected = [(loss(weights + nudge) - loss(weights - nudge)) / 2e-6 for nudge in nudges]
    assert gradient == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("trainer", network.BATCH_TRAINERS)
def test_each_trainer_learns_what_no_line_can(trainer):
    rows = sample(np.abs(X[:, 0] - X[:, 1]).astype(float))
    rng = np.random.default_rng(0)
    fresh = network.untrained(rows, (16,), rng)
    learnt = network.trained(fresh, rows, rng, trainer=trainer, batches=300, decay=0, dropout=0)
    assert rows.error(learnt.predict(X.T)) < rows.error(fit_ridge(rows).predict(X.T)) / 8
