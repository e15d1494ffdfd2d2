import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import taef
from taef.ensemble import fitting
from taef.ensemble.config import configure
from taef.prepare.repairs.gaps import carry_on
from taef.search.fitness import Controls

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
        (np.where(NOISE > 0.4, 3.0, 0.0), "intermittent", 0, 5),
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
    assert "straight line" in row["status"]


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
    assert np.array_equal(carry_on(y, 4)[:cut], carry_on(y[:cut], 4))


class Broken:
    def fit(self, y):
        raise KeyError("no such thing")

    def predict(self, horizon):
        return []


def test_failures_are_isolated_named_and_counted_in_one_warning(monkeypatch):
    real = fitting.fit_and_validate
    monkeypatch.setattr(
        fitting,
        "fit_and_validate",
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


@pytest.mark.parametrize(
    "y",
    [
        changed(slice(44, None), 150),
        CALM + 50 * np.r_[np.zeros(20), 0.85 ** np.arange(28)],
        np.repeat([5, 5.25], 24),
    ],
    ids=["brief", "fading", "no noise"],
)
def test_a_jump_that_may_not_last_is_no_level_shift_and_keeps_wide_intervals(y):
    forecast, row = fitted(y)
    assert "level shift" not in row["status"]
    assert (forecast["hi-95"] - forecast["lo-95"]).iloc[-1] > np.ptp(y) / 50


def test_a_level_shift_is_not_scored_as_if_it_had_been_foreseen():
    series = taef.read(CALM + 50 * (np.arange(48) >= 41)).series[0]
    validation = fitting.fit_and_validate(series, configure(horizon=3, preset="fast"), Controls())[
        1
    ]
    assert np.isnan(validation.targets[validation.origins == 40]).tolist() == [[False, True, True]]


def test_a_long_gap_in_a_trend_does_no_harm():
    y = 100 + np.arange(144.0) + np.tile(NOISE, 3)
    y[94:139] = nan
    first = fitted(y, season=1)[0].iloc[0]
    assert 234 < first["lo-95"] < 244 < first["hi-95"] < 254


def test_filled_values_do_not_flatter_the_search():
    y = np.random.default_rng(0).normal(size=300)
    gappy = np.where((np.arange(300) > 200) & (np.arange(300) < 270), nan, y)
    whole, holed = (1 - taef.TAEF(preset="fast").fit(one).fitness_ for one in (y, gappy))
    assert holed > whole / 2


def test_a_large_order_in_sparse_demand_is_no_outlier():
    y = np.zeros(100)
    y[[10, 30, 55, 70, 90]] = 1, 2, 1, 12, 1
    assert fitted(y)[1]["status"] == "intermittent"


def test_a_few_points_in_line_are_no_certainty():
    forecast, row = fitted([10, 20, 30])
    assert (forecast["lo-80"] < forecast["forecast"]).all()
    assert "short" in row["status"]


def test_a_gap_of_many_cycles_repeats_the_last_one_and_invents_no_trend():
    y = np.resize([109.0, 100.0, 91.0, 100.0], 48) + NOISE
    y[-1] += 4
    filled = carry_on(np.append(y, [nan] * 20), 4)
    assert filled[-4:] == pytest.approx(y[-4:])
