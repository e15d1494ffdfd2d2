import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

import taef

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
OPTIONS = {"preset": "fast", "members": ["theta"]}
FLAGS = "--preset", "fast", "--model", "theta", "--horizon", 3, "--jobs", 1


def test_a_product_takes_over_anothers_history_and_its_late_rows(command, panel):
    data = panel(1, 26)
    data["unique_id"] = np.where((data.index < 20) | (data.index == 25), "007", "NEW")
    data[:25].to_csv("data.csv", index=False)
    Path("successors.csv").write_text("Old id,New id\n007,NEW\n")
    assert command("forecast", "data.csv", *FLAGS, "--replaces", "successors.csv")[0] == 0
    model = taef.load("taef-output/model.taef").update(data[25:])
    assert (model.ids_, model.replaces) == (["NEW"], {"NEW": "007"})
    assert model.refit().history()["y"].tolist() == data["y"].tolist()
    Path("successors.csv").write_text("a,b\n007,NEW\n")
    assert "one column 'new'" in command("compare", "data.csv", "--replaces", "successors.csv")[2]


def test_a_common_origin_gives_the_later_steps_of_a_series_that_ends_early(command, panel):
    data = panel(2, 30)[:-2]
    data.to_csv("data.csv", index=False)
    model = taef.Forecaster(3, **OPTIONS).fit(data)
    common = model.predict(common_origin=True)
    assert common["ds"].tolist() == model.predict()["ds"][:3].tolist() * 2
    np.testing.assert_allclose(common.iloc[3:, 2:], model.predict(5).iloc[-3:, 2:])
    command("forecast", "data.csv", *FLAGS, "--common-origin")
    printed = command("predict", "taef-output/model.taef", "--common-origin")[1]
    for table in "taef-output/forecast.csv", io.StringIO(printed):
        np.testing.assert_allclose(pd.read_csv(table).iloc[:, 2:], common.iloc[:, 2:])


def test_an_unknown_id_to_ignore_is_refused(panel):
    with pytest.raises(taef.InputError, match="no such series"):
        taef.Forecaster(ignore={"s9": "2015-03..2015-05"}).fit(panel(2))


def test_every_setting_survives_saving_and_cloning(panel, tmp_path):
    data = panel(4, 16).assign(stocked=1)
    data["region"] = np.where(data["unique_id"] < "s2", "North", "South")
    settings = {
        "static": "region",
        "available": "stocked",
        "totals": ["region"],
        "replaces": {"s3": "s2"},
        "ignore": {"s0": "2015-03..2015-04"},
    }
    model = clone(taef.Forecaster(2, **OPTIONS, **settings)).fit(data)
    model.save(tmp_path / "model")
    loaded = taef.load(tmp_path / "model")
    for other in loaded, clone(loaded).fit(data):
        pd.testing.assert_frame_equal(other.predict(), model.predict())
    assert set(model.predict()["unique_id"]) >= {"*", "s0", "s1", "s3"}


@pytest.mark.parametrize("options", [[], ["--totals"]], ids=["plain", "totals"])
def test_the_parts_add_up_to_the_forecast_that_is_written(command, panel, options):
    panel(2, 30).to_csv("data.csv", index=False)
    assert command("forecast", "data.csv", *FLAGS, "--explain", *options)[0] == 0
    forecast = pd.read_csv("taef-output/forecast.csv", index_col=[0, 1])["forecast"]
    model = taef.load("taef-output/model.taef")
    printed = command("predict", "taef-output/model.taef", "--explain")[1]
    for table in "taef-output/explanation.csv", io.StringIO(printed):
        parts = pd.read_csv(table)
        np.testing.assert_allclose(parts["value"], model.explain()["value"])
        sums = parts.groupby(["unique_id", "ds"])["value"].sum()
        np.testing.assert_allclose(sums[forecast.index], forecast)
    drawn = [
        line.get_ydata()[-1] for line in model.plot("s1").axes[0].lines if len(line.get_ydata())
    ]
    assert np.isclose(drawn, forecast["s1"].iloc[-1]).any()
