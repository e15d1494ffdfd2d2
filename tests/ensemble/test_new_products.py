from copy import deepcopy

import numpy as np
import pandas as pd
import pytest

import taef
from taef.ensemble.new_products.level import Levels

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
DAYS = pd.date_range("2024-01-01", periods=140)
RATES = {"cheap": 12.0, "dear": 2.0}
WEEK = np.array([1, 1, 1, 1, 1, 2, 1])


def product(name, brand, rng, days=DAYS):
    promo = (rng.random(days.size) < 0.25) * 1
    rate = RATES[brand] * WEEK[days.day_of_week] * (1 + promo)
    columns = {"item": name, "brand": brand, "ds": days, "promo": promo}
    return pd.DataFrame(columns | {"y": rng.poisson(rate) * 1.0, "rate": rate})


@pytest.fixture(scope="module")
def shop():
    rng = np.random.default_rng(0)
    names = [(f"{brand} {n}", brand) for brand in RATES for n in range(5)]
    names += [("new cheap", "cheap"), ("new dear", "dear")]
    frame = pd.concat([product(*pair, rng) for pair in names], ignore_index=True)
    old = ~frame["item"].str.startswith("new")
    return frame[old & (frame["ds"] < DAYS[112])], frame[frame["ds"] >= DAYS[112]]


def fit(history, pool=True):
    columns = {"known": "promo", "static": "brand"}
    data = taef.read(history.drop(columns="rate"), id="item", value="y", **columns)
    return taef.Forecaster(14, preset="fast", pool=pool, n_jobs=1, progress=False).fit(data)


@pytest.fixture(scope="module")
def model(shop):
    return fit(shop[0])


def new_rows(forecast, later):
    rows = later.merge(forecast, left_on=["item", "ds"], right_on=["unique_id", "ds"])
    return rows[rows["item"].str.startswith("new")]


def test_a_new_product_gets_the_level_season_and_promotions_of_those_like_it(shop, model):
    later = shop[1]
    rows = new_rows(model.predict(future=later.drop(columns=["y", "rate"])), later)
    assert len(rows) == 28
    assert rows["forecast"].to_numpy() == pytest.approx(rows["rate"], rel=0.3)
    assert rows["y"].between(rows["lo-80"], rows["hi-80"]).mean() > 0.7


def test_new_products_in_the_data_are_saved_summed_reported_and_then_fitted(shop, tmp_path):
    history, later = shop
    model = fit(pd.concat([history, later.assign(y=np.nan)]))
    model.save(tmp_path / "model.taef")
    model.report(tmp_path / "report.html")
    loaded = taef.load(tmp_path / "model.taef")
    pd.testing.assert_frame_equal(loaded.predict(), model.predict())
    summed = model.predict(over=14).set_index("unique_id")["forecast"]
    assert summed["new dear"] == pytest.approx(
        new_rows(model.predict(), later)["rate"][14:].sum(), rel=0.2
    )
    parts = model.explain().groupby("unique_id")["value"].sum()
    assert parts["new dear"] == pytest.approx(summed["new dear"], rel=0.05)

    def status(model):
        return model.leaderboard().query("unique_id == 'new dear'")["status"].iloc[0]

    assert status(model) == "new"
    first_week = later[later["ds"] < DAYS[119]].drop(columns="rate")
    assert "refitted" in status(deepcopy(model).update(first_week, adapt=True))


def test_a_fitted_new_product_is_forecast_again_without_its_peers(shop, tmp_path, monkeypatch):
    history, later = shop
    fit(pd.concat([history, later.assign(y=np.nan)])).save(tmp_path / "model.taef")
    model, future = taef.load(tmp_path / "model.taef"), later.drop(columns=["y", "rate"])
    monkeypatch.setattr("taef.ensemble.new_products.forecasting.Peers", None)

    def forecast(*horizon, **options):
        return model.predict(*horizon, **options).query("unique_id == 'new cheap'")["forecast"]

    assert forecast(21).to_numpy()[:14] == pytest.approx(forecast().to_numpy())
    on, off = (forecast(future=future.assign(promo=promo)).to_numpy() for promo in (1, 0))
    assert on == pytest.approx(2 * off, rel=0.15)


def test_without_a_pool_a_new_product_is_skipped_and_the_cure_is_named(shop):
    history, later = shop
    rows = pd.concat([history, later.assign(y=np.nan)])
    board = fit(rows[rows["item"].isin(["dear 0", "new dear"])], pool=False).leaderboard()
    [row] = board[board["unique_id"] == "new dear"].itertuples()
    assert row.status == "skipped" and "pool" in row.reason


def test_an_attribute_that_fits_by_luck_moves_a_new_level_little():
    rng, misses = np.random.default_rng(0), []
    for _ in range(40):
        levels, labels = rng.lognormal(0, 1.2, 30), [rng.integers(6, size=30) for _ in range(3)]
        found = Levels.of(levels, labels, np.arange(30))
        misses.append(found.at([codes[0] for codes in labels], np.inf) / levels.mean() - 1)
    assert np.sqrt(np.mean(np.square(misses))) < 0.35
