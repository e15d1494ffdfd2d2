from copy import deepcopy

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import taef

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
DELAY, FITTED = 4, 200


def sensors():
    """`down` doubles what `up` read four steps before."""
    rng = np.random.default_rng(0)
    up, other = 20 + lfilter([1], [1, -0.8], rng.normal(size=(2, 264)))
    columns = {"up": up[DELAY:], "down": 2 * up[:-DELAY] + rng.normal(0, 0.05, 260)}
    months = pd.date_range("2000-01-01", periods=260, freq="MS", name="ds")
    return pd.DataFrame(columns | {"other": other[DELAY:]}, months)


WIDE = sensors()


def long(wide):
    return wide.reset_index().melt("ds", var_name="unique_id", value_name="y").dropna()


def led(**options):
    return taef.Forecaster(6, preset="fast", leaders=True, **options)


def down(frame):
    return frame[frame["unique_id"] == "down"].reset_index(drop=True)


def assert_follows(model, origin, steps=DELAY):
    forecast = down(model.predict())["forecast"][:steps]
    assert list(forecast) == pytest.approx(list(WIDE["down"][origin:][:steps]), abs=0.4)


@pytest.fixture(scope="module")
def fitted():
    return led().fit(WIDE[:FITTED])


@pytest.fixture
def model(fitted):
    return deepcopy(fitted)


def test_a_leader_foretells_its_follower_and_stands_under_its_id(model):
    assert_follows(model, FITTED)
    drivers = model.drivers().query("kind == 'past'")
    assert drivers[["unique_id", "input", "delay"]].values.tolist() == [["down", "up", DELAY]]
    effects = down(model.responses()).set_index(["input", "delay"])["effect"]
    assert effects["up", DELAY] == pytest.approx(2, rel=0.1)
    assert "up" in set(down(model.explain())["part"])


def test_beyond_the_delay_the_leaders_forecast_stands_in_and_the_range_widens(model):
    forecast = model.predict()
    up, follower = forecast[forecast["unique_id"] == "up"], down(forecast)
    assert list(follower["forecast"][DELAY:]) == pytest.approx(list(2 * up["forecast"][:2]), abs=1)
    width = follower["hi-80"] - follower["lo-80"]
    assert width[:DELAY].max() < 1.5
    assert width[DELAY:].min() > 3.5  # 5.1, were the leader's process known
    rows = down(model.held_out())
    errors = (rows["ensemble"] - rows["y"]).abs().groupby(rows.groupby("cutoff").cumcount()).mean()
    assert errors[:DELAY].max() < 0.3 < 0.8 < errors[DELAY:].min()


def test_series_without_a_leader_are_forecast_as_ever_and_long_tables_as_wide(model):
    assert down(led().fit(long(WIDE[:FITTED])).predict()).equals(down(model.predict()))
    alone = led().set_params(leaders=False).fit(WIDE[["other"]][:FITTED]).predict()
    assert list(alone["forecast"]) == list(model.predict()["forecast"][-6:])


def test_a_series_that_ends_early_reads_nothing_of_a_leaders_later_dates(model):
    later = WIDE.assign(down=WIDE["down"][:FITTED])
    assert down(led().fit(long(later)).predict()).equals(down(model.predict()))
    before = down(model.predict())
    assert down(model.update(WIDE[["up"]][FITTED:]).predict()).equals(before)


def test_a_backtest_reads_nothing_of_a_leaders_values_after_each_origin():
    def forecasts(frame):
        found = taef.compare(frame, 6, test=12, preset="fast", leaders=True)
        return down(found.forecasts())

    frame = WIDE[["up", "down"]][:120]
    changed = frame.assign(up=frame["up"] + 3 * (frame.index > frame.index[110]))
    before, after = forecasts(frame), forecasts(changed)
    early = before["cutoff"] <= frame.index[110]
    pd.testing.assert_frame_equal(before[early], after[early])
    assert not before["ensemble"][~early].equals(after["ensemble"][~early])
    near = before[before.groupby("cutoff").cumcount() < DELAY]
    assert (near["ensemble"] - near["y"]).abs().mean() < 0.3


@pytest.mark.parametrize("adapt", [False, True])
def test_a_saved_model_takes_in_its_leaders_new_rows(model, tmp_path, adapt):
    model.save(tmp_path / "model.taef")
    loaded = taef.load(tmp_path / "model.taef")
    assert loaded.leaders
    assert loaded.predict(9).equals(model.predict(9))
    assert_follows(loaded.update(WIDE[FITTED:220], adapt=adapt), 220)
    assert set(down(loaded.leaderboard())["status"]) <= {"ok", "adapted"}


def test_a_late_leader_is_a_gap_until_it_reports(model):
    punctual = deepcopy(model).update(WIDE[FITTED:210]).predict()
    model.update(long(WIDE[FITTED:210].assign(up=WIDE["up"][:208])))
    assert "its leader 'up' is 2 steps late" in down(model.leaderboard())["reason"][0]
    assert_follows(model, 210, steps=2)
    late = down(model.predict())
    width = late["hi-80"] - late["lo-80"]
    assert width[:2].max() < 1.5 < 3.5 < width[2:].min()
    model.update(long(WIDE[["up"]][208:210]))
    assert down(model.leaderboard())["status"][0] == "ok"
    pd.testing.assert_frame_equal(down(model.predict()), down(punctual))


def test_leaders_work_in_a_pool_with_totals():
    model = led(pool=True, totals=True).fit(long(WIDE[:FITTED]))
    assert_follows(model, FITTED)
    assert_follows(model.update(long(WIDE[FITTED:220]), adapt=True), 220)
    assert not model.leaderboard()["status"].str.contains("failed|not adapted").any()
    forecast = model.predict().pivot(index="ds", columns="unique_id", values="forecast")
    assert list(forecast.sum(axis=1) / 2) == pytest.approx(list(forecast[list(WIDE)].sum(axis=1)))


def test_a_resumed_run_fits_a_follower_anew_when_its_leader_changes(command):
    arguments = "forecast", "in.csv", "--leaders", "--preset", "fast", "--jobs", 1, "--out", "out"
    frame = WIDE[:120].copy()
    frame.to_csv("in.csv")
    assert command(*arguments)[0] == 0
    assert "3 of 3 series are already done" in command(*arguments)[2]
    frame.iloc[-1, 0] += 1
    frame.to_csv("in.csv")
    assert "1 of 3 series are already done" in command(*arguments)[2]


def test_a_column_may_be_a_value_and_a_past_input_of_the_others():
    data = taef.read(WIDE[:FITTED], value=["up", "down"], past="up")
    model = taef.Forecaster(6, preset="fast").fit(data)
    assert model.ids_ == ["up", "down"]
    assert model.drivers().query("kind == 'past'")["unique_id"].tolist() == ["down"]
    assert_follows(model.update(WIDE[FITTED:220]), 220)
    assert set(model.predict()["ds"]) == set(WIDE.index[220:226])
