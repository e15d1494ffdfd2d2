"""Which zeros say something about demand, and which steps are closed."""

import numpy as np
import pandas as pd
import pytest

import taef
from taef.ensemble.config import configure
from taef.models.direct import PresetTrees
from taef.prepare.pooled_closures import PooledClosures
from taef.prepare.prepared import prepare
from taef.prepare.repairs import fill_gaps
from taef.prepare.repairs.zero_runs import find_stock_outs, zeros_before_launch
from taef.prepare.zeros import find_zeros

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
DAYS = pd.date_range("2024-01-01", periods=140)
STEPS = np.arange(DAYS.size)


def sales(rate=20, seed=0):
    return np.random.default_rng(seed).poisson(rate, DAYS.size).astype(float)


def fast(horizon=7, **options):
    return taef.Forecaster(horizon, preset="fast", **options)


def status(model):
    return model.leaderboard()["status"][0]


def test_zeros_before_a_launch_change_nothing():
    y = pd.Series(sales() * (STEPS >= 110), DAYS)
    model = fast().fit(y)
    assert model.predict().equals(fast().fit(y[110:]).predict())
    assert "from 2024-04-20 on, since it sold nothing before" in model.leaderboard()["reason"][0]


@pytest.mark.parametrize("rate", [0.05, 0.3, 1, 3])
def test_the_zeros_of_steady_demand_are_seldom_a_launch_and_never_a_stock_out(rate):
    draws = [sales(rate, seed) for seed in range(200)]
    assert sum(zeros_before_launch(y) > 1 for y in draws) <= 6
    assert not any(find_stock_outs(y, (7,), np.zeros(y.size)) for y in draws)


@pytest.mark.parametrize("rate", [0.02, 0.05, 0.1, 0.3, 1])
@pytest.mark.parametrize("spells", [False, True])
def test_luck_seldom_closes_a_weekday_of_a_slow_mover(rate, spells):
    rng = np.random.default_rng(0)
    on_sale = np.repeat(rng.random((200, 10)) < 0.3, 42, axis=1) if spells else np.ones((200, 420))
    draws = rng.poisson(rate * on_sale).astype(float)
    assert sum(bool(find_zeros(y, (7,)).closed) for y in draws) <= 4


@pytest.mark.parametrize(("rate", "weeks"), [(20, 4), (1, 20), (0.3, 60)])
def test_a_weekday_that_is_closed_is_found_and_no_other(rate, weeks):
    draws = np.random.default_rng(0).poisson(rate * (np.arange(7) != 3), (50, weeks, 7))
    found = (find_zeros(y.ravel().astype(float), (7,)).closed for y in draws)
    assert sum(np.flatnonzero(closed).tolist() == [3] for closed in found) >= 48


@pytest.mark.parametrize("sold", [[1, 1], [1, 2], [2, 1, 0]])
def test_the_first_few_small_counts_of_a_product_are_sparse_demand_and_follow_no_rule(sold):
    model = fast(12).fit(np.array([0] * 24 + sold, float))
    frame = model.predict(mean=True)
    assert not {"constant", "straight line"} & set(status(model).split(", "))
    assert (frame["mean"] <= 2 * np.mean(sold)).all()
    assert (frame["lo-80"] == 0).all()


def test_an_off_season_is_no_stock_out():
    y = np.where(np.arange(40) % 12 < 7, 50.0, 0.0)
    assert find_stock_outs(y, (12,), np.zeros(y.size)) == []


@pytest.mark.parametrize("route", ["fit", "update"])
def test_a_run_of_zeros_after_which_sales_resume_is_a_stock_out(route):
    y = pd.Series(sales() * ((STEPS < 118) | (STEPS >= 138)), DAYS)
    model = fast().fit(y) if route == "fit" else fast().fit(y[:115]).update(y[115:])
    assert model.predict()["forecast"].mean() == pytest.approx(20, rel=0.15)
    assert "stock-out, from 2024-04-28 to 2024-05-17" in model.leaderboard()["reason"][0]


def test_unavailable_steps_teach_nothing_and_the_forecast_follows_them():
    forecasts = []
    for sold in 0, 3:
        y = np.where(STEPS < 120, sales(), sold)
        frame = pd.DataFrame({"ds": DAYS, "y": y, "stock": STEPS < 120})
        model = fast(available="stock").fit(frame)
        forecasts.append(model.predict())
    assert forecasts[0].equals(forecasts[1])
    assert forecasts[0]["ds"][0] == pd.Timestamp("2024-05-20")
    assert forecasts[0]["forecast"].mean() == pytest.approx(20, rel=0.1)
    assert status(model) == "stock-out"


