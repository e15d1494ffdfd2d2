"""An effect is believed as far as its evidence goes."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import taef
from taef.features.covariates import Encoding

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
DAYS = pd.date_range("2024-01-01", periods=207)
STEPS = np.arange(DAYS.size)
NOISE = np.random.default_rng(0).normal(1, 0.04, DAYS.size)


def fitted(y, **known):
    frame = pd.DataFrame({"ds": DAYS, "y": np.where(STEPS < 200, y * NOISE, np.nan), **known})
    return taef.Forecaster(7, known=list(known), preset="fast").fit(frame)


def relative_width(forecast):
    return ((forecast["hi-80"] - forecast["lo-80"]) / forecast["forecast"]).to_numpy()


@pytest.fixture(scope="module")
def priced():
    price = np.random.default_rng(1).choice([7.5, 8, 9, 10], DAYS.size)
    return fitted(100 * (price / 10) ** -2, price=price)


def at(model, price, start=200):
    days = pd.date_range(DAYS[0] + pd.Timedelta(days=start), periods=7)
    return model.predict(future=pd.DataFrame({"ds": days, "price": price}))


def test_a_price_goes_on_along_its_curve_with_a_note_and_a_wider_range(priced):
    with pytest.warns(taef.ForecastWarning, match="beyond the 7.5 to 10.*elasticity of -2"):
        usual, dear, dearer = (at(priced, price) for price in (10, 12, 15))
    volumes = [
        forecast["forecast"].mean() / usual["forecast"].mean() for forecast in (dear, dearer)
    ]
    assert volumes == pytest.approx([0.69, 0.44], abs=0.02)
    assert (relative_width(dearer) > 2 * relative_width(usual)).all()


def test_sales_at_a_new_price_are_no_new_level(priced, tmp_path):
    priced.save(tmp_path / "model")
    rows = pd.DataFrame({"ds": DAYS[200:], "y": 100 / 1.5**2 * NOISE[200:], "price": 15})
    model = taef.load(tmp_path / "model").update(rows)
    forecasts = [at(model, price, 207)["forecast"].mean() for price in (10, 15)]
    assert forecasts == pytest.approx([100, 44.4], rel=0.05)


def test_three_days_at_another_price_bear_out_no_curve():
    odd = np.isin(STEPS, [30, 90, 150])
    model = fitted(
        np.where(odd, 60, 80), price=np.where(odd, 19.8, np.where(STEPS < 200, 19.9, 26))
    )
    assert model.predict()["forecast"].to_numpy() == pytest.approx(80, abs=3)


def test_a_promotion_seen_once_is_no_outlier_and_its_lift_is_in_doubt():
    promo = np.isin(STEPS, [100, 203])
    model = fitted(100 + 200 * promo, promo=promo)
    forecast = model.predict()
    assert forecast["forecast"].to_numpy() == pytest.approx(100 + 200 * promo[200:], rel=0.1)
    assert relative_width(forecast)[3] > 2 * relative_width(forecast)[2]
    assert "outlier" not in model.leaderboard()["status"][0]


@pytest.mark.parametrize("states", [(0, 0, 1), ("none", "mail", "tv")], ids=["flag", "category"])
def test_a_campaign_that_has_ended_is_no_new_level(states):
    running = (STEPS >= 170) & (STEPS < 200)
    promo = np.array(states)[np.where(running, 2, STEPS % 30 == 3)]
    forecast = fitted(100 + 100 * running, promo=promo).predict()["forecast"]
    assert forecast.to_numpy() == pytest.approx(100, abs=6)


def test_a_column_that_does_nothing_gets_a_note():
    rng = np.random.default_rng(2)
    promo, walk = rng.random(DAYS.size) < 0.3, rng.normal(size=DAYS.size).cumsum()
    reason = fitted(100 + 30 * promo, promo=promo, walk=walk).leaderboard()["reason"][0]
    assert reason.endswith("showed no clear effect of 'walk'")


@pytest.mark.parametrize("damage", [{"high": -1.0}, {"seen": (0.0, 9.0)}, {"elasticity": -2.0}])
def test_an_impossible_encoding_is_damage(damage):
    with pytest.raises(ValueError, match="range"):
        replace(Encoding("price", True), **damage)
