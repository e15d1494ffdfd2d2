import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import taef
from taef.forecast.tables.record import STEPS_KEPT, Issued, Track

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
OPTIONS = {"preset": "fast", "members": ["theta"]}
FLAGS = "--preset", "fast", "--model", "theta", "--horizon", 3, "--jobs", 1
MODEL = "taef-output/model.taef"


def months(data, first, end):
    month = data.groupby("unique_id").cumcount()
    return data[(first <= month) & (month < end)]


def test_the_record_holds_each_forecast_as_it_was_given_across_saves_and_refits(panel, tmp_path):
    data, given = panel(2, 42), []
    model = taef.Forecaster(3, **OPTIONS).fit(months(data, 0, 36))
    for end in 38, 40, 42:
        given.append(model.predict(level=80).assign(cutoff=model.history()["ds"].max()))
        review = str(model.update(months(data, end - 2, end)).review())
        model.save(tmp_path / "model")
        model = taef.load(tmp_path / "model")
        assert str(model.review()) == review
    given.append(model.refit().predict(level=80).assign(cutoff=data["ds"].max()))
    expected = pd.concat(given).merge(data, how="left")
    expected = expected.sort_values(["unique_id", "cutoff", "ds"], ignore_index=True)
    record = model.track_record()
    pd.testing.assert_frame_equal(record[list(expected)], expected, check_dtype=False)
    assert list(record)[:8] == "unique_id ds cutoff forecast lo-80 hi-80 simple y".split()  # noqa: SIM905
    pd.testing.assert_frame_equal(model.history(), data, check_dtype=False)

    second = expected.groupby(["unique_id", "cutoff"]).nth(1).dropna()
    scores = model.review().scores("lead").set_index("lead").loc[2]
    errors, size = second["forecast"] - second["y"], second["y"].sum()
    assert scores["values"] == 6
    assert scores["error"] == pytest.approx(errors.abs().sum() / size)
    assert scores["bias"] == pytest.approx(errors.sum() / size)
    assert scores["cover"] == second["y"].between(second["lo-80"], second["hi-80"]).mean()


