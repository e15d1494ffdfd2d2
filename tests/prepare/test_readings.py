"""Peaks seen once, peaks that a pool shares, blank columns, and ranges that hold both readings."""

import numpy as np
import pandas as pd
import pytest

import taef

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
WEEKS = pd.date_range("2022-03-06", periods=80, freq="W")


def fast(horizon, **options):
    return taef.Forecaster(horizon, preset="fast", n_jobs=1, **options)


def shops(count, peak_at, height):
    y = np.random.default_rng(3).normal(100, 10, (WEEKS.size, count))
    y[peak_at] *= height
    return pd.DataFrame(y, WEEKS, [f"shop {n}" for n in range(count)])


def test_the_range_holds_a_lone_peak_a_year_on_and_a_pool_expects_it(tmp_path):
    fast(4).fit(shops(1, 30, 4)).save(tmp_path / "model")
    alone = taef.load(tmp_path / "model").predict()
    assert (alone["lo-95"] < 100).all()
    assert (alone["hi-95"] > shops(1, 30, 4).to_numpy().max()).tolist() == [0, 0, 1, 0]
    pooled = fast(4, pool=True).fit(shops(4, 30, 4)).predict()
    means = pooled.groupby("ds")["forecast"].mean().to_numpy()
    assert means == pytest.approx([100, 100, 400, 100], rel=0.15)


def test_a_new_value_that_the_pool_shares_is_real_and_a_lone_one_is_not():
    rows = shops(4, -1, [4, 4, 4, 40])
    board = fast(2, pool=True).fit(rows[:-1]).update(rows[-1:]).leaderboard()
    reasons = board.groupby("unique_id")["reason"].first()
    assert reasons.str.contains("set aside").tolist() == [False, False, False, True]


def test_the_range_holds_a_last_value_that_is_set_aside_until_the_next_settles_it():
    y = 100 * np.exp(np.random.default_rng(0).normal(0, 0.05, 61).cumsum())
    model = fast(1, season=1).fit(y[:59]).update([1.7 * y[59]])
    open_, settled = model.predict().iloc[0], model.update(y[60:]).predict().iloc[0]
    assert open_["forecast"] == pytest.approx(y[58], rel=0.1)
    assert open_["lo-95"] < y[59] and open_["hi-95"] > 1.6 * y[59]
    assert settled["hi-95"] < 1.3 * y[60]


def test_sales_fall_after_christmas_as_they_did_last_year():
    days = pd.date_range("2021-11-20", "2022-12-24")
    advent = np.where((days.month == 12) & (days.day < 25), 1 + days.day / 12, 1)
    y = pd.Series(advent * np.random.default_rng(0).normal(50, 4, days.size), days)
    assert fast(14).fit(y).predict()["forecast"].to_numpy() == pytest.approx(50, rel=0.15)


@pytest.mark.parametrize(
    "blank", [np.arange(120) < 70, np.arange(120) % 5 < 2], ids=["late", "gaps"]
)
def test_a_blank_in_a_number_that_moves_teaches_nothing(blank):
    rng, steps = np.random.default_rng(0), np.arange(120)
    x = rng.normal(20, 4, 120)
    truth = 50 + 5 * x
    y = np.where(steps < 114, truth + rng.normal(0, 0.5, 120), np.nan)
    days = pd.date_range("2024-01-01", periods=120)
    rows = pd.DataFrame({"ds": days, "y": y, "x": np.where(blank & (steps < 114), np.nan, x)})
    assert fast(6, known="x").fit(rows).predict()["forecast"].to_numpy() == pytest.approx(
        truth[114:], abs=1
    )


def test_a_price_holds_still_in_a_gap():
    price = np.repeat([10.0, 7, 12, 8, 11, 9], 20)
    y = 300 - 20 * price + np.random.default_rng(0).normal(0, 1, 120)
    given = np.where(np.arange(120) % 20 > 11, np.nan, price)
    rows = pd.DataFrame({"ds": pd.date_range("2024-01-01", periods=120), "y": y, "price": given})
    rows.loc[114:, "y"] = np.nan
    forecast = fast(6, known="price").fit(rows).predict()["forecast"]
    assert forecast.to_numpy() == pytest.approx(120, abs=2)
