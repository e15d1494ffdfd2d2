"""Models that the second release wrote open whole, and give what they gave."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import taef
from tests.release.asked import assert_as_released, loaded, search_tables

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")

FIXTURES = Path(__file__).with_name("fixtures") / "9dbe48b"
MODELS = {
    "pooled": "pooled/model.taef",
    "covariates": "covariates.taef",
    "sparse": "sparse.taef",
    "orders": "orders.taef",
}


def tables(name, model):
    future = FIXTURES / f"{name}-future.csv"
    other = {"future": future} if future.exists() else {}
    yield "forecast", model.predict(members=True, quantiles=[0.05, 0.99])
    yield "shorter", model.predict(2, 50)
    yield "longer", model.predict(20, 90, members=True, **other)
    if other:
        yield "what-if", model.predict(**other)
    yield "leaderboard", model.leaderboard()
    yield "drivers", model.drivers()
    yield "held-out", model.held_out().groupby("unique_id").tail(8)


@pytest.mark.parametrize("saved_again", [False, True])
@pytest.mark.parametrize("name", MODELS)
def test_a_model_gives_what_it_gave(name, saved_again, tmp_path):
    model = loaded(FIXTURES / MODELS[name], saved_again, tmp_path)
    members = set(model.leaderboard()["model"]) - {"ensemble"}
    for label, table in tables(name, model):
        # The release hid that a member had gone below zero.
        table = table.assign(**{member: table[member].clip(0) for member in members & set(table)})
        assert_as_released(table, FIXTURES / "gave" / f"{name}-{label}.csv")


@pytest.mark.parametrize("saved_again", [False, True])
def test_a_search_gives_what_it_gave(saved_again, tmp_path):
    for label, table in search_tables(loaded(FIXTURES / "search.taef", saved_again, tmp_path)):
        assert_as_released(table, FIXTURES / "gave" / f"search-{label}.csv")


@pytest.mark.parametrize("name", MODELS)
def test_a_model_takes_new_rows_and_is_reported(name, tmp_path):
    model, future = taef.load(FIXTURES / MODELS[name]), FIXTURES / f"{name}-future.csv"
    other = {"future": future} if future.exists() else {}
    before = model.predict()
    after = model.update(FIXTURES / f"{name}-new.csv").predict(**other)
    assert after["ds"].min() > before["ds"].min()
    assert np.isclose(after["forecast"].sum(), before["forecast"].sum(), rtol=0.5)
    model.report(tmp_path / "report.html", **other)


def test_a_folder_is_predicted_into(command):
    folder = shutil.copytree(FIXTURES / "pooled", Path("pooled"))
    assert command("predict", folder / "model.taef", "--out", folder)[0] == 0
    found, released = (pd.read_csv(path / "forecast.csv") for path in (folder, FIXTURES / "pooled"))
    pd.testing.assert_frame_equal(found, released, rtol=1e-5)
