"""How the pretrained member joins an ensemble, with a stand-in for the model."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm, t

import taef
from taef.ensemble.concluding import advance
from taef.ensemble.intervals.continuous import Continuous
from taef.ensemble.pretrained import model as models
from taef.ensemble.pretrained import testing
from taef.runner.checkpoints import Checkpoints

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
QUICK = {"preset": "fast", "members": ["theta"], "progress": False}


def fit(data, horizon=4, pretrained=True, **options):
    return taef.Forecaster(horizon, pretrained=pretrained, **QUICK | options).fit(data)


def row(model):
    return model.leaderboard().set_index("model").loc["pretrained"]


def test_forecast_and_quantiles_are_weighted_means_of_its_and_the_others(chronos, panel):
    data = panel(1)
    model, others = fit(data), fit(data, pretrained=False).predict(quantiles=0.9)
    weight, year_before = row(model)["weight"], data["y"].to_numpy()[-12:-8]
    frame = model.predict(quantiles=0.9, members=True)
    assert 0 < weight < 1
    assert model.leaderboard()["weight"].sum() == pytest.approx(1)
    assert frame["pretrained"].to_numpy() == pytest.approx(year_before)
    for column, own in ("forecast", year_before), ("q-0.9", year_before + norm.ppf(0.9)):
        expected = weight * own + (1 - weight) * others[column].to_numpy()
        assert frame[column].to_numpy() == pytest.approx(expected)


def test_quantiles_of_demand_with_some_zeros_stay_whole_and_reach_zero(chronos):
    chronos.bias = 0.3
    # With 27% of zeros it is between steady and sparse.
    sales = np.random.default_rng(0).permutation(np.repeat(range(5), [54, 71, 46, 20, 9]))
    frame = fit(sales, 12).predict(quantiles=[0.1, 0.5, 0.9])
    assert (frame[["q-0.1", "q-0.5", "q-0.9"]] % 1 == 0).all(axis=None)
    assert frame["q-0.1"].median() == 0


def test_it_is_tested_on_the_latest_held_out_values_and_weighed_by_them(chronos, panel):
    data = panel(1, 72)
    y, good = data["y"].to_numpy(), fit(data)
    assert sorted(own.target.size for own in chronos.asked) == [56, 60, 64, 68, 72]
    misses = y[56:] - y[44:60]
    assert row(good)["validation_error"] == pytest.approx(np.sqrt(np.mean(misses**2)), rel=1e-4)
    assert good.held_out()["pretrained"].dropna().to_numpy() == pytest.approx(y[44:60])
    chronos.bias = 300.0
    models._loaded.cache_clear()
    assert row(fit(data))["weight"] < 0.03 < row(good)["weight"]


@pytest.mark.parametrize("known", [None, "price"])
def test_adapt_weighs_it_again_by_its_errors_on_the_new_values(chronos, panel, known):
    rng = np.random.default_rng(0)
    data = panel(1, 80).assign(y=np.resize(rng.normal(100, 20, 12), 80) + rng.normal(0, 1, 80))
    data = data.assign(price=rng.random(80)) if known else data
    steady, failing, plain = (fit(data[:68], known=known) for _ in range(3))
    before = row(plain)["weight"]
    assert row(plain.update(data[68:]))["weight"] == before > 0.05
    assert row(steady.update(data[68:], adapt=True))["weight"] > before / 2
    chronos.bias = 300.0
    models._loaded.cache_clear()
    assert row(failing.update(data[68:], adapt=True))["weight"] < before / 10
    assert failing.leaderboard()["weight"].sum() == pytest.approx(1)


def test_a_long_series_is_tested_from_more_origins_on_less_history(chronos, monkeypatch):
    monkeypatch.setattr(testing, "LONGEST_TEST", 125)
    fit(np.random.default_rng(0).normal(100, 5, 700))
    assert sorted(own.target.size for own in chronos.asked) == [125] * 16 + [512]


def test_only_a_pool_shows_it_other_series_and_only_up_to_one_time(chronos, panel):
    data = panel(4).iloc[10:-1]  # the first starts late, and the last ends early
    fit(data)
    assert not any(together for _, together in chronos.calls)
    chronos.calls.clear()
    fit(data, pool=True)
    when = dict(zip(data["y"].astype(np.float32), data["ds"], strict=True))
    joint = [contexts for contexts, together in chronos.calls if together]
    assert max(map(len, joint)) == 3
    assert all(len({when[own.target[-1]] for own in contexts}) == 1 for contexts in joint)


def test_it_is_shown_holidays_and_categories_but_no_ignored_value(chronos):
    days = pd.date_range("2023-05-01", "2023-07-08")
    kind = np.resize(["low", "low", "high"], days.size)
    y = 50 + 20 * (kind == "high") + np.random.default_rng(0).random(days.size)
    data = pd.DataFrame({"ds": days, "y": np.where(days < "2023-07-02", y, np.nan), "kind": kind})
    fit(data, 7, known="kind", holidays="US", ignore=[("2023-05-10", "2023-05-11")])
    shown = max(chronos.asked, key=lambda context: context.target.size)
    assert np.flatnonzero(np.isnan(shown.target)).tolist() == [9, 10]
    holidays = days[shown.known["holidays"] > 0].strftime("%m-%d").tolist()
    assert holidays == ["05-29", "06-19", "07-04"]
    assert ((shown.known["kind"] > shown.known["kind"].mean()) == (kind == "high")).all()


def test_a_response_is_the_what_if_with_its_share_in_it(chronos, uninstall):
    rng = np.random.default_rng(0)
    offer = (rng.random(84) < 0.3) * 1.0
    y = np.resize(rng.normal(100, 20, 12), 84) + 4 * offer + rng.normal(0, 0.5, 84)
    data = pd.DataFrame(
        {"ds": pd.date_range("2015", periods=84, freq="MS"), "y": y, "offer": offer}
    )
    model, future = fit(data[:80], known="offer"), data[80:].drop(columns="y")
    [result] = model._results  # the stand-in ignores the offer, and so earns no weight
    ensemble = replace(result.ensemble, pretrained=replace(result.ensemble.pretrained, weight=0.4))
    model._results = [replace(result, ensemble=ensemble)]
    on, off = (model.predict(future=future.assign(offer=[first, 0, 0, 0])) for first in (1, 0))
    effect = model.responses()["effect"][0]
    assert effect == pytest.approx(on["forecast"][0] - off["forecast"][0], rel=0.02)
    uninstall()
    with pytest.warns(taef.ForecastWarning, match="leave out a member.*pip install"):
        alone = model.responses()["effect"][0]
    assert effect == pytest.approx(0.6 * alone)


def test_an_update_asks_once_and_the_record_holds_what_was_predicted(chronos, panel):
    data = panel(1, 52).assign(price=np.random.default_rng(0).uniform(1, 2, 52))
    model = fit(data[:48], known="price")
    chronos.calls.clear()
    issued = model.predict(future=data[48:].drop(columns="y"))["forecast"]
    model.update(data[48:])
    assert len(chronos.asked) == 1  # the new forecast still awaits its prices
    assert model.track_record()["forecast"].to_numpy() == pytest.approx(issued.to_numpy())


def test_without_the_extra_a_saved_model_gives_what_it_stored(chronos, uninstall, panel, tmp_path):
    data = panel(1, 50)
    model = fit(data[:48])
    model.save(tmp_path / "model.taef")
    uninstall()
    loaded = taef.load(tmp_path / "model.taef")
    assert row(loaded)["description"].startswith("amazon/chronos-2 at abc1234")
    pd.testing.assert_frame_equal(loaded.predict(members=True), model.predict(members=True))
    pd.testing.assert_frame_equal(loaded.predict(2), model.predict()[:2])
    for more in lambda: loaded.predict(5), lambda: loaded.update(data[48:]), lambda: fit(data):
        with pytest.raises(taef.InputError, match=r'pip install ".\[pretrained\]"'):
            more()


def test_a_model_that_fails_is_left_out_with_a_note(chronos, panel):
    chronos.bias = np.nan
    model = fit(panel(1))
    assert (row(model)["status"], row(model)["weight"]) == ("failed", 0)
    pd.testing.assert_frame_equal(model.predict(), fit(panel(1), pretrained=False).predict())


def test_no_batch_starts_that_would_break_the_time_limit(chronos, panel):
    models.load("amazon/chronos-2")._seconds_per_value = 10.0
    assert row(fit(panel(1), time_limit=100))["status"] == "cut short"
    assert not chronos.calls


def test_the_time_limit_allows_for_the_nine_paths_beyond_one_pass(chronos, panel):
    model = models.load("amazon/chronos-2")
    assert model._values_read(500, 64) == 500 + 64 + 32
    assert model._values_read(500, 70) == 500 + 64 + 32 + 9 * (512 + 6 + 32)
    for horizon, late in (65, True), (64, False):
        model._seconds_per_value = 0.2  # so one pass would take about 30 s
        status = row(fit(panel(1), horizon=horizon, time_limit=100))["status"]
        assert (status == "cut short") == late


def test_an_exact_rule_stands_alone(chronos):
    assert fit([5.0] * 30).predict()["hi-95"].tolist() == [5.0] * 4
    assert not chronos.calls


def test_a_resumed_pool_gives_what_an_unbroken_run_does(chronos, command, panel, monkeypatch):
    panel(3).to_csv("data.csv", index=False)
    arguments = "forecast", "data.csv", "--pretrained", "--pool", "--preset", "fast", "--jobs", 1
    assert command(*arguments, "--out", "whole")[0] == 0

    keep = Checkpoints.keep

    def interrupt(self, chunk):
        keep(self, chunk)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Checkpoints, "keep", interrupt)
        assert command(*arguments, "--out", "broken")[0] != 0
    assert "Resuming: 1 of 3" in "".join(command(*arguments, "--out", "broken")[1:])
    whole, resumed = (pd.read_csv(f"{out}/forecast.csv") for out in ("whole", "broken"))
    pd.testing.assert_frame_equal(whole, resumed)


def test_series_fitted_in_blocks_get_what_they_get_at_once(chronos, panel, monkeypatch):
    data = panel(3)
    at_once = fit(data).predict(members=True)
    for module in "ensemble.pretrained.answers", "runner.forecasting":
        monkeypatch.setattr(f"taef.{module}.SERIES_AT_ONCE", 2)
    pd.testing.assert_frame_equal(fit(data).predict(members=True), at_once)


def test_a_late_part_is_carried_past_its_stored_forecast_without_the_model(
    chronos, uninstall, panel
):
    data = panel(2).iloc[:-1]
    model = fit(data, totals=True)
    late = model._results[model.ids_.index(data["unique_id"].iloc[-1])]
    uninstall()
    frame = model.predict().set_index("unique_id")
    assert len(frame.loc[late.series.id]) == 4
    further = advance(late, late.series, replace(model._config, horizon=5))
    others = advance(
        replace(late, ensemble=late.ensemble.answered(None)),
        late.series,
        replace(model._config, horizon=5),
    )
    assert further.forecast == pytest.approx([*late.forecast, others.forecast[4]])


def test_compare_lists_it_alone_and_the_ensemble_with_and_without_it(chronos, panel):
    data = panel(1, 60).assign(price=np.random.default_rng(0).uniform(1, 2, 60))
    options = QUICK | {"test": 12, "known": "price"}
    found = taef.compare(data, 1, pretrained=True, **options)
    frame, plain = found.forecasts(), taef.compare(data, 1, **options).forecasts()
    assert frame["pretrained"].to_numpy() == pytest.approx(data["y"].to_numpy()[36:48])
    assert frame["ensemble without pretrained"].equals(plain["ensemble"])
    for name in "ensemble", "ensemble without covariates":
        weights = (frame[name] - plain[name]) / (frame["pretrained"] - plain[name])
        assert 0 < weights.min() == pytest.approx(weights.max())
    assert "With the pretrained model: " in found.verdict
    assert "than the pretrained model alone" in found.verdict.replace("from", "than")


def test_quantiles_between_and_beyond_the_known_ones_follow_students_t():
    known, wanted = np.array([0.1, 0.5, 0.9]), np.array([0.001, 0.1, 0.25, 0.5, 0.975])
    forecast = Continuous.through(known, t.ppf(known, 3.5, loc=7, scale=2)[:, None])
    assert forecast.quantile(wanted)[:, 0] == pytest.approx(t.ppf(wanted, 3.5, loc=7, scale=2))


def test_importing_taef_imports_no_torch():
    script = (
        "import sys, taef.cli, taef.api; assert not {'torch', 'huggingface_hub'} & {*sys.modules}"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
