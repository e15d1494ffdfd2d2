import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import taef

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
OPTIONS = {"preset": "fast", "members": ["theta"]}
FLAGS = "--preset", "fast", "--model", "theta", "--horizon", 6
MODEL = "taef-output/model.taef"


def test_a_review_sets_the_new_values_beside_the_forecast_made_before_them(panel):
    data = panel(1, 51)
    data.loc[49, "y"] = 900
    model = taef.Forecaster(6, **OPTIONS).fit(data[:48])
    before = model.predict(level=80)[:3]
    review = model.update(data[48:]).review()
    pd.testing.assert_frame_equal(review.outcomes[list(before)], before)
    actual = data["y"][48:].to_numpy()
    assert review.outcomes["y"].tolist() == actual.tolist()
    inside = np.sum((before["lo-80"] <= actual) & (actual <= before["hi-80"]))
    error, cover, _, worst, *_ = str(review).splitlines()
    assert f"off by {np.abs(before['forecast'] - actual).mean():.3g} on average" in error
    assert f"off by {np.abs(review.outcomes['simple'] - actual).mean():.3g}." in error
    assert f"{inside} of 3" in cover
    assert worst.startswith("  Feb 2019: 900, where")


def test_series_without_new_rows_are_named_and_so_are_those_due_for_a_refit(panel):
    data = panel(3, 60)
    month = data.index % 60
    model = taef.Forecaster(6, **OPTIONS).fit(data[month < 48])
    with pytest.raises(taef.InputError, match="nothing to review"):
        model.review()
    review = model.update(data[month < np.repeat([60, 50, 48], 60)]).review()
    assert (review.without_new_rows, review.due_for_refit) == (["s2"], ["s0"])
    assert "No new rows for s2." in str(review)
    assert "time to fit anew for s0. " in str(review)
    assert "Call refit()" in str(review)
    assert "of 2 series" in str(review)


def test_predict_tells_how_the_last_forecast_did_and_refits_when_asked(command, panel):
    data = panel(1, 60)
    data[:48].to_csv("old.csv", index=False)
    data[48:].to_csv("new.csv", index=False)
    command("forecast", "old.csv", *FLAGS)
    _, output, errors = command("predict", MODEL, "new.csv")
    assert "On 6 new values, the last forecast" in errors
    assert "time to fit anew. " in errors
    assert "Add --refit" in errors
    assert len(pd.read_csv(io.StringIO(output))) == 6
    _, output, _ = command("predict", MODEL, "new.csv", "--refit", "--out", "taef-output")
    assert "the last forecast" in output
    assert "time to fit anew" not in output
    anew = taef.Forecaster(6, **OPTIONS).fit(data).predict()
    pd.testing.assert_frame_equal(taef.load(MODEL).predict(), anew)
    pd.testing.assert_frame_equal(taef.load(MODEL).refit().predict(), anew)


@pytest.mark.parametrize("dated", [True, False])
def test_a_model_with_rows_that_the_data_lack_is_kept(command, panel, dated):
    data = panel(1, 10)[["ds", "y"] if dated else ["y"]]
    for name, rows in {"old": data[:8], "new": data[8:], "all": data}.items():
        rows.to_csv(f"{name}.csv", index=False)
    command("forecast", "old.csv")
    command("predict", MODEL, "new.csv", "--out", "taef-output")
    assert "kept" not in command("forecast", "all.csv")[2]
    whole = Path(MODEL).read_bytes()
    Path("taef-output/model-1.taef").write_text("the user's")
    errors = command("forecast", "old.csv")[2]
    assert "holds 2 values that the data lack" in errors
    assert "model-2.taef" in errors
    assert Path("taef-output/model-2.taef").read_bytes() == whole
    assert Path("taef-output/model-1.taef").read_text() == "the user's"


def test_an_update_leaves_the_previous_model_to_go_back_to(command, panel):
    data = panel(1, 10)
    data[:8].to_csv("old.csv", index=False)
    data[8:].to_csv("new.csv", index=False)
    command("forecast", "old.csv")
    for _ in range(2):  # the second run changes nothing, and must not cost the way back
        command("predict", MODEL, "new.csv", "--out", "taef-output")
    assert len(taef.load(MODEL).history()) == 10
    assert command("predict", "taef-output/model-previous.taef", "--out", "taef-output")[0] == 0
    assert taef.load(MODEL).history()["y"].tolist() == data["y"][:8].tolist()


def test_predicting_into_another_models_folder_keeps_that_model(command, panel):
    for name, rows in panel(2, 8).groupby("unique_id"):
        rows.to_csv(f"{name}.csv", index=False)
        command("forecast", f"{name}.csv", "--out", name)
    assert "model-1.taef" in command("predict", "s0/model.taef", "--out", "s1")[2]
    assert taef.load("s1/model-1.taef").ids_ == ["s1"]


def test_a_forecast_that_awaited_its_future_is_reviewed_with_the_one_that_came(panel):
    data = panel(1, 54).assign(promo=np.random.default_rng(0).integers(0, 2, 54))
    data["y"] += 50 * data["promo"]
    model = taef.Forecaster(6, known="promo", **OPTIONS).fit(data[:48])
    assert "predict(future=...)" in model._repr_html_()
    given = model.predict(future=data[48:].drop(columns="y"))["forecast"]
    assert np.ptp(given) > 30
    np.testing.assert_allclose(model.update(data[48:]).review().outcomes["forecast"], given)


def test_a_refit_needs_the_future_only_as_far_as_the_horizon_asked_for(command, panel):
    data = panel(1, 30).assign(promo=np.random.default_rng(0).integers(0, 2, 30))
    taef.Forecaster(6, known="promo", **OPTIONS).fit(data[:28]).save("model.taef")
    data[28:].drop(columns="y").to_csv("plan.csv", index=False)
    arguments = "predict", "model.taef", "--refit", "--future", "plan.csv", "--horizon", 2
    code, output, _ = command(*arguments)
    assert (code, len(pd.read_csv(io.StringIO(output)))) == (0, 2)
