import numpy as np
import pytest
from scipy.optimize import approx_fprime
from sklearn.svm import SVR

from taef.learners.trainers import TRAINERS
from taef.models import MemberError, Task
from taef.models.lagged import Window
from taef.models.registry import parse_member
from taef.models.seasonal_mlp import loss_and_gradient


def logistic_map(length):
    y = [0.3]
    while len(y) < length:
        y.append(3.9 * y[-1] * (1 - y[-1]))
    return np.array(y)


def test_recursion_feeds_forecasts_back_in_order():
    y = np.arange(20.0)
    ahead = Window.of(y, 2).recurse(lambda w: 2 * w[:, 1] - w[:, 0], y, np.array([20]), 500)
    np.testing.assert_allclose(ahead[0], np.arange(20, 520))


def test_recursion_holds_an_explosive_model_to_a_linear_pace():
    y = np.arange(20.0)
    assert Window.of(y, 1).recurse(lambda w: 10 * w, y, np.array([20]), 500).max() < 1000


def test_svr_forecasts_as_scikit_learn_does():
    y = logistic_map(80)
    fit = parse_member("svr(2)")._fit(y[:60], Task())
    x = (y - y[:60].mean()) / y[:60].std()
    inputs = np.column_stack([x[:-2], x[1:-1]])
    theirs = SVR(C=fit.cost, gamma=fit.gamma, epsilon=fit.epsilon).fit(inputs[:58], x[2:60])
    expected = theirs.predict(inputs[58:]) * y[:60].std() + y[:60].mean()
    np.testing.assert_allclose(fit.forecast(y, np.arange(60, 80), 1)[:, 0], expected)


@pytest.mark.parametrize(
    "text",
    ["svr(1)", "mlp", "elman(1,8)", *(f"mlp(1,4,trainer={trainer})" for trainer in TRAINERS)],
)
def test_learns_a_nonlinear_map(text):
    y = logistic_map(200)
    forecasts = parse_member(text).fit(y[:150], Task()).forecast(y, np.arange(150, 200), 1)
    # A line leaves three quarters of the variance. Plain backpropagation is slow to leave it.
    share = 0.9 if "backprop" in text else 0.02
    assert np.mean((forecasts[:, 0] - y[150:]) ** 2) < share * y.var()


def test_bic_settles_on_a_small_network_for_noise():
    y, member = np.random.default_rng(0).normal(size=100), parse_member("mlp(criterion=bic)")
    (settled,) = member.choose(y, Task())
    assert settled.name == member.name
    assert settled.fit(y, Task()).parameters <= 5  # one unit on one or two lags


@pytest.mark.parametrize("text", ["mlp(2,2)", "elman(2,2)"])
def test_the_seed_decides_the_start(text):
    y = logistic_map(40)
    fits = (parse_member(text).fit(y, Task(seed=seed)) for seed in (0, 1))
    assert len({fit.forecast(y, np.array([40]), 1).item() for fit in fits}) == 2


def test_seasonal_gradient_matches_finite_differences():
    rng = np.random.default_rng(0)
    weights, arguments = rng.normal(size=17), (2, *rng.normal(size=(2, 6, 3)))
    expected = approx_fprime(weights, lambda w: loss_and_gradient(w, *arguments)[0])
    np.testing.assert_allclose(loss_and_gradient(weights, *arguments)[1], expected, atol=1e-5)


def test_the_seasonal_network_stays_in_phase_from_any_origin():
    y = np.resize([5.0, 1.0, 3.0, 9.0], 50) + 0.1 * np.arange(50)
    origins = np.arange(30, 37)
    forecasts = parse_member("seasonal_mlp(1)").fit(y[:30], Task((4,))).forecast(y, origins, 6)
    # One step out of phase would miss by 2 or more.
    np.testing.assert_allclose(forecasts, y[origins[:, None] + np.arange(6)], atol=0.5)


def test_the_seasonal_network_needs_a_season():
    with pytest.raises(MemberError, match="season"):
        parse_member("seasonal_mlp").fit(logistic_map(50), Task())
