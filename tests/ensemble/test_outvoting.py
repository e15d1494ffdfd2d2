from dataclasses import dataclass

import numpy as np
import pytest

import taef
from taef.models import Fit, Member

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
VALUES = 100 + 10 * np.sin(np.arange(90) / 2) + np.random.default_rng(0).normal(size=90)


@dataclass(frozen=True)
class OracleFit(Fit):
    """Nearly perfect up to the 80th value, and absurd from there."""

    description, parameters = "an oracle", 0

    def forecast(self, y, origins, horizon):
        truth = VALUES[np.minimum(origins[:, None] + np.arange(horizon), 89)]
        return np.where(origins[:, None] > 80, 4e7, truth + 0.01)


@dataclass(frozen=True)
class Oracle(Member):
    name, rescaled = "oracle", False

    def _fit(self, y, task):
        return OracleFit()


def test_a_member_with_all_the_weight_loses_its_say_when_it_goes_wild():
    model = taef.Forecaster(3, preset="fast", members=[Oracle(), "theta"]).fit(VALUES[:80])
    board = model.leaderboard().set_index("model")
    assert board.loc["oracle", "weight"] > 0.99 and board.loc["ensemble", "status"] == "ok"
    forecast = model.update(VALUES[80:82]).predict(members=True)
    assert (forecast["oracle"] == 4e7).all()
    assert forecast["forecast"].between(70, 130).all() and forecast["hi-95"].max() < 300
    assert "outvoted" in model.leaderboard()["status"][0]


def test_steady_growth_past_all_the_history_is_not_outvoted():
    growth = 10 * 1.15 ** np.arange(72) * np.random.default_rng(0).normal(1, 0.005, 72)
    model = taef.Forecaster(12, preset="fast", season=1).fit(growth[:60])
    assert model.predict()["forecast"].iloc[-1] > 2.5 * growth[59]
