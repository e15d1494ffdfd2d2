import numpy as np
import pytest
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.linear_model import LinearRegression
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVR

from taef.models import MemberError, Task
from taef.models.registry import as_members

Y = 100 + np.sin(np.arange(60.0))


def forecast(spec, origins=(40,), horizon=3):
    (member,) = as_members(spec)
    return member.fit(Y[:40], Task(seed=5)).forecast(Y, np.array(origins), horizon)


class Own:
    def __init__(self, answer):
        self.answer, self.seen = answer, []

    def fit(self, y):
        self.seen.extend(y)

    def predict(self, horizon):
        return self.answer(self.seen)


def test_a_linear_regressor_continues_a_sine_and_is_left_unfitted():
    regressor = LinearRegression()
    np.testing.assert_allclose(forecast(regressor, horizon=20)[0], Y[40:], atol=1e-5)
    assert not hasattr(regressor, "coef_")


@pytest.mark.parametrize(("given", "used"), [(None, 5), (9, 9)])
def test_only_unset_random_states_are_seeded(given, used):
    (member,) = as_members(make_pipeline(ExtraTreesRegressor(2, random_state=given)))
    assert member.fit(Y, Task(seed=5)).inner.estimator[0].random_state == used


def test_a_hidden_random_state_is_seeded_too():
    before = np.random.get_state()  # noqa: NPY002
    forecast(SVR())
    np.testing.assert_equal(np.random.get_state(), before)  # noqa: NPY002


def test_a_regressors_complaint_is_a_member_error():
    with pytest.raises(MemberError, match="n_neighbors"):
        forecast(KNeighborsRegressor(500))


def test_an_own_model_is_copied_and_refitted_per_origin_in_its_own_units():
    model = Own(lambda seen: [len(seen), seen[0], seen[-1]])
    np.testing.assert_array_equal(forecast(model, (40, 45)), [[40, 100, Y[39]], [45, 100, Y[44]]])
    assert model.seen == []


@pytest.mark.parametrize("answer", [1.0, None, [1, 2], np.ones((3, 2)), [1, np.nan, 3], [*"abc"]])
def test_a_malformed_answer_is_a_member_error(answer):
    with pytest.raises(MemberError, match="predict must return"):
        forecast(Own(lambda seen: answer))
