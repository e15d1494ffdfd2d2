"""Overrides stay in force in their folder."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import taef

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
FORECAST = (
    "forecast",
    "data.csv",
    "--preset",
    "fast",
    "--model",
    "theta",
    "--horizon",
    4,
    "--jobs",
    1,
)
PREDICT = "predict", "taef-output/model.taef", "--out", "taef-output", "--jobs", 1
FIXTURES = Path(__file__).with_name("fixtures")


def write(name, *rows):
    pd.DataFrame(rows, columns=["unique_id", "ds", "value", "reason"]).to_csv(name, index=False)


def in_force():
    table = pd.read_csv("taef-output/forecast.csv")
    return table.dropna().set_index("reason")["forecast"].to_dict() if "reason" in table else {}


@pytest.fixture
def started(command, panel):
    panel(2, 24).to_csv("data.csv", index=False)
    write("sales.csv", ("s0", "2017-02", 1, "a"), ("s1", "2017-04", 2, "b"))
    assert command(*FORECAST, "--overrides", "sales.csv")[0] == 0


@pytest.mark.usefixtures("started")
def test_a_file_speaks_for_its_own_overrides_and_the_latest_word_holds(command):
    write("boss.csv", ("s0", "2017-01", 3, "c"), ("s1", "2017-04-15", 4, "d"))
    command(*PREDICT, "--overrides", "boss.csv")
    assert in_force() == {"a": 1, "c": 3, "d": 4}
    write("sales.csv")
    assert "Removed 1 override" in command(*PREDICT, "--overrides", "sales.csv")[2]
    assert in_force() == {"c": 3, "d": 4}
    kept = Path("taef-output/overrides-in-force.csv")
    kept.write_text("".join(kept.read_text().splitlines(keepends=True)[:2]))
    command(*PREDICT)
    assert in_force() == {"c": 3}
    kept.unlink()
    command(*PREDICT)
    assert in_force() == {}


@pytest.mark.usefixtures("started")
def test_they_outlast_a_shorter_horizon_and_a_new_fit_but_not_other_data(command, panel):
    assert "Kept 1 override for later" in command(*PREDICT, "--horizon", 2)[2]
    assert in_force() == {"a": 1}
    command(*FORECAST)
    assert in_force() == {"a": 1, "b": 2}
    assert taef.load("taef-output/model.taef").predict()["forecast"].min() > 50
    panel(2, 24, seed=1).to_csv("data.csv", index=False)
    assert "overrides-in-force-1.csv" in command(*FORECAST)[2]
    assert in_force() == {}


def test_a_workbook_that_libreoffice_saved_again_is_read_back(command):
    """The fixture is this model's workbook, filled in and then saved by LibreOffice Calc 7.4."""
    days = pd.date_range("2024-01-01", periods=4, name="Tag")
    pd.DataFrame(
        {"Stadt": ["Köln"] * 4 + ["007"] * 4, "Menge": [10] * 4 + [30] * 4}, days.append(days)
    ).to_csv("data.csv")
    shutil.copy(FIXTURES / "saved-by-libreoffice.xlsx", "edited.xlsx")
    options = "--id", "Stadt", "--totals", "--horizon", 3, "--jobs", 1
    assert command("forecast", "data.csv", *options, "--overrides", "edited.xlsx")[0] == 0
    table = pd.read_csv("taef-output/forecast.csv", dtype={"unique_id": str})
    found = table.pivot(index="unique_id", columns="ds", values="forecast")
    assert found.loc["Köln"].tolist() == pytest.approx([11, 12.5, 10], rel=0.01)
    assert found.loc["007"].tolist() == pytest.approx([33, 30, 15], rel=0.01)
    assert set(table["reason"].dropna()) == {"Straßenfest", "ein Auftrag", "Umbau"}


@pytest.mark.usefixtures("started")
def test_check_hears_of_an_override_that_was_left_out_but_not_of_one_that_served(command, panel):
    write("typo.csv", ("s1", "2016-03", 9, "the wrong year"))
    code, _, errors = command(*PREDICT, "--overrides", "typo.csv", "--check")
    assert (code, "s1: the override 's1' = 9 for the month" in errors) == (3, True)
    rows = panel(2, 26)
    rows[rows["ds"] >= "2017"].to_csv("new.csv", index=False)
    errors = command("predict", PREDICT[1], "new.csv", "--overrides", "sales.csv", "--check")[2]
    assert "Dropped 1 override" in errors and "was left out" not in errors


def test_check_hears_once_of_an_order_line_that_was_left_out(command):
    def orders(name, *dates):
        days = [day for date in dates for day in pd.date_range(*date).repeat(3)]
        pd.DataFrame({"date": days, "units": 2}).to_csv(name, index=False)

    orders("data.csv", ("2024-01-01", "2024-02-29"), ("2034-02-03", "2034-02-03"))
    code, _, errors = command(*FORECAST, "--frequency", "daily", "--duplicates", "sum", "--check")
    assert (code, "left out 3 rows" in errors.split("needs a look")[1]) == (3, True)
    orders("a.csv", ("2024-03-01", "2024-03-02"))
    orders("b.csv", ("2024-03-03", "2024-03-04"), ("2042-03-04", "2042-03-04"))
    codes = [command(*PREDICT[:2], f, *PREDICT[2:], "--check")[0] for f in ("a.csv", "b.csv")]
    assert codes == [0, 3]
