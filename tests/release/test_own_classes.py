"""Users' members and combiners, written to the first release's signatures, keep working."""

from dataclasses import dataclass

import numpy as np
import pytest

import ensembles
import taef
from ensembles.base import LinearCombiner
from taef.models import Fit, Member, MemberError, Task

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")


@dataclass(frozen=True)
class StepsFit(Fit):
    step: float

    @property
    def description(self):
        return "equal steps"

    @property
    def parameters(self):
        return 1

    def forecast(self, y, origins, horizon):
        return y[origins - 1, None] + self.step * np.arange(1, horizon + 1)


@dataclass(frozen=True)
class Steps(Member):
    name = "steps"

    def _fit(self, y, task):
        if task.horizon > 5:
            raise MemberError("is for short horizons")
        return StepsFit(float(np.diff(y).mean()))


class Last:
    def fit(self, y):
        self.last = y[-1]

    def predict(self, horizon):
        return [self.last] * horizon


class First(LinearCombiner):
    def _weigh(self, F, y):
        return np.eye(F.shape[1])[0]


class FirstByHand(ensembles.Combiner):
    def _fit(self, F, y):
        pass

    def _predict(self, F):
        return F[:, 0]


Y = 50 + np.random.default_rng(0).normal(1, 1, 40).cumsum()
STEPS_AHEAD = Y[-1] + (Y[-1] - Y[0]) / 39 * np.arange(1, 4)


def test_an_own_member_fits_by_itself():
    fit = Steps().fit(Y, Task((), 3, 0))
    assert fit.forecast(Y, np.array([40]), 3)[0] == pytest.approx(STEPS_AHEAD)


@pytest.mark.parametrize("member", [Steps(), Last()])
def test_an_own_model_forecasts(member):
    y = [1, 3, 2, 5, 4, 7, 9, 8]  # too few for networks, so it is the only member
    forecast = taef.Forecaster(3, members=[member]).fit(y).predict()["forecast"]
    assert forecast.tolist() == pytest.approx([9, 10, 11] if member == Steps() else [8, 8, 8])


def test_own_combiners_combine():
    weighed, by_hand = (
        taef.Forecaster(3, preset="fast", combiner=kind()).fit(Y) for kind in (First, FirstByHand)
    )
    assert set(weighed.leaderboard()["weight"].dropna()) == {0, 1}
    assert weighed.predict()["forecast"].equals(by_hand.predict()["forecast"])


def test_an_own_member_is_compared_and_may_decline():
    board = taef.compare(Y, 1, test=8, preset="fast", members=[Steps()]).leaderboard()
    errors = np.diff(Y)[-8:] - np.diff(Y[:-8]).mean()
    assert board.set_index("model").loc["steps", "mse"] == pytest.approx(np.mean(errors**2))
    board = taef.Forecaster(6, preset="fast", members=[Steps()]).fit(Y).leaderboard()
    assert board.set_index("model").loc["steps", "reason"] == "is for short horizons"
