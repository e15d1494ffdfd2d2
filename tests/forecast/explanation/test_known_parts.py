"""Generated series whose parts are known."""

from functools import cache
from pathlib import Path

import holidays
import numpy as np
import pandas as pd
import pytest

import taef
from taef.forecast.explanation import LEVEL, explain

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
FIXTURES = Path(__file__).parents[2] / "release" / "fixtures"
HORIZON = 28
WEEK = np.array([-0.3, -0.2, -0.1, 0, 0.1, 0.4, 0.1])


def shop(seed, *, multiplicative, days=800):
    """Sales of about 130, and their true parts over the horizon. It has Christmas and New Year."""
    rng, dates = (
        np.random.default_rng(seed),
        pd.date_range(end="2025-01-05", periods=days + HORIZON),
    )
    level, week = 100 + 0.03 * np.arange(dates.size), WEEK[dates.day_of_week]
    year = 0.15 * np.cos(2 * np.pi * dates.day_of_year.to_numpy() / 365.25)
    holiday = dates.isin(pd.to_datetime(list(holidays.US(years=range(2022, 2026)))))
    promo, price = rng.random(dates.size) < 0.15, rng.choice([9.0, 10, 10, 11], dates.size)
    is_open = rng.random(dates.size) > 0.08
    if multiplicative:
        factors = {"promo": 1 + 0.3 * promo, "holidays": 1 - 0.25 * holiday, "price": 10 / price}
        mean = level * (1 + week) * (1 + year) * np.prod(list(factors.values()), axis=0)
        parts = {LEVEL: level, "weekday": level * (1 + year) * week, "time of year": level * year}
        parts |= {name: mean - mean / factor for name, factor in factors.items()}
    else:
        parts = {LEVEL: level, "weekday": 100 * week, "time of year": 100 * year}
        parts |= {"promo": 30.0 * promo, "holidays": -25.0 * holiday, "price": 100 - 10 * price}
        mean = sum(parts.values())
    sales = mean * (1 + rng.normal(0, 0.04, dates.size)) * is_open
    sales[days:] = np.nan
    columns = {"promo": promo * 1.0, "price": price, "open": is_open * 1.0}
    frame = pd.DataFrame({"unique_id": f"shop {seed}", "ds": dates, "y": sales, **columns})
    frame["noise"] = rng.normal(size=dates.size)
    return frame, {name: values[days:] for name, values in parts.items()}, is_open[days:]


@cache
def shops(multiplicative, pool):
    made = [shop(seed, multiplicative=multiplicative) for seed in range(2 if pool else 1)]
    known = ["promo", "price", "open", "noise"]
    model = taef.Forecaster(HORIZON, preset="fast", known=known, holidays="US", pool=pool)
    return model.fit(pd.concat([frame for frame, *_ in made]))._results[0], *made[0][1:]


def parts_of(result):
    parts = {part.name: part.values for part in explain(result)}
    size = np.abs(result.forecast).max(initial=0)
    assert sum(parts.values()) == pytest.approx(result.forecast, abs=1e-9 * size)
    return parts


def fitted(data, horizon, **options):
    return taef.Forecaster(horizon, preset="fast", **options).fit(data)._results[0]


@pytest.mark.parametrize(("multiplicative", "pool"), [(False, False), (True, False), (True, True)])
def test_each_part_is_near_the_true_one(multiplicative, pool):
    result, truth, is_open = shops(multiplicative, pool)
    parts = parts_of(result)
    for name, true in truth.items():
        steps = is_open & (true != 0)
        error = np.abs(parts[name] - true)[steps].mean()
        assert error < (0.06 if name == LEVEL else 0.35) * np.abs(true[steps]).mean(), name
        assert np.abs(parts[name][true == 0]).sum() < 2.5 * max((true == 0).sum(), 1), name
    assert np.abs(parts["noise"]).max() < 2


def test_a_closed_day_loses_all_to_its_flag():
    result, _, is_open = shops(True, False)
    parts = parts_of(result)
    usual = parts[LEVEL] + parts["weekday"] + parts["time of year"]
    assert not is_open.all()
    assert parts["open"][~is_open] == pytest.approx(-usual[~is_open])
    assert not parts["promo"][~is_open].any()


