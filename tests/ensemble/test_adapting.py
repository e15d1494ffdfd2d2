from copy import deepcopy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import taef
from ensembles import get
from taef.cli import main
from taef.ensemble.validation.combination import Combination
from taef.ensemble.validation.new_errors import NO_NEW_ERRORS, NewErrors, weighed_again

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
DAYS = pd.date_range("2021-01-04", periods=560)


def shops(count, change_at=10**6, seed=0):
    """After the change, each day is pulled against the one before it, and not along with it."""
    rng, frames = np.random.default_rng(seed), []
    for number in range(count):
        noise = np.zeros(DAYS.size)
        for day in range(1, DAYS.size):
            noise[day] = (0.8 if day < change_at else -0.8) * noise[day - 1] + rng.normal(0, 3)
        y = 100 + 10 * (DAYS.day_of_week == 5) + noise
        frames.append(pd.DataFrame({"unique_id": f"s{number}", "ds": DAYS, "y": y}))
    return pd.concat(frames, ignore_index=True)


def between(frame, start, stop):
    return frame[frame["ds"].isin(DAYS[start:stop])]


def fitted(frame, horizon=2, **options):
    return taef.Forecaster(horizon, preset="fast", n_jobs=1, progress=False, **options).fit(frame)


def statuses(model):
    return model.leaderboard().query("model == 'ensemble'").set_index("unique_id")["status"]


@pytest.mark.parametrize("pool", [False, True])
def test_adapting_learns_a_change_that_a_plain_update_cannot(pool):
    frame = shops(3, change_at=420)
    plain = fitted(between(frame, 0, 420), pool=pool)
    adapting = deepcopy(plain)
    plain.update(between(frame, 420, 540))
    for start in range(420, 540, 40):
        adapting.update(between(frame, start, start + 40), adapt=True)
    assert statuses(adapting).str.contains("adapted").all()
    assert not statuses(adapting).str.contains("not adapted").any()

    def error(model):
        misses = []
        for day in range(540, 552):
            rows = between(frame, day, day + 1)
            misses += list(rows.merge(model.predict(), on=["unique_id", "ds"]).eval("y - forecast"))
            model.update(rows)
        return np.abs(misses).mean()

    assert error(adapting) < 0.95 * error(plain)


@pytest.fixture(scope="module")
def pooled():
    frame = shops(4)
    return frame, fitted(between(frame, 0, 150), 7, pool=True)


def test_an_adapted_model_is_saved_whole_and_goes_on_alike(pooled, tmp_path):
    frame, model = pooled
    model = deepcopy(model).update(between(frame, 150, 164), adapt=True)
    model.save(tmp_path / "model.taef")
    loaded = taef.load(tmp_path / "model.taef")
    pd.testing.assert_frame_equal(loaded.candidates(), model.candidates())
    for each in model, loaded:
        each.update(between(frame, 164, 178), adapt=True)
    pd.testing.assert_frame_equal(loaded.predict(), model.predict())
    assert model.leaderboard().query("model != 'ensemble'")["weight"].sum() == pytest.approx(4)
    model.report(tmp_path / "report.html")
    assert statuses(model).str.contains("adapted").all()
    assert model.plot("s0", "search").axes


def test_members_train_on_once_the_history_has_grown_by_a_twentieth_in_any_steps(pooled):
    frame, model = pooled
    model, keys = deepcopy(model), []
    for start in range(150, 158, 2):
        model.update(between(frame, start, start + 2), adapt=True)
        members = model._results[0].ensemble.members
        keys.append(next(m.fit for m in members if m.name == "evolved pooled 1").inner.key)
    assert keys[0] == keys[1] == keys[2] != keys[3]


def test_a_hopeless_member_does_not_come_back_for_being_a_little_less_so():
    auto = get("auto")
    auto.weights_ = np.array([1.0, 0.0])
    combination, families, gaps = Combination(auto, 1.0), ["recursive", "ets"], np.array([0, 4.0])

    def weight_after(shift):
        errors = NewErrors({"ets": shift}, 0.0, 2000)
        return weighed_again(combination.weights, families, gaps, 10, errors, NO_NEW_ERRORS)[1]

    assert weight_after(-1.0) < 1e-6
    assert weight_after(-4.5) > 0.99


def test_a_series_that_cannot_adapt_is_forecast_as_by_a_plain_update(pooled, monkeypatch):
    frame, model = pooled
    monkeypatch.setattr("taef.ensemble.adapting.adapt", lambda *_: 1 / 0)
    plain, failed = (
        deepcopy(model).update(between(frame, 150, 153), adapt=adapt) for adapt in (False, True)
    )
    assert statuses(failed).str.contains("not adapted").all()
    pd.testing.assert_frame_equal(failed.predict(), plain.predict())


def test_a_series_that_lags_learns_nothing_from_the_others_later_rows(pooled):
    frame, model = pooled
    rows = between(frame, 150, 170)
    later = rows["ds"] >= DAYS[157]
    rows = rows[~later | (rows["unique_id"] != "s0")]
    forecasts = [
        deepcopy(model).update(new, adapt=True).predict().query("unique_id == 's0'")
        for new in (rows, rows.assign(y=rows["y"].mask(later, rows["y"] + 8)))
    ]
    pd.testing.assert_frame_equal(*forecasts)


def test_the_review_says_when_adapting_would_pay(pooled):
    frame, model = pooled
    model = deepcopy(model).update(between(frame, 150, 152))
    assert model.review().due_for_adapting == []
    review = model.update(between(frame, 152, 160)).review()
    assert review.due_for_adapting == model.ids_ and "adapt=True" in review.text()
    assert model.update(between(frame, 160, 161), adapt=True).review().due_for_adapting == []


def test_a_product_with_only_zeros_does_not_make_an_update_refit_the_pool():
    frame = shops(3)
    frame.loc[frame["unique_id"] == "s2", "y"] = 0.0
    model = fitted(between(frame, 0, 100), pool=True)
    assert not statuses(model.update(between(frame, 100, 105))).str.contains("refitted").any()
    assert statuses(model.update(between(frame, 105, 110), adapt=True))["s2"].startswith("all zero")


def test_the_command_adapts_a_model_of_an_earlier_format_by_fitting_anew(tmp_path, capsys):
    fixtures = Path(__file__).parents[1] / "release/fixtures/9dbe48b"
    old, rows = str(fixtures / "sparse.taef"), str(fixtures / "sparse-new.csv")
    assert main(["predict", old, "--adapt"]) != 0
    assert "new rows" in capsys.readouterr().err
    assert main(["predict", old, rows, "--adapt", "--out", str(tmp_path)]) == 0
    assert statuses(taef.load(tmp_path / "model.taef")).str.contains("refitted").all()
