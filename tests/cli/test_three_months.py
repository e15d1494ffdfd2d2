"""The planner's walk-through, three months on end from one config file."""

import json
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

import taef

EXAMPLES = Path(__file__).parents[2] / "examples"
MONTHS = "december", "january", "february"


def test_three_months_on_end(command):
    shutil.copytree(EXAMPLES, "desk")
    with Path("desk/bakery.toml").open("a") as config:
        config.write('out = "bakery"\nexcel = true\njobs = 1\n')
        config.write('[forecast]\ndata = "orders.csv"\npreset = "fast"\n')
    out, given = Path("desk/bakery"), []
    predict = "predict", out / "model.taef", "--config", "desk/bakery.toml"
    assert command("forecast", "--config", "desk/bakery.toml")[0] == 0

    book = openpyxl.load_workbook(out / "forecast.xlsx")
    book["Overrides"]["E2"], book["Overrides"]["G2"] = 500, "a wedding"
    book.save(out / "forecast.xlsx")
    assert command(*predict, "--overrides", out / "forecast.xlsx")[0] == 0

    for month in MONTHS:
        given.append(pd.read_csv(out / "forecast.csv"))
        code, output, errors = command(*predict, f"desk/orders_{month}.csv", "--check", "--adapt")
        days = 28 if month == "february" else 31
        assert f"3 series (daily), {3 * days} values" in (out / "report.html").read_text("utf-8")
        assert "time to fit anew" not in output
        assert "adapted" in output and "adapted" not in errors
        # No cheesecake was sold on New Year's Day, which is worth one look.
        assert code == (3 if month == "january" else 0), errors
        assert "the last forecast beat the best simple rule in" in output
        assert ("Overrides cut the error in 0 of 1" in output) == (month == "december")

    files = ["desk/orders.csv", *(f"desk/orders_{month}.csv" for month in MONTHS)]
    sold = pd.concat(map(pd.read_csv, files)).groupby("Product")["Quantity"].sum()
    model = taef.load(out / "model.taef")
    assert model.history().groupby("unique_id")["y"].sum().to_dict() == sold.to_dict()
    record = model.track_record().sort_values("cutoff", kind="stable")[: 3 * 93]
    shown = record["adjusted"].fillna(record["forecast"])
    np.testing.assert_allclose(shown, pd.concat(given)["forecast"])
    assert shown.iloc[0] == 500 != record["forecast"].iloc[0]
    months = json.loads((out / "review.json").read_text())["by_cutoff"]
    assert [month["cutoff"] for month in months] == ["2024-11-30", "2024-12-31", "2025-01-31"]
    assert all(month["error"] < month["simple_error"] for month in months)
    assert pd.read_csv(out / "forecast.csv")["Date"].min() == "2025-03-01"
