import numpy as np
import pandas as pd
import polars
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import Ridge

import ensembles
import taef
from taef.search.fitness import Evaluator

AIRLINE = taef.read("airline").series[0]


def fast(horizon=4, **options):
    return taef.Forecaster(horizon, preset="fast", **options)


def test_the_airline_forecast_beats_repeating_last_year():
    y = pd.Series(AIRLINE.values, AIRLINE.times)
    forecast = taef.Forecaster().fit(y[:132]).predict()
    assert list(forecast) == ["unique_id", "ds", "forecast", "lo-80", "hi-80", "lo-95", "hi-95"]
    assert forecast["ds"].tolist() == y.index[132:].tolist()
    actual, last_year = AIRLINE.values[132:], AIRLINE.values[120:132]
    assert np.abs(forecast["forecast"] - actual).mean() < np.abs(last_year - actual).mean() / 2


def test_the_leaderboard_has_both_kinds_and_weights_that_sum_to_one(panel):
    board = taef.Forecaster(4).fit(panel()).leaderboard()
    assert set(board["kind"]) == {"combiner", "evolved", "hand-picked"}
    assert board.groupby("unique_id")["weight"].sum().tolist() == pytest.approx([1, 1, 1])
    assert set(board["status"]) == {"ok"}


def test_a_forecast_depends_only_on_its_data_its_id_and_the_seed(panel):
    frame = panel()
    alone = frame[frame["unique_id"] == "s1"]

    def of_s1(data, **options):
        model = taef.Forecaster(4, **options).fit(data)
        return model.predict().query("unique_id == 's1'")["forecast"].tolist()

    expected = of_s1(alone)
    assert of_s1(frame.sample(frac=1, random_state=0)) == expected
    assert of_s1(polars.from_pandas(frame)) == expected
    assert of_s1(frame.pivot(index="ds", columns="unique_id", values="y")) == expected
    assert of_s1(alone, seed=1) != expected


def test_another_horizon_and_other_levels_need_no_new_fit(panel):
    model = fast().fit(panel(1))
    longer = model.predict(40, level=[99.5, 50, 80])
    assert list(longer)[3:] == ["lo-50", "hi-50", "lo-80", "hi-80", "lo-99.5", "hi-99.5"]
    pd.testing.assert_frame_equal(
        longer[:4][["ds", "forecast", "hi-80"]], model.predict()[["ds", "forecast", "hi-80"]]
    )
    assert list(model.predict(level=None)) == ["unique_id", "ds", "forecast"]


@pytest.mark.parametrize("name", ensembles.names())
def test_any_combiner_drives_the_forecaster(name):
    model = fast(6, combiner=name).fit("airline")
    assert model.leaderboard().iloc[0][["status", "description"]].str.split().str[0].tolist() == [
        "ok",
        name,
    ]
    assert model.predict()["forecast"].between(350, 700).all()


def test_a_combiner_that_fails_gives_way_to_auto_and_says_so():
    y = AIRLINE.values - AIRLINE.values[-3]  # a zero among the held-out values
    with pytest.warns(taef.ForecastWarning, match="combiner failed"):
        forecast = fast(combiner="inverse_mape").fit(y).predict()
    assert forecast.equals(fast().fit(y).predict())


def test_members_replace_the_usual_ones(panel):
    board = fast(members=["arima(1,1,0)", ("ridge", Ridge())]).fit(panel(1)).leaderboard()
    assert set(board[board["kind"] == "hand-picked"]["model"]) == {"arima(1,1,0)", "ridge"}


def test_an_update_moves_the_forecast_on_without_a_search(panel, monkeypatch):
    frame = panel(2, 50)
    old, new = (
        frame[frame["ds"] < "2019"],
        frame[(frame["ds"] >= "2019") & (frame["unique_id"] == "s0")],
    )
    model = fast(combiner="mean").fit(old)
    before = model.predict()
    monkeypatch.delattr(Evaluator, "evaluate")
    after = model.update(new.assign(y=new["y"] + 8)).predict()
    assert after["ds"][0] == pd.Timestamp("2019-03-01")
    assert after["forecast"][0] > before["forecast"][2] + 1
    pd.testing.assert_frame_equal(after[4:], before[4:])
    assert set(model.leaderboard()["status"]) == {"ok"}


def test_an_update_fits_a_new_series_and_says_so(panel):
    model = fast().fit(panel(1))
    with pytest.warns(taef.ForecastWarning, match="refitted: 1"):
        model.update(panel(2))
    assert model.ids_ == ["s0", "s1"]


def test_a_refused_update_changes_nothing(panel):
    model = fast().fit(panel(2))
    before = model.predict()
    rows = pd.DataFrame(
        {"unique_id": ["s0", "s1"], "ds": pd.to_datetime(["2019-01-01", "2019-01-17"]), "y": 1.0}
    )
    with pytest.raises(taef.InputError, match="not a step"):
        model.update(rows[1:])
    with pytest.raises(taef.InputError, match="None of the new rows"):
        model.update(rows.assign(unique_id=["a", "b"]))
    pd.testing.assert_frame_equal(model.predict(), before)


@pytest.mark.parametrize(
    "options",
    [
        {"horizon": 0},
        {"horizon": 2.5},
        {"horizon": 10**6},
        {"preset": "quick"},
        {"season": 0},
        {"season": "12"},
        {"seed": -1},
        {"n_jobs": 0},
        {"time_limit": 0},
        {"combiner": "best"},
        {"members": ["nothing"]},
        {"combiner": ensembles.get("trimmed", proportion=7)},
    ],
    ids=str,
)
def test_a_bad_setting_is_refused_at_fit(options):
    with pytest.raises(taef.InputError):
        taef.Forecaster(**options).fit("airline")


@pytest.mark.parametrize("level", [0.95, 100, "80", [80, None]])
def test_a_bad_level_is_refused(level):
    with pytest.raises(taef.InputError, match="percentage"):
        fast().fit("airline").predict(level=level)


@pytest.mark.parametrize("estimator", [fast(seed=3), taef.TAEF(preset="fast", seed=3)])
def test_estimators_follow_scikit_learn(estimator):
    copy = clone(clone(estimator).fit(AIRLINE.values))
    assert copy.get_params() == estimator.get_params()
    with pytest.raises(NotFittedError):
        copy.predict()


def test_the_method_alone_reports_its_winner_and_continues_a_wave():
    wave = np.sin(np.arange(212) / 3)
    net = taef.TAEF(preset="fast").fit(wave[:200])
    assert net.predict(12) == pytest.approx(wave[200:], abs=0.15)
    assert (net.phase_, net.trainer_ in ("rprop", "lm", "scg", "oss")) == ("in", True)
    assert f"{net.lags_[-1]}; {net.hidden_} hidden" in net.description_
    assert net.history_["evaluations"].is_monotonic_increasing


def test_the_method_alone_refuses_many_series_or_a_tiny_one(panel):
    with pytest.raises(taef.InputError, match="one series"):
        taef.TAEF().fit(panel())
    with pytest.raises(taef.InputError, match="at least 9"):
        taef.TAEF().fit([1, 2, 4])


def test_hourly_dates_bring_both_seasons():
    hours = np.arange(24 * 7 * 5 + 48)
    load = 100 + 20 * np.sin(hours * np.pi / 12) + 30 * (hours % 168 < 48)
    y = load + np.random.default_rng(0).normal(size=hours.size)
    series = pd.Series(y, pd.date_range("2024-01-06", periods=y.size, freq="h"))
    forecast = fast(None).fit(series[:-48]).predict()["forecast"]
    assert np.abs(forecast - load[-48:]).mean() < 2
