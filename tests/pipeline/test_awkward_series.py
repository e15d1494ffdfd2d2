import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import taef
from taef.pipeline import fitting
from taef.pipeline.repairs import fill_gaps

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
NOISE = np.random.default_rng(0).normal(size=48)
CALM = 100 + NOISE
nan, inf = np.nan, np.inf


def changed(at, value):
    y = CALM.copy()
    y[at] = value
    return y


def fitted(y, **options):
    model = taef.Forecaster(**({"horizon": 6, "preset": "fast"} | options)).fit(y)
    return model.predict(), model.leaderboard().iloc[0]


@pytest.mark.parametrize(
    ("y", "status", "low", "high"),
    [
        ([7.0] * 30, "constant", 7, 7),
        ([0.0] * 30, "all zero", 0, 0),
        (np.resize([0, 0, 3, 0, 0, 0, 5, 0, 2, 0, 0], 48), "intermittent", 0, 5),
        (-CALM, "ok", -103, -97),
        ([4.0], "short", 4, 4),
        ([4.0, 6.0], "short", 6, 6),
        ([4.0, 6.0, 5.0, 7.0, 5.5], "short", 4, 7),
        (changed([9, 10, 30], nan), "gaps", 97, 103),
        (changed([0, 1], nan), "trimmed", 97, 103),
        (changed([46, 47], nan), "trimmed", 97, 103),
        (changed([5, 20], [inf, -inf]), "infinities", 97, 103),
        (CALM + 50 * (np.arange(48) >= 36), "level shift", 147, 153),
        (changed(40, 1e9), "outlier", 97, 103),
        (changed(47, 1e9), "outlier", 97, 103),
        (CALM * 1e-14, "ok", 97e-14, 103e-14),
        (CALM * 1e13, "ok", 97e13, 103e13),
    ],
)
def test_an_awkward_series_gets_a_sensible_forecast_and_a_status(y, status, low, high):
    forecast, row = fitted(y)
    assert forecast["forecast"].between(low, high).all()
    assert status in row["status"].split(", ")
    assert bool(row["reason"]) == (status != "ok")


@pytest.mark.parametrize("length", [3, 5, 40])
def test_a_straight_line_is_continued_exactly(length):
    forecast, row = fitted(0.1 * np.arange(length) - 2)
    assert forecast["forecast"].to_numpy() == pytest.approx(0.1 * np.arange(length, length + 6) - 2)
    assert row["status"] == "straight line"


@pytest.mark.parametrize("options", [{"season": 52}, {"horizon": 100}], ids=str)
def test_a_series_shorter_than_its_season_or_horizon_is_marked(options):
    forecast, row = fitted(CALM, **options)
    assert forecast["forecast"].between(90, 110).all()
    assert row["status"] == "short"


def test_the_floor_holds_unless_it_is_lifted():
    falling = np.linspace(50, 3, 48) + NOISE / 2
    assert fitted(falling, horizon=20)[0].iloc[:, 2:].min().min() == 0
    assert fitted(falling, horizon=20, allow_negative=True)[0]["forecast"].min() < 0


VALUES = st.floats(-1e6, 1e6, width=32) | st.sampled_from([0.0, 1.0, nan, inf, 1e15, 1e-12])


@settings(max_examples=120)
@given(st.lists(VALUES, min_size=1, max_size=40), st.sampled_from([1, 4, 12]))
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_any_series_gets_finite_nested_bounds_with_no_fallback(values, season):
    y = np.array([*values, 2.0])
    forecast, row = fitted(y, season=season)
    ladder = forecast[["lo-95", "lo-80", "forecast", "hi-80", "hi-95"]].to_numpy()
    assert np.isfinite(ladder).all()
    assert (np.diff(ladder) >= 0).all()
    assert y[np.isfinite(y)].min() < 0 or ladder.min() >= 0
    assert "fallback" not in row["status"]


@settings(max_examples=25)
@given(st.integers(0, 1000), st.integers(-12, 15), st.floats(1, 10), st.integers(4, 70))
def test_rescaling_a_series_rescales_its_forecast_within_one_part_in_a_million(
    seed, power, digits, length
):
    y = 20 + np.random.default_rng(seed).normal(size=length).cumsum()
    factor = digits * 10.0**power
    plain, scaled = (fitted(y * k, season=4)[0].iloc[:, 2:].to_numpy() for k in (1, factor))
    assert scaled / factor == pytest.approx(plain, rel=1e-6, abs=1e-6)


@given(st.integers(0, 1000), st.integers(2, 47))
def test_gaps_are_filled_from_the_past_only(seed, cut):
    rng = np.random.default_rng(seed)
    y = np.where(rng.random(48) < 0.3, nan, CALM + np.resize([9, 0, -9, 0], 48))
    y[0] = 100
    assert np.array_equal(fill_gaps(y, 4)[:cut], fill_gaps(y[:cut], 4))


class Broken:
    def fit(self, y):
        raise KeyError("no such thing")

    def predict(self, horizon):
        return []


def test_failures_are_isolated_named_and_counted_in_one_warning(monkeypatch):
    real = fitting.fit_with_trial
    monkeypatch.setattr(
        fitting,
        "fit_with_trial",
        lambda series, *rest: 1 / 0 if series.id == "cursed" else real(series, *rest),
    )
    frame = pd.DataFrame({"fine": CALM, "cursed": CALM, "empty": nan})
    with pytest.warns(taef.ForecastWarning) as caught:
        model = taef.Forecaster(3, preset="fast", members=["theta", Broken()]).fit(frame)
    [warning] = caught
    assert "skipped: 1, fallback: 1, member failed: 1" in str(warning.message)
    board = model.leaderboard().set_index(["unique_id", "model"])
    assert "no such thing" in board.loc[("fine", "Broken"), "reason"]
    assert "ZeroDivisionError" in board.loc[("cursed", "ensemble"), "reason"]
    assert board.loc[("empty", "ensemble"), "status"] == "skipped"
    forecast = model.predict().groupby("unique_id")["forecast"].apply(list)
    assert set(forecast.index) == {"fine", "cursed"}
    assert forecast["cursed"] == [CALM[-1]] * 3
