"""Models that the third release wrote open whole, and give what they gave."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import taef
from tests.ensemble.pretrained.conftest import chronos  # noqa: F401 - a fixture
from tests.release.asked import (
    FIXTURES,
    MODELS,
    assert_as_released,
    future_of,
    loaded,
    pretrained_tables,
    search_tables,
    tables,
)

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
RANGE = ["lo-80", "hi-80"]
both_ways = pytest.mark.parametrize("saved_again", [False, True])


def assert_all_as_released(name, found):
    for label, table in found:
        path = FIXTURES / "gave" / f"{name}-{label}.csv"
        if label == "track-record":  # it gave an override's range as the model's, which is mended
            overridden = (table["adjusted"] - table["forecast"]).abs() > 0
            table.loc[overridden, RANGE] = pd.read_csv(path).loc[overridden, RANGE]
        assert_as_released(table, path)


@both_ways
@pytest.mark.parametrize("name", MODELS)
def test_a_model_gives_what_it_gave(name, saved_again, tmp_path):
    model = loaded(FIXTURES / MODELS[name], saved_again, tmp_path)
    assert_all_as_released(name, tables(name, model))


@both_ways
def test_a_search_gives_what_it_gave(saved_again, tmp_path):
    net = loaded(FIXTURES / "search.taef", saved_again, tmp_path)
    assert_all_as_released("search", search_tables(net))


@both_ways
@pytest.mark.usefixtures("chronos")
def test_a_model_with_a_pretrained_member_gives_what_it_gave(saved_again, tmp_path):
    model = loaded(FIXTURES / "pretrained.taef", saved_again, tmp_path)
    assert_all_as_released("pretrained", pretrained_tables(model))


@pytest.mark.parametrize("adapt", [False, True])
@pytest.mark.parametrize("name", MODELS)
def test_a_model_takes_new_rows_and_is_reported(name, adapt, tmp_path):
    model, other = taef.load(FIXTURES / MODELS[name]), future_of(name)
    before = model.predict()
    after = model.update(FIXTURES / f"{name}-new.csv", adapt=adapt).predict(**other)
    assert after["ds"].min() > before["ds"].min()
    assert np.isclose(after["forecast"].sum(), before["forecast"].sum(), rtol=0.5)
    assert model.track_record()["y"].notna().any()
    model.report(tmp_path / "report.html", **other)


def test_an_old_record_gets_the_model_s_own_range_back():
    model = taef.load(FIXTURES / MODELS["bakery"])
    record = model.track_record().query("cutoff == cutoff.max() & abs(adjusted - forecast) > 0")
    own = record[["unique_id", "ds"]].merge(model.predict(level=80))
    assert len(own) > 0
    assert record[RANGE].to_numpy() == pytest.approx(own[RANGE].to_numpy(), rel=0.05)


def test_a_folder_is_predicted_into(command):
    folder = shutil.copytree(FIXTURES / "bakery", Path("bakery"))
    assert command("predict", folder / "model.taef", "--style", "input", "--out", folder)[0] == 0
    found, released = (pd.read_csv(path / "forecast.csv") for path in (folder, FIXTURES / "bakery"))
    numbers = ["forecast", "unadjusted"]
    assert found[numbers].to_numpy() == pytest.approx(released[numbers].to_numpy(), rel=1e-5)
    assert found["reason"].equals(released["reason"])
