import numpy as np
import pytest
from sklearn.ensemble import HistGradientBoostingRegressor

from taef.learners import wide as network
from taef.learners.boosting import Forest, as_forest, grow_forest, regrown
from taef.learners.losses import LOSSES
from taef.learners.ridge import fit_ridge
from taef.learners.sample import Sample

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


@pytest.mark.parametrize("rate", [False, True])
def test_a_regrown_forest_keeps_what_it_knew_and_learns_what_is_new(rate):
    old, new = 1.0 * (X[:, 0] > 0), 1.0 * (X[:, 0] > 0) + (X[:, 1] > 0)
    link = np.exp if rate else np.asarray
    forest = grow_forest(sample(link(old)), 45, 0, rate)
    later = regrown(forest, sample(link(new)), 0, rate)
    assert later.roots.size == 45
    assert np.median(np.abs(later.predict(X.T) - new)) < 0.1


def test_ridge_recovers_a_line_despite_wild_targets():
    targets = X @ [2, -1, 0, 0, 0.5] + 3 + RNG.normal(0, 0.1, len(X))
    targets[::50] += 20
    assert fit_ridge(sample(targets)).weights == pytest.approx([2, -1, 0, 0, 0.5, 3], abs=0.05)


def pinball(outputs, targets, smoothing):
    misses = outputs - targets
    tails = np.maximum(-np.array([0.1, 0.9]) * misses[:, ::2], [0.9, 0.1] * misses[:, ::2])
    size = np.abs(misses[:, 1])
    return tails.sum(axis=1) + np.where(
        size < smoothing, size**2 / 2 / smoothing, size - smoothing / 2
    )


BY_HAND = {
    "absolute": lambda outputs, targets: pinball(outputs, targets, 0.1),
    "huber": lambda outputs, targets: pinball(outputs, targets, 1.0),
    "poisson": lambda logs, targets: (np.exp(logs) - targets * logs)[:, 0],
    "tweedie": lambda logs, targets: (2 * np.exp(logs / 2) + 2 * targets * np.exp(-logs / 2))[:, 0],
}


@pytest.mark.parametrize("widths", [(4,), (4, 3)])
@pytest.mark.parametrize("name", LOSSES)
def test_the_gradient_matches_finite_differences(widths, name):
    x, targets, shares = X[:30].astype(float), RNG.random((30, 1)), RNG.random((30, 1))
    shape = network.untrained(sample(X[:, 0]), widths, name, RNG)
    weights = RNG.normal(0, 0.3, shape.weights.size)

    def loss(weights):
        return shares[:, 0] @ BY_HAND[name](network.forward(shape.layers(weights), x)[0], targets)

    gradient = np.zeros_like(weights)
    network.backpropagate(
        *map(shape.layers, (weights, gradient)), x, targets, shares, LOSSES[name].slope
    )
    nudges = 1e-6 * np.eye(weights.size)
    expected = [(loss(weights + nudge) - loss(weights - nudge)) / 2e-6 for nudge in nudges]
    assert gradient == pytest.approx(expected, abs=1e-5)


def learnt(rows, trainer="adam", loss="absolute"):
    rng = np.random.default_rng(0)
    fresh = network.untrained(rows, (16,), loss, rng)
    return network.trained(
        fresh, rows, rng, trainer=trainer, loss=loss, batches=600, decay=0, dropout=0
    )


@pytest.mark.parametrize("trainer", ["adam", "momentum"])
def test_each_trainer_learns_what_no_line_can(trainer):
    rows = sample(np.abs(X[:, 0] - X[:, 1]).astype(float))
    assert (
        rows.error(learnt(rows, trainer).predict(X.T))
        < rows.error(fit_ridge(rows).predict(X.T)) / 8
    )


def test_a_network_learns_quantiles_that_follow_the_noise():
    noise = np.exp(X[:, 0] / 2)
    targets = X[:, 1] + np.random.default_rng(1).normal(size=len(X)) * noise
    low, _, high = learnt(sample(targets)).quantiles(X.T)
    assert ((low < targets) & (targets < high)).mean() == pytest.approx(0.8, abs=0.03)
    assert np.median(np.abs((high - low) / (2 * 1.2816 * noise) - 1)) < 0.12


@pytest.mark.parametrize("loss", ["poisson", "tweedie"])
def test_a_network_learns_the_rate_of_counts(loss):
    rates = np.exp(np.abs(X[:, 0]) - 1.5)
    counts = np.random.default_rng(1).poisson(rates).astype(float)
    found = np.exp(learnt(sample(counts), loss=loss).predict(X.T))
    assert found.mean() == pytest.approx(counts.mean(), rel=0.05)
    assert np.median(np.abs(found / rates - 1)) < 0.2


def test_a_shrunk_network_keeps_a_share_of_its_forecast_and_the_whole_of_its_range():
    rng, rows = np.random.default_rng(0), sample(X[:, 0] * X[:, 1])
    start = network.untrained(rows, (8,), "absolute", rng)
    whole = network.trained(
        start, rows, rng, trainer="adam", loss="absolute", batches=50, decay=0, dropout=0
    )
    before, after = whole.quantiles(X.T), whole.shrunk(0.35).quantiles(X.T)
    assert after[1] == pytest.approx(0.35 * before[1])
    assert after - after[1] == pytest.approx(before - before[1])


@pytest.mark.parametrize("usual", [0.0, 1.0])
def test_trees_learn_a_flag_that_is_rarer_than_a_bin(usual):
    rng = np.random.default_rng(0)
    x = np.column_stack([np.where(rng.random(6000) < 0.01, 1 - usual, usual), rng.random(6000)])
    rows = Sample(x.astype(np.float32), 5 * x[:, 0], np.ones(6000), np.zeros(6000), np.arange(2))
    said = grow_forest(rows, 30, 0).predict(np.array([[0.0, 1.0], [0.5, 0.5]]))
    assert said == pytest.approx([0, 5], abs=0.1)
