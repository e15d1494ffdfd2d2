"""What every search promises, in each space, for a series and for a pool."""

import numpy as np
import pandas as pd
import pytest

import taef
from taef.models import direct_networks

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")


def sales(shops=1, days=450):
    rng = np.random.default_rng(0)
    dates = pd.date_range("2021-01-04", periods=days + 7)
    frame = pd.DataFrame(
        {"unique_id": np.repeat(range(shops), days + 7), "ds": np.tile(dates, shops)}
    )
    frame["promo"] = (rng.random(len(frame)) < 0.2) * 1
    usual = 100 + 30 * (frame["ds"].dt.day_of_week == 5) + 40 * frame["promo"]
    return frame.assign(y=(usual + rng.normal(0, 4, len(frame))).where(frame["ds"] < dates[days]))


def fitted(pool=False, preset="fast", **search):
    options = {"known": "promo", "pool": pool, "search": taef.Search(**search), "progress": False}
    return taef.Forecaster(7, preset=preset, **options).fit(sales(3, 150) if pool else sales())


@pytest.mark.parametrize("pool", [False, True])
def test_every_search_breeds_twice_and_leaves_a_record_that_is_saved(pool, tmp_path):
    model = fitted(pool)
    tried, board = model.candidates(), model.leaderboard()
    assert set(tried["space"]) == {"recursive", "direct"}
    assert tried.loc[tried["space"] == "direct", "unique_id"].isna().all() == pool
    for _, search in tried.groupby(["space", "unique_id"], dropna=False):
        assert search["generation"].max() >= 2
        assert search["winner"].sum() == 1
    assert tried["fitness"].to_numpy() == pytest.approx(1 / (1 + tried["mse"].to_numpy()))
    assert (tried["cost"] >= tried["error"]).all()
    assert set(tried["member"].dropna()) == set(board.loc[board["kind"] == "evolved", "model"])
    model.save(tmp_path / "model.taef")
    pd.testing.assert_frame_equal(taef.load(tmp_path / "model.taef").candidates(), tried)


@pytest.mark.parametrize("pool", [False, True])
@pytest.mark.parametrize("trainer", ["scg", "momentum"])
def test_limits_steer_every_space(pool, trainer):
    model = fitted(pool, max_lags=3, max_hidden=2, trainers=trainer, evaluations=8)
    tried = model.candidates()
    assert set(tried["space"]) == {"recursive", "direct"}
    assert (tried["lags"].map(max).max(), tried["hidden"].max()) <= (3, 2)
    assert tried["hidden"].max() <= 2
    assert set(tried["trainer"]) == {trainer}
    assert tried.groupby(["space", "unique_id"], dropna=False).size().max() <= 8
    assert set(model.leaderboard()["status"].iloc[1:]) == {"ok"}


def test_networks_that_were_never_bred_are_not_called_evolved():
    board = fitted(generations=0).leaderboard()
    assert {"unbred 1", "unbred direct 1"} <= set(board["model"])
    assert "evolved" not in set(board["kind"])


def test_the_verdict_is_of_the_search_whose_networks_carry_the_weight():
    model = fitted()
    weights = model.leaderboard().set_index("model")["weight"]
    totals = [
        weights[[name for name, _ in record.members]].sum()
        for record in model._results[0].ensemble.searches
    ]
    assert len(totals) == 2
    assert totals[0] > totals[1]


def test_a_pooled_network_that_fails_in_its_final_fit_is_replaced(monkeypatch):
    real = direct_networks.network_fit

    def failing(training, genome, number, earlier, passes):
        if earlier and number == 1:
            raise taef.models.MemberError("diverged in training")
        return real(training, genome, number, earlier, passes)

    monkeypatch.setattr(direct_networks, "network_fit", failing)
    board = fitted(pool=True).leaderboard().query("unique_id == '0'").set_index("model")["status"]
    assert board[[f"evolved pooled {n}" for n in (1, 2, 3)]].tolist() == ["failed", "ok", "ok"]
