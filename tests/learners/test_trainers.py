import numpy as np
import pytest

from taef.learners import mlp
from taef.learners.stopping import Stopping
from taef.learners.trainers import TRAINERS, train

TAEF_TRAINERS = ["rprop", "lm", "scg", "oss"]


@pytest.mark.parametrize("trainer", TRAINERS)
def test_reaches_the_ridge_regression_optimum(trainer):
    rng = np.random.default_rng(0)
    inputs = rng.normal(size=(3, 600))
    targets = [1.0, -2.0, 0.5] @ inputs + 0.7 + rng.normal(size=600)
    design = np.vstack([np.ones(600), inputs])
    decay = np.array([0.0, 0.1, 0.2, 0.3])
    optimum = np.linalg.solve(design @ design.T / 600 + np.diag(decay), design @ targets / 600)
    trained = train(trainer, np.zeros(4), 0, (inputs, targets), Stopping(), decay=decay)
    np.testing.assert_allclose(trained.weights, optimum, atol=1e-3)


@pytest.mark.parametrize("trainer", TAEF_TRAINERS)
def test_recovers_a_teacher_network(trainer):
    inputs = np.random.default_rng(1).normal(size=(2, 200))
    teacher = np.array([2.0, -1.0, 0.5, 3.0, -1.0])
    rows = inputs, mlp.predict(teacher, inputs, 1)
    trained = train(trainer, np.array([0.5, 0.0, 0.0, 0.5, 0.0]), 1, rows, Stopping())
    np.testing.assert_allclose(trained.weights, teacher, atol=0.01)


def noisy_problem():
    rng = np.random.default_rng(2)
    rows, validation = ((rng.normal(size=(4, 30)), rng.normal(size=30)) for _ in range(2))
    return mlp.initial_weights(4, 10, False, rng), rows, validation


@pytest.mark.parametrize("trainer", TRAINERS)
def test_stops_at_the_epoch_limit_and_leaves_the_start_alone(trainer):
    weights, rows, _ = noisy_problem()
    start = weights.copy()
    trained = train(trainer, weights, 10, rows, Stopping(epochs=7))
    assert (trained.epochs, trained.stopped_by) == (7, "epochs")
    np.testing.assert_array_equal(weights, start)


@pytest.mark.parametrize("trainer", TAEF_TRAINERS)
def test_overfitting_stops_training_and_the_best_weights_are_kept(trainer):
    weights, rows, validation = noisy_problem()
    trained = train(trainer, weights, 10, rows, Stopping(), validation)
    assert trained.stopped_by == "generalisation loss"
    kept, start = (
        np.mean((mlp.predict(w, validation[0], 10) - validation[1]) ** 2)
        for w in (trained.weights, weights)
    )
    assert kept == pytest.approx(trained.error)
    assert kept <= start


def test_stops_when_training_no_longer_progresses():
    weights, rows, _ = noisy_problem()
    trained = train("rprop", weights, 10, rows, Stopping(), decay=np.ones(weights.size))
    assert trained.stopped_by == "training progress"
    assert trained.epochs < 1000
