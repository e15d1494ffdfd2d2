import numpy as np
import pytest

import taef

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
AIRLINE = taef.read("airline").series[0].values


def fitted():
    return taef.Forecaster(3, preset="fast", season=12).fit(AIRLINE[:138])


def notes(model):
    return model.leaderboard()["reason"][0]


@pytest.mark.parametrize("typo", [1200, 62])
def test_a_mistyped_value_is_set_aside_and_stays_so(typo):
    model = fitted().update([typo])
    assert model.leaderboard()["status"][0] == "surprise"
    assert model.predict()["forecast"].to_numpy() == pytest.approx(AIRLINE[139:142], rel=0.06)
    model.update(AIRLINE[139:141])
    assert "did not bear it out" in notes(model)
    assert model.predict()["forecast"].to_numpy() == pytest.approx(AIRLINE[141:], rel=0.08)


def test_a_surprise_that_the_next_value_bears_out_is_believed():
    model = fitted().update(2 * AIRLINE[138:140])
    assert "believed 1244" in notes(model)
    assert model.predict()["forecast"][0] > 1.3 * AIRLINE[140]


def test_a_corrected_value_is_no_longer_a_surprise():
    series = taef.read("airline").series[0]
    rows = {"ds": series.times, "y": series.values}
    model = taef.Forecaster(3, preset="fast").fit({name: rows[name][:138] for name in rows})
    model.update({"ds": series.times[138:140], "y": [1200, AIRLINE[139]]})
    assert "set aside 1200" in notes(model)
    assert "set aside" not in notes(model.update({name: rows[name][138:139] for name in rows}))


@pytest.mark.parametrize("factors", [[2, 1, 1, 0.1], [1, 1, 2, 2], [2, 0.1, 1, 1]], ids=str)
def test_surprises_one_at_a_time_give_the_same_as_all_at_once(factors, tmp_path):
    new = AIRLINE[138:142] * factors
    singly = fitted()
    for value in new:
        singly.update([value]).save(tmp_path / "model.taef")
        singly = taef.load(tmp_path / "model.taef")
    together = fitted().update(new)
    assert singly.predict().equals(together.predict())
    assert notes(singly) == notes(together) != ""


def test_ordinary_values_are_no_surprise():
    y = 100 + np.random.default_rng(0).normal(size=1000)
    assert notes(taef.Forecaster(1, preset="fast", season=1).fit(y[:100]).update(y[100:])) == ""
