import numpy as np
import pandas as pd
import pytest

import taef
from taef.comparison.forecasts import ModelForecasts, RollingForecasts
from taef.ensemble.validation.isolation import Failure
from taef.runner import comparing

pytestmark = pytest.mark.filterwarnings("ignore:.*needed care")
OPTIONS = {"preset": "fast", "members": ["theta"]}


def test_the_forecasts_give_back_the_leaderboards_errors(panel):
    data = panel(2, 40)
    comparison = taef.compare(data, 3, test=8, refit=2, **OPTIONS)
    frame = comparison.forecasts()
    assert list(frame)[:5] == ["unique_id", "ds", "cutoff", "y", "ensemble"]
    assert len(frame.merge(data)) == len(frame) == 2 * 6 * 3
    seen = frame.merge(data.rename(columns={"ds": "cutoff", "y": "last"}))
    assert seen["random_walk"].tolist() == pytest.approx(seen["last"].tolist())
    for row in comparison.leaderboard().dropna(subset="mse").itertuples():
        own = frame[frame["unique_id"] == row.unique_id]
        assert row.mse == pytest.approx(np.mean((own[row.model] - own["y"]) ** 2))


def test_each_refit_forecasts_as_a_new_fit_at_its_origin_does(panel):
    data = panel(1, 40)
    comparison = taef.compare(data, 2, test=10, refit=3, **OPTIONS)
    by_origin = comparison.forecasts()["ensemble"].to_numpy().reshape(9, 2)
    for origin in 0, 3, 6:
        anew = taef.Forecaster(2, **OPTIONS).fit(data[: 30 + origin]).predict()["forecast"]
        np.testing.assert_allclose(by_origin[origin], anew)
    assert "anew at 3 origins" in repr(comparison)


def test_there_are_no_more_fits_than_origins_and_never_none(panel):
    assert "anew at 2 origins" in repr(taef.compare(panel(1, 30), 3, test=4, refit=9, **OPTIONS))
    with pytest.raises(taef.InputError, match=r"refit.*whole number from 1"):
        taef.compare(panel(1, 30), refit=0)


def test_a_model_that_fails_in_one_fit_is_not_scored_on_the_others(panel):
    class Tires:
        def fit(self, y):
            self.last = y[-1] if len(y) < 36 else np.nan

        def predict(self, horizon):
            return [self.last] * horizon

    comparison = taef.compare(panel(1, 40), 1, test=8, refit=2, preset="fast", members=[Tires()])
    assert comparison.leaderboard().set_index("model").loc["Tires", "status"] == "failed"
    assert "Tires" not in comparison.forecasts()


def test_forecasts_beyond_the_room_are_scored_and_said_to_be_left_out(panel, monkeypatch):
    whole = taef.compare(panel(1, 40), 2, test=10, **OPTIONS)
    monkeypatch.setattr(comparing, "_ROWS_KEPT", 6)
    thinned = taef.compare(panel(1, 40), 2, test=10, **OPTIONS)
    with pytest.warns(taef.ForecastWarning, match="3 of the 9 origins"):
        assert len(thinned.forecasts().merge(whole.forecasts())) == 6
    assert thinned.leaderboard()["mse"].equals(whole.leaderboard()["mse"])


def test_the_command_writes_the_forecasts_but_never_over_a_users_file(command, panel, tmp_path):
    panel(1, 30).to_csv("data.csv", index=False)
    arguments = "compare", "data.csv", "--preset", "fast", "--model", "theta", "--horizon", 2
    assert command(*arguments, "--test", 4, "--refit", 2)[0] == 0
    written = tmp_path / "taef-comparison/forecasts.csv"
    assert pd.read_csv(written)["cutoff"].unique().tolist() == [f"2017-0{m}-01" for m in (2, 3, 4)]
    written.write_text("mine")
    code, _, errors = command(*arguments)
    assert (code, written.read_text()) == (0, "mine")
    assert "is yours, and stays" in errors


def test_the_other_models_forecasts_are_listed_when_the_ensemble_fails(panel, monkeypatch):
    def no_forecast(self):
        self.models["ensemble"] = ModelForecasts("ensemble", "combiner", Failure("it broke"))
        return Failure("it broke")

    monkeypatch.setattr(RollingForecasts, "add_ensemble", no_forecast)
    frame = taef.compare(panel(1, 30), 2, test=4, **OPTIONS).forecasts()
    assert frame[["ensemble", "theta"]].count().tolist() == [0, 6]


def test_python_is_pointed_to_a_method_and_not_to_a_flag(panel):
    assert "which leaderboard() and" in repr(taef.compare(panel(1, 30), 2, test=4, **OPTIONS))