def test_a_gap_in_noise_is_filled_with_the_level_and_from_the_past_alone():
    fills = []
    for seed in range(20):
        y = np.where((STEPS >= 100) & (STEPS < 120), np.nan, sales(4, seed))
        filled = fill_gaps(y, 7)
        assert np.allclose(filled[:110], fill_gaps(y[:110], 7))
        fills.append(filled[100:120].mean())
    assert fills == pytest.approx([4] * 20, abs=1)  # one value would be up to 5 off


def shop(seed=0):
    is_open = np.random.default_rng(seed).random(DAYS.size) > 0.2
    return pd.DataFrame({"ds": DAYS, "y": sales(100, seed) * is_open, "open": is_open * 1})


def test_a_closure_that_a_new_row_contradicts_is_dropped():
    rows, shut = shop(), pd.DataFrame({"ds": pd.date_range("2024-05-19", periods=8), "open": 0})
    model = fast(known="open").fit(rows[:-1])
    assert not model.predict(future=shut)["hi-95"].any()
    model.update(rows[-1:].assign(open=0, y=60))
    assert model.predict(future=shut)["hi-95"].all()
    assert "refitted" in status(model)


def test_a_shop_that_was_closed_for_months_reopens_with_its_week():
    week = 100 + 30 * (DAYS.day_of_week >= 5) + np.random.default_rng(0).normal(size=DAYS.size)
    is_open = (STEPS < 84) | (STEPS >= 133)
    frame = pd.DataFrame({"ds": DAYS, "y": week * is_open, "open": is_open * 1})
    forecast = fast(known="open").fit(frame[:133]).predict(future=frame[133:].drop(columns="y"))
    assert forecast["forecast"].to_numpy() == pytest.approx(week[133:], abs=5)


def test_a_series_of_five_values_takes_the_closures_of_its_pool():
    def prepared(frame):
        return prepare(taef.read(frame, known="open").series[0], configure(horizon=7))

    def without_sundays(frame):
        return frame.assign(y=frame["y"] * (frame["ds"].dt.day_of_week < 6))

    pool = PooledClosures.of([prepared(without_sundays(shop(seed))) for seed in range(3)])
    new = pd.DataFrame({"ds": DAYS[:12], "y": [9, 8, 9, 7, 9] + [np.nan] * 7, "open": 1})
    new.loc[8, "open"] = 0
    closed = pool.applied_to(prepared(new)).closed(np.array([5]), 7)[0]
    assert DAYS[5:12][closed].day_name().tolist() == ["Sunday", "Tuesday"]
    sells_on_sundays = prepared(new.assign(ds=DAYS[3:15], open=1))
    assert not pool.applied_to(sells_on_sundays).closed(np.array([5]), 7).any()


def test_a_pooled_forecast_of_five_values_is_zero_where_the_shop_is_shut():
    old = [shop(seed).assign(unique_id=f"old {seed}") for seed in range(2)]
    new = pd.DataFrame(
        {"unique_id": "new", "ds": DAYS[-7:], "y": 50.0 + np.arange(7) % 2, "open": 1}
    )
    rows = pd.concat([*old, new])
    ahead = rows["ds"] >= DAYS[-2]
    rows = rows.assign(
        y=rows["y"].mask(ahead), open=rows["open"].mask(ahead, rows["ds"].dt.day % 2)
    )
    forecast = fast(2, known="open", pool=True).fit(rows).predict().set_index("unique_id")
    assert (forecast.loc["new", "hi-95"] > 0).tolist() == [False, True]


def test_a_pause_that_fills_the_held_out_values_does_not_end_a_slow_mover():
    sales = np.array([*map(int, "020110202002100211310000000")], float)
    forecast = taef.Forecaster(12, season=12, progress=False).fit(sales).predict(quantiles=0.99)
    assert forecast["forecast"].min() > 0.1 and forecast["q-0.99"].min() >= 1


@pytest.mark.parametrize("days", [300, 365, 380, 500])
def test_a_recent_stock_out_is_found_whatever_the_length_of_the_history(days):
    y = np.random.default_rng(0).poisson(8, days).astype(float)
    y[-26:-5] = 0
    assert find_stock_outs(y, (7, 364), np.zeros(days)) == [(days - 26, days - 5)]


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_large_return_after_the_fit_leaves_a_rate_sound():
    y = pd.Series(np.random.default_rng(0).poisson(0.3, 430).astype(float))
    y.index = pd.date_range("2024-01-01", periods=y.size)
    y.iloc[-20:-8] = -9.0
    prepared = prepare(taef.read(y[:410]).series[0], configure(horizon=7))
    fit = PresetTrees(5, rate=True).fit(prepared.y, prepared.task)
    inputs = prepare(taef.read(y).series[0], configure(horizon=7)).inputs
    assert (fit.forecast_with(y.to_numpy(), np.array([y.size]), 7, inputs) > 0).all()
