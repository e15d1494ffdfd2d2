"""What the first release stored opens whole, and keeps giving its forecasts and intervals."""

import io
import shutil
from pathlib import Path

import pandas as pd
import pytest

import taef

FIXTURES = Path(__file__).with_name("fixtures")


@pytest.fixture
def shop(tmp_path):
    return shutil.copytree(FIXTURES / "shop", tmp_path / "shop")


def assert_same_table(found, released):
    """Versions of SciPy agree on Student's quantiles to about eight digits."""
    pd.testing.assert_frame_equal(pd.read_csv(found), pd.read_csv(FIXTURES / released), rtol=1e-7)


@pytest.mark.parametrize("saved_again", [False, True])
@pytest.mark.parametrize(
    ("model", "options", "released"),
    [
        ("shop/model.taef", "", "shop/forecast.csv"),
        ("shop/model.taef", "--horizon 9 --level 90", "shop-9.csv"),
        ("meter.taef", "--horizon 30 --level 90", "meter-30.csv"),
    ],
)
def test_a_model_gives_its_released_forecasts(model, options, released, saved_again, command):
    path = FIXTURES / model
    if saved_again:
        taef.load(path).save(path := "again.taef")
    code, output, _ = command("predict", path, *options.split())
    assert code == 0
    assert_same_table(io.StringIO(output), released)


def test_a_folder_is_predicted_into(shop, command):
    assert command("predict", shop / "model.taef", "--out", shop)[0] == 0
    assert_same_table(shop / "forecast.csv", "shop/forecast.csv")
    released = pd.read_csv(shop / "leaderboard.csv", dtype=str).iloc[:, :9]  # later ones follow
    assert_same_table(io.StringIO(released.to_csv(index=False)), "shop/leaderboard.csv")


def test_a_folder_takes_new_rows(shop, command):
    Path("new.csv").write_text("month,item,y\n2023-05,plain,105\n2023-05,gaps,110\n")
    assert command("predict", shop / "model.taef", "new.csv", "--out", shop)[0] == 0
    first = pd.read_csv(shop / "forecast.csv").groupby("unique_id")["ds"].first()
    assert (first["plain"], first["spike"]) == ("2023-06-01", "2023-05-01")


def test_a_folder_is_forecast_into(shop, command):
    options = "--preset", "fast", "--horizon", 2, "--jobs", 1, "--out", shop
    assert command("forecast", FIXTURES / "shop.csv", *options)[0] == 0
    assert (
        len(pd.read_csv(shop / "forecast.csv"))
        == len(taef.load(shop / "model.taef").predict())
        == 16
    )


def test_an_edit_in_a_released_folder_is_still_protected(shop, command):
    (shop / "forecast.csv").write_text("my notes")
    assert command("forecast", FIXTURES / "shop.csv", "--out", shop)[0] == 2
    assert (shop / "forecast.csv").read_text() == "my notes"
