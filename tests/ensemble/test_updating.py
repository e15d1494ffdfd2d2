import numpy as np
import pandas as pd
import pytest

import taef

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
NOISE = np.random.default_rng(0).normal(size=130)


def daily(y, start="2023-01-01"):
    return pd.Series(y, pd.date_range(start, periods=len(y)))


def fast(horizon=1, **options):
    return taef.Forecaster(horizon, preset="fast", **options)


def status(model):
    return model.leaderboard()["status"][0]


@pytest.mark.parametrize("level", [200, 110, -50])
def test_models_that_keep_missing_the_new_rows_are_fitted_anew(level):
    y = daily(NOISE + np.where(np.arange(130) < 100, 100, level))
    model = fast().fit(y[:100]).update(y[100:])
    assert model.predict()["forecast"][0] == pytest.approx(level, abs=3)
    assert "refitted" in status(model)


def test_rows_that_come_one_at_a_time_give_the_same_as_all_at_once():
    y = daily(100 + NOISE.cumsum())
    together, singly = fast().fit(y[:120]).update(y[120:]), fast().fit(y[:120])
    for day in range(120, 130):
        singly.update(y[day : day + 1])
    assert singly.predict().equals(together.predict())
    assert status(singly) == "ok"


def test_a_new_series_with_one_date_takes_the_models_calendar():
    model = fast().fit(daily(100 + NOISE[:59]).rename("north").to_frame())
    model.update({"id": ["north", "east"], "ds": ["2023-03-01"] * 2, "y": [101, 5]})
    assert model.predict()["ds"].tolist() == [pd.Timestamp("2023-03-02")] * 2


def test_overlapping_rows_of_a_numbered_frame_are_not_repeated():
    frame = pd.DataFrame({"y": 100 + NOISE[:52]})
    assert fast().fit(frame[:50]).update(frame[45:]).predict()["ds"].tolist() == [52]


def test_a_series_that_was_skipped_or_starved_of_time_gets_its_search_with_new_rows():
    frame = pd.DataFrame({"a": daily(100 + NOISE[:60]), "b": np.nan})
    model = taef.Forecaster(1, time_limit=1e-6).fit(frame[:30]).set_params(time_limit=None)
    board = model.update(frame[30:].assign(b=NOISE[:30])).leaderboard()
    assert set(board[board["kind"] == "evolved"]["unique_id"]) == {"a", "b"}


def test_an_impossible_horizon_is_refused_and_the_model_is_kept(command):
    command("forecast", "lynx", "--preset", "fast", "--out", "o")
    before = taef.load("o/model.taef").predict()
    assert command("predict", "o/model.taef", "--horizon", 9000, "--out", "o")[0] == 2
    assert command("predict", "o/model.taef", "--horizon", 2, "--out", "o")[0] == 0
    assert taef.load("o/model.taef").predict().equals(before)


def test_the_backtest_treats_an_outlier_as_an_update_would():
    y = 100 + NOISE[:62]
    y[60] = 1e4
    model = fast().fit(y[:60])
    forecasts = [model.predict()["forecast"][0], model.update(y[60:61]).predict()["forecast"][0]]
    board = taef.compare(y, 1, test=2, preset="fast").leaderboard().set_index("model")
    assert board.loc["ensemble", "mae"] == pytest.approx(np.abs(forecasts - y[60:]).mean())


def test_a_few_odd_hours_do_not_force_a_refit():
    y = pd.Series(100 + NOISE, pd.date_range("2023-01-01", periods=130, freq="h"))
    y.iloc[-5:] += [30, -40, 35, -50, 45]
    assert "refitted" not in status(fast().fit(y[:100]).update(y[100:]))


def test_a_model_that_skips_needless_checks_is_fitted_anew_at_the_same_row(tmp_path):
    y = daily(NOISE + np.where(np.arange(130) < 107, 100, 115))
    running = fast().fit(y[:100])
    for day in range(100, 114):
        running.save(tmp_path / "model.taef")
        loaded = taef.load(tmp_path / "model.taef").update(y[day : day + 1])
        assert running.update(y[day : day + 1]).predict().equals(loaded.predict())
        if "refitted" in status(running):
            break
    assert "refitted" in status(loaded) and day > 107
