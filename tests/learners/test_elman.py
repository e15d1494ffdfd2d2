import numpy as np
import pytest

from taef.learners import elman
from taef.learners.trainers.adaptive_momentum import adaptive_momentum

X = np.random.default_rng(0).normal(size=30)


@pytest.mark.parametrize(("lags", "hidden"), [(1, 1), (3, 5)])
def test_the_gradient_matches_finite_differences(lags, hidden):
    weights = 2 * elman.initial_weights(lags, hidden, np.random.default_rng(1))

    def evaluate(weights):
        return elman.evaluate(weights, X, lags, hidden, 20)

    nudges = 1e-6 * np.eye(weights.size)
    expected = [(evaluate(weights + n)[0] - evaluate(weights - n)[0]) / 2e-6 for n in nudges]
    np.testing.assert_allclose(evaluate(weights)[1], expected, atol=1e-7)


def test_the_kernel_matches_plain_steps():
    layers = elman.Layers.of(elman.initial_weights(2, 4, np.random.default_rng(1)), 2, 4)
    states = [np.zeros(4)]
    for t in range(X.size - 2):
        states.append(elman.step(layers, X[t : t + 2], states[-1]))
    np.testing.assert_allclose(elman.contexts(layers, X), states, atol=1e-12)


def test_the_context_remembers_what_the_inputs_do_not_show():
    x = np.resize([1.0, 1.0, -1.0, -1.0], 60)  # the last value says nothing of the next
    start = elman.initial_weights(1, 6, np.random.default_rng(0))
    weights = adaptive_momentum(lambda w: elman.evaluate(w, x, 1, 6, 45), start, 300)
    assert elman.evaluate(weights, x, 1, 6, 45)[2] < 0.01


def test_the_rate_grows_on_success_and_momentum_carries_on():
    found = adaptive_momentum(lambda w: (100 + w[0], np.ones(1), w[0]), np.zeros(1), 2)
    assert found[0] == pytest.approx(-0.001 - (0.9 * 0.001 + 0.1 * 0.0105))


def test_steps_that_overshoot_are_rejected():
    found = adaptive_momentum(lambda w: (1e6 * w @ w, 2e6 * w, w @ w), np.ones(1), 300)
    assert abs(found[0]) < 1e-3
