from copy import deepcopy

import numpy as np
import pandas as pd
import pytest

import taef

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
MONTHS = pd.date_range("2019-01-01", periods=54, freq="MS")
SEASON = np.where(MONTHS.month == 12, 2.0, 1.0)


def products(count=8):
    """All double in December. The data end in June, and `new` has only its last five values."""
    rng = np.random.default_rng(0)
    sizes = {f"p{number}": rng.uniform(10, 1000) for number in range(count)} | {"new": 100}
    frame = pd.concat(
        pd.DataFrame({"unique_id": id_, "ds": MONTHS, "y": size * SEASON * rng.normal(1, 0.03, 54)})
        for id_, size in sizes.items()
    )
    return frame[(frame["unique_id"] != "new") | (frame["ds"] >= MONTHS[-5])].reset_index(drop=True)


def pooled(**options):
    return taef.Forecaster(6, preset="fast", pool=True, **options)


@pytest.fixture(scope="module")
def model():
    return pooled().fit(products())


def test_a_new_product_takes_the_season_of_the_others(model):
    new = model.predict().query("unique_id == 'new'")["forecast"].to_numpy()
    assert new[:5] == pytest.approx([100] * 5, abs=15)
    assert new[5] > 150
    board = model.leaderboard().query("unique_id == 'new'")
    assert {"evolved pooled 1", "pooled linear", "pooled trees"} <= set(board["model"])


def test_jobs_and_row_order_change_nothing(model):
    shuffled = products().sample(frac=1, random_state=0)
    assert pooled(n_jobs=2).fit(shuffled).predict().equals(model.predict())


def test_held_out_forecasts_learn_nothing_from_any_series_later_dates(model):
    frame, before = products(), model.held_out().query("unique_id == 'p0'")
    later = (frame["unique_id"] != "p0") & (frame["ds"] > before["cutoff"].min())
    changed = pooled().fit(frame.assign(y=frame["y"].mask(later, frame["y"] * 3)))
    after, members = changed.held_out().query("unique_id == 'p0'"), before.filter(like="pooled")
    assert members.shape[1] == 4
    assert after[members.columns].equals(members)
    assert not changed.predict().query("unique_id == 'p0'").equals(model.predict()[6:12])


def test_a_series_that_ended_before_the_others_does_not_learn_from_its_future():
    frame = products(4).query("unique_id != 'p0' or ds < '2021'")
    board = pooled(members=[]).fit(frame).leaderboard().set_index("unique_id")
    assert "not pooled" in board.loc["p0", "status"].iloc[0]
    assert not board.loc["p0", "model"].str.contains("pooled").any()
    assert board.loc["p1", "model"].str.contains("pooled").any()


def test_a_backtest_pools_only_what_came_before_its_test_period():
    frame = products(4).query("unique_id != 'new'")
    later = (frame["unique_id"] != "p0") & (frame["ds"] >= MONTHS[-6])
    before, after = (
        taef.compare(data, 3, test=6, preset="fast", pool=True, members=["naive"]).forecasts()
        for data in (frame, frame.assign(y=frame["y"].mask(later, 1)))
    )
    assert "evolved pooled 1" in before
    assert before.query("unique_id == 'p0'").equals(after.query("unique_id == 'p0'"))


def test_a_pool_is_saved_once_and_serves_a_product_that_an_update_adds(model, tmp_path):
    model.save(tmp_path / "m")
    loaded = taef.load(tmp_path / "m")
    assert loaded.predict(9).equals(model.predict(9))
    fits = [
        one.fit.inner
        for result in loaded._results
        for one in result.ensemble.members
        if one.name == "pooled trees"
    ]
    assert len(fits) == 9
    assert len({id(fit) for fit in fits}) == 1
    loaded.update(
        pd.concat(
            [
                products()[-1:],
                pd.DataFrame({"unique_id": "newer", "ds": MONTHS[-4:], "y": [50, 52, 49, 51]}),
            ]
        )
    )
    assert loaded.predict().query("unique_id == 'newer'")["forecast"].iloc[-1] > 70


def test_resuming_a_pooled_run_notices_a_change_in_any_series(command):
    frame = products(3)
    run = "forecast", "data.csv", "--pool", "--preset", "fast", "--model", "naive"
    frame.to_csv("data.csv", index=False)
    command(*run)
    assert "4 of 4 series are already done" in command(*run)[2]
    frame.assign(y=frame["y"] + (frame.index == 0)).to_csv("data.csv", index=False)
    assert "4 series start afresh" in command(*run)[2]


def test_twenty_series_get_a_hint_to_pool(panel, capsys):
    for count in 19, 20:
        taef.Forecaster(1, time_limit=1e-6).fit(panel(count, 6))
        assert ("pool=True" in capsys.readouterr().err) == (count == 20)


def test_with_no_time_a_pooled_run_says_what_it_left_out():
    board = pooled(time_limit=1e-6).fit(products(2)).leaderboard()
    assert set(board.query("model == 'evolved pooled'")["status"]) == {"cut short"}


def test_a_pooled_series_that_jumps_says_so_and_does_not_refit_its_pool(model):
    months = pd.date_range("2023-07-01", periods=4, freq="MS")
    level = 3 * model.predict().query("unique_id == 'p0'")["forecast"].iloc[0]
    jumped = deepcopy(model).update(pd.DataFrame({"unique_id": "p0", "ds": months, "y": level}))
    assert not jumped.leaderboard()["status"].str.contains("refitted").any()
    assert "fit anew" in jumped.leaderboard().query("unique_id == 'p0'")["reason"].iloc[0]


def test_pooling_does_not_dilute_christmas():
    days = pd.date_range("2021-10-01", "2023-12-20")
    usual = np.where((days.month == 12) & (days.day == 25), 20, 100)
    shops = np.random.default_rng(0).normal(1, 0.03, (days.size, 2)) * usual[:, None]
    model = pooled(holidays="US").fit(pd.DataFrame(shops, days, ["north", "south"]))
    assert model.predict().query("ds.dt.day == 25")["forecast"].tolist() == pytest.approx(
        [20, 20], abs=12
    )