@pytest.mark.parametrize("horizon", [1, 3, 12, 30])
def test_a_monthly_season_is_found_at_any_horizon(horizon):
    steps = np.arange(96 + horizon)
    level, index = 200 + 2.0 * steps, 0.3 * np.sin(2 * np.pi * (steps + 3) / 12)
    y = level * (1 + index) + np.random.default_rng(0).normal(0, 3, steps.size)
    parts = parts_of(
        fitted(pd.Series(y[:96], pd.date_range("2015", periods=96, freq="MS")), horizon)
    )
    assert parts[LEVEL] == pytest.approx(level[96:], rel=0.03)
    assert parts["time of year"] == pytest.approx((level * index)[96:], abs=15)


def test_hours_and_weekdays_are_told_apart_while_the_clocks_change():
    hours = pd.date_range("2024-03-01", "2024-04-01 12:00", freq="h", tz="Europe/Berlin")
    daily = 20 * np.sin(2 * np.pi * hours.hour.to_numpy() / 24)
    weekly = -30 * ((hours.day_of_week >= 5) - 2 / 7)
    y = 100 + daily + weekly + np.random.default_rng(0).normal(0, 1, hours.size)
    parts = parts_of(fitted(pd.Series(y, hours)[:-48], 48))
    assert np.abs(parts["hour"] - daily[-48:]).mean() < 3
    assert np.abs(parts["weekday"] - weekly[-48:]).mean() < 3


def test_a_random_walk_is_given_no_season():
    walk = 500 + np.random.default_rng(0).normal(size=1100).cumsum()
    result = fitted(pd.Series(walk, pd.date_range("2020", periods=1100)), 14)
    parts = parts_of(result)
    assert np.abs(parts["weekday"]).max() < 1  # a day's step
    assert not parts["time of year"].any()


def test_a_column_keeps_its_name_when_a_season_has_it_too():
    frame = shop(0, multiplicative=False, days=100)[0][["ds", "y", "promo"]]
    result = fitted(frame.rename(columns={"promo": "weekday"}), HORIZON, known="weekday")
    kinds = {part.name: part.kind for part in explain(result)}
    assert (kinds["weekday"], kinds["weekday (calendar)"]) == ("known", "season")


@pytest.mark.parametrize(
    ("path", "names"),
    [
        ("meter.taef", {"hour"}),
        ("shop/model.taef", {"time of year"}),
        ("9dbe48b/sparse.taef", {"weekday"}),
        ("9dbe48b/covariates.taef", {"weekday", "holidays", "promo", "price", "sky", "visits"}),
        ("9dbe48b/pooled/model.taef", {"weekday", "holidays", "promo", "open"}),
    ],
)
def test_the_models_of_earlier_formats_are_explained(path, names):
    results = [result for result in taef.load(FIXTURES / path)._results if result.ensemble]
    assert {name for result in results for name in parts_of(result)} >= {LEVEL, *names}


def test_a_price_beyond_those_seen_is_all_in_its_own_part():
    frame = shop(0, multiplicative=True, days=300)[0].query("open > 0")[["ds", "y", "price"]]
    model = taef.Forecaster(7, preset="fast", known="price").fit(frame.dropna())
    days = pd.date_range(frame.dropna()["ds"].max(), periods=8)[1:]
    usual, dear = ({"ds": days, "price": [price] * 7} for price in (10.0, 13.0))
    parts = model.explain(future=pd.DataFrame(dear))
    forecasts = [model.predict(future=pd.DataFrame(plan))["forecast"] for plan in (usual, dear)]
    assert list(parts) == ["unique_id", "ds", "part", "value"]
    assert parts.groupby("ds")["value"].sum().tolist() == pytest.approx(forecasts[1].tolist())
    effect = parts.query("part == 'price'")["value"].to_numpy()
    assert effect == pytest.approx((forecasts[1] - forecasts[0]).to_numpy())
    assert (effect < -10).all()


def test_with_totals_and_overrides_the_parts_add_up_to_what_is_published(panel):
    frame = panel(3, 30).assign(region=lambda rows: rows["unique_id"].isin(["s0"]).astype(str))
    model = taef.Forecaster(3, preset="fast", static="region", totals=["region"]).fit(frame)
    overrides = pd.DataFrame({"unique_id": ["*"], "ds": ["2017-08-01"], "percent": [10]})
    parts = model.explain(overrides=overrides)
    published = model.predict(overrides=overrides).set_index(["unique_id", "ds"])["forecast"]
    sums = parts.groupby(["unique_id", "ds"])["value"].sum()
    pd.testing.assert_series_equal(sums, published.sort_index(), check_names=False)
    assert {"adding up", "overrides", "time of year"} < set(parts["part"])