@pytest.mark.parametrize(("steps", "kept"), [(100, STEPS_KEPT // 100), (2000, 2)])
def test_the_oldest_forecasts_go_first(steps, kept):
    track, numbers = Track(), np.ones(steps)
    for cutoff in range(9):
        track = track.adding(Issued(cutoff, np.arange(steps), *[numbers] * 4, "naive"))
    assert [issued.cutoff for issued in track.issued] == list(range(9 - kept, 9))


def test_the_year_s_first_forecast_outlasts_the_others():
    track, numbers = Track(year_began=3), np.ones(365)
    for cutoff in range(9):
        track = track.adding(Issued(cutoff, cutoff + 1 + np.arange(365), *[numbers] * 4, "naive"))
    assert [issued.cutoff for issued in track.issued] == [2, 7, 8]


@pytest.mark.parametrize(
    "again", [("predict", MODEL, "--out", "taef-output"), ("forecast", *FLAGS)]
)
def test_a_file_that_brings_a_forgotten_series_completes_the_review(command, panel, again):
    data = panel(2, 27)
    months(data, 0, 24).to_csv("old.csv", index=False)
    data[:-3].to_csv("partial.csv", index=False)
    data.to_csv("whole.csv", index=False)
    command("forecast", "old.csv", *FLAGS)
    for name, idle, scored in ("partial", ["s1"], 1), ("whole", [], 2), ("whole", [], 2):
        assert command(*again, f"{name}.csv")[0] == 0
        review = json.loads(Path("taef-output/review.json").read_text())
        assert (review["without_new_rows"], len(review["last_forecast"])) == (idle, scored)


def test_a_scheduled_run_gets_json_and_an_exit_code_of_its_own(command, panel):
    data = panel(3, 42)
    data.loc[41, "y"] *= 100
    for name, rows in {"old": (0, 36), "calm": (36, 39), "typo": (39, 42)}.items():
        months(data, *rows).to_csv(f"{name}.csv", index=False)
    assert command("forecast", "old.csv", *FLAGS, "--check")[0] == 0
    assert command("predict", MODEL, "--out", "taef-output", "calm.csv", "--check")[0] == 0
    assert command("predict", MODEL, "typo.csv")[0] == 0
    code, _, errors = command("predict", MODEL, "typo.csv", "--out", "taef-output", "--check")
    assert code == 3
    assert "1 series needs a look:\n  s0: " in errors
    review = json.loads(Path("taef-output/review.json").read_text())
    assert list(review["needs_a_look"]) == ["s0"]
    assert [row["cutoff"] for row in review["by_cutoff"]] == ["2017-12-01", "2018-03-01"]
    assert [row["values"] for row in review["by_lead"]] == [6, 6, 6]


def test_a_new_fit_inherits_the_record_only_if_its_data_continue_the_old(command, panel):
    data = panel(1, 39)
    data[:36].to_csv("old.csv", index=False)
    data.to_csv("all.csv", index=False)
    panel(1, 42, seed=1).to_csv("other.csv", index=False)
    command("forecast", "old.csv", *FLAGS)
    first = pd.read_csv("taef-output/forecast.csv")["forecast"]
    assert "On 3 new values" in command("forecast", "all.csv", *FLAGS)[2]
    command("forecast", "all.csv", *FLAGS)
    np.testing.assert_allclose(taef.load(MODEL).review().outcomes["forecast"], first)
    command("forecast", "other.csv", *FLAGS)
    assert taef.load(MODEL).track_record()["cutoff"].nunique() == 1
    assert not Path("taef-output/review.json").exists()


def test_one_bad_series_keeps_its_model_and_the_others_go_on(panel):
    data = panel(2, 38)
    model = taef.Forecaster(3, **OPTIONS).fit(months(data, 0, 36))
    before, rows = model.predict(), months(data, 36, 37).copy()
    rows.loc[rows["unique_id"] == "s1", "ds"] += pd.Timedelta(days=16)
    with pytest.warns(taef.ForecastWarning, match="not updated: 1"):
        model.update(rows)
    pd.testing.assert_frame_equal(model.predict()[3:], before[3:])
    assert model.predict()["ds"][0] == before["ds"][1]
    assert (model.review().not_updated, model.review().without_new_rows) == (["s1"], [])
    assert "not a step" in model.review().needs_a_look["s1"]
    assert model.update(months(data, 36, 38)).review().not_updated == []


@pytest.mark.parametrize(("change", "kept"), [(-1, True), (0, False), (1, False)])
def test_the_model_is_kept_when_an_update_lowers_a_value(command, panel, change, kept):
    data = panel(1, 12)
    data[:10].to_csv("old.csv", index=False)
    data.loc[9, "y"] += change
    data[9:].to_csv("new.csv", index=False)
    command("forecast", "old.csv", *FLAGS)
    old = Path(MODEL).read_bytes()
    errors = command("predict", MODEL, "new.csv", "--out", "taef-output")[2]
    assert ("1 value that the new rows lower" in errors) == kept
    assert [file.read_bytes() for file in Path("taef-output").glob("model-?.*")] == [old] * kept


def test_the_record_holds_totals_as_reconciled_and_overrides_beside_them(panel):
    data = panel(2, 39)
    model = taef.Forecaster(3, totals=True, **OPTIONS).fit(months(data, 0, 36))
    first = model.predict(level=80)

    assert len(model.track_record().merge(first)) == len(first) == 9
    model.update(months(data, 36, 37))
    assert len(model.track_record().merge(first)) == 9
    actual = data["y"][37]
    model.predict(
        overrides=pd.DataFrame({"unique_id": ["s0"], "ds": ["2018-02-01"], "value": actual})
    )
    review = model.update(months(data, 37, 38)).review()
    latest = review.scores("cutoff", "s0").iloc[-1]
    assert (latest["adjusted_error"], latest["error"] > 0) == (pytest.approx(0), True)
    assert "On 2 new values" in str(review)  # the total is not counted again
    assert "Overrides cut the error in " in str(review)
