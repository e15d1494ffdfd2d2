import json

import numpy as np
import pandas as pd
import pytest

import taef

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
FLAGS = "--preset", "fast", "--model", "theta"
MODEL = "taef-output/model.taef"


def test_a_saved_model_sums_the_next_orders_unasked(command):
    days = pd.date_range("2021-01-01", "2024-01-31")
    orders = pd.DataFrame({"booked": days.strftime("%d/%m/%Y"), "lines": 1, "units": days.day % 3})
    for name, start, end in ("old", 0, -28), ("few", -28, -25), ("rest", -25, None):
        orders[start:end].to_csv(f"{name}.csv", index=False)
    summing = "--value", "units", "--frequency", "monthly", "--duplicates", "sum"
    command("forecast", "old.csv", *summing, *FLAGS)
    for name in "few.csv", "rest.csv":
        command("predict", MODEL, name, "--out", "taef-output")
    series = taef.load(MODEL)._results[0].series
    assert (len(series.values), series.values[-1]) == (37, orders["units"][-31:].sum())


def test_fiscal_periods_are_forecast_by_their_length():
    weeks = np.tile([4, 4, 5], 12)
    ends = pd.Timestamp("2021-01-02") + pd.to_timedelta(7 * weeks.cumsum(), "D")
    sales = pd.Series(100 * weeks + np.random.default_rng(0).normal(0, 5, 36), ends)
    forecast = taef.Forecaster(3, preset="fast").fit(sales).predict()["forecast"]
    np.testing.assert_allclose(forecast, [400, 400, 500], atol=20)


def test_inspect_shows_every_season_and_repeated_flags_add_up(command):
    hours = pd.date_range("2024-01-01", periods=30, freq="h")
    pd.DataFrame({"time": hours, "a": 1, "b": -7, "c": 3}).to_csv("load.csv", index=False)
    assert "24, 168" in command("inspect", "load.csv")[1]
    facts = json.loads(
        command("inspect", "load.csv", "--json", "--only", "a", "--only", "b", "--na", -7)[1]
    )
    assert [(one["id"], one["missing"], one["season"]) for one in facts] == [
        ("a", 0, 24),
        ("b", 30, 24),
    ]
