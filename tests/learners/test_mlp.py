import numpy as np
import pytest
from scipy.special import expit

from taef.learners import mlp
from taef.learners.primitives import sigmoid

SHAPES = [(1, 1, False), (3, 4, False), (5, 2, True)]


def random_problem(features, hidden, skip):
    rng = np.random.default_rng(features)
    weights = rng.normal(size=mlp.initial_weights(features, hidden, skip, rng).size)
    inputs, targets = rng.normal(size=(features, 37)), rng.normal(size=37)
    return weights, mlp.make_batch(inputs, targets, hidden, rng.uniform(0, 0.1, weights.size))


def central_differences(function, weights):
    steps = 1e-6 * np.eye(weights.size)
    return np.array([(function(weights + s) - function(weights - s)) / 2e-6 for s in steps])


def test_sigmoid_matches_scipy():
    values = np.concatenate([np.linspace(-39, 39, 5001), [-1e300, 1e300, np.nan]])
    expected = expit(values)
    sigmoid(values)
    np.testing.assert_allclose(values, expected, rtol=1e-13, atol=1e-17)


def test_output_matches_a_hand_calculation():
    # One unit with weights (1, -1) and bias 0.5; output weight 2, bias 3; skip (10, 100).
    weights = np.array([1.0, -1.0, 0.5, 2.0, 3.0, 10.0, 100.0])
    output = mlp.predict(weights, np.array([[1.0], [1.5]]), hidden=1)
    assert output == pytest.approx([2 * 0.5 + 3 + 10 + 150])


@pytest.mark.parametrize("shape", SHAPES)
def test_gradient_matches_finite_differences(shape):
    weights, batch = random_problem(*shape)
    expected = central_differences(lambda w: mlp.loss(w, batch), weights)
    found = np.empty(weights.size)
    mlp.loss(weights, batch)
    mlp.gradient(weights, batch, found)
    np.testing.assert_allclose(found, expected, atol=1e-7)


@pytest.mark.parametrize("shape", SHAPES)
def test_jacobian_matches_finite_differences(shape):
    weights, batch = random_problem(*shape)
    expected = central_differences(lambda w: mlp.predict(w, batch.inputs, shape[1]), weights)
    found = np.empty((weights.size, 20))
    mlp.loss(weights, batch)
    mlp.jacobian(weights, batch, 10, 30, found)
    np.testing.assert_allclose(found, expected[:, 10:30], atol=1e-7)
