from datetime import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import taef

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
BOOK = "taef-output/forecast.xlsx"
RUN = "forecast", "data.csv", "--horizon", 2, "--jobs", 1


def rows(sheet, book=BOOK):
    return list(openpyxl.load_workbook(book, data_only=True)[sheet].values)


def test_the_workbook_has_the_forecasts_across_with_dates_totals_and_ranges(command, panel):
    panel(2, 8).rename(columns={"unique_id": "City"}).to_csv("data.csv", index=False)
    assert "forecast.xlsx" in command(*RUN, "--excel", "--quantiles", 0.99)[1]
    table = pd.read_csv("taef-output/forecast.csv")
    forecasts = table["forecast"].to_numpy().reshape(2, 2)
    headings, *series, _, total = rows("Forecast")
    assert headings == ("City", "Status", "Total", datetime(2015, 9, 1), datetime(2015, 10, 1))
    assert [row[:2] for row in series] == [("s0", "short"), ("s1", "short")]
    np.testing.assert_allclose([row[2:] for row in series], np.c_[forecasts.sum(1), forecasts])
    np.testing.assert_allclose(total[2:], [forecasts.sum(), *forecasts.sum(0)])
    np.testing.assert_allclose([row[2:] for row in rows("Ranges")[1:]], table.iloc[:, 2:])
    sheet = openpyxl.load_workbook(BOOK)["Forecast"]
    assert (sheet["C2"].value, sheet["D5"].value) == ("=SUM(D2:E2)", "=SUBTOTAL(109,D2:D3)")
    assert sheet["D2"].number_format in ("#,##0", "#,##0.0")
    command(*RUN)
    assert not Path(BOOK).exists()  # it would no longer agree with the other files


def test_names_stay_text_and_the_csv_gets_no_byte_order_mark(command):
    names = ["Köln", "=1+1", "{=A1}", "007", "https://example.com", "<r><t>x</t></r>", "<r>&</r>"]
    taef.Forecaster(1).fit({name: [3, 3, 3] for name in names}).save("model")
    assert command("predict", "model", "--excel", "--out", "taef-output")[0] == 0
    book = openpyxl.load_workbook(BOOK)
    for sheet in "Forecast", "Ranges", "Statuses", "Overrides":
        cells = book[sheet]["A"][1 : len(names) + 1]
        assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in names]
        assert not any(cell.hyperlink for cell in cells)
    assert Path("taef-output/forecast.csv").read_bytes().startswith(b"unique_id,")


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        (pd.date_range("1820", periods=4, freq="YS"), ("1824-01-01", "1825-01-01")),
        (
            pd.date_range(end="2024-10-27 01:00", periods=4, freq="h", tz="Europe/Berlin"),
            (datetime(2024, 10, 27, 2),) * 2,
        ),
    ],
    ids=["before Excel's first date", "the hour that comes twice"],
)
def test_times_that_excel_cannot_hold_keep_their_columns(command, times, expected):
    model = taef.Forecaster(2).fit(pd.Series([1.0, 2, 3, 4], times))
    model.save("model")
    command("predict", "model", "--excel", "--out", "taef-output")
    headings, values = rows("Forecast")
    assert (headings[3:], values[3:]) == (expected, tuple(model.predict()["forecast"]))


def test_a_workbook_that_cannot_be_written_is_refused_at_once(command, panel):
    panel(101, 4).to_csv("data.csv", index=False)
    code, _, errors = command("forecast", "data.csv", "--horizon", 10_000, "--excel")
    assert (code, "1,010,000 rows" in errors) == (2, True)
    assert "Name one with --out" in command("predict", "model", "--excel")[2]


@pytest.mark.parametrize("options", [[], ["--over", "quarter"]], ids=["steps", "quarters"])
def test_overrides_typed_into_the_workbook_come_back_and_stay(command, panel, options):
    panel(2, 12).to_csv("data.csv", index=False)
    shown = "--excel", "--out", "taef-output", *options
    command("forecast", "data.csv", "--horizon", 6, "--preset", "fast", "--totals", *shown)
    book = openpyxl.load_workbook(BOOK)
    sheet = book["Overrides"]
    last = sheet.max_row
    assert (sheet["A2"].value, sheet[f"A{last}"].value) == ("*", "s1")
    total = sheet["D2"].value
    sheet["F2"], sheet["G2"], sheet[f"E{last}"] = "10%", "a fair", 50
    book.save(BOOK)
    edited = Path(BOOK).read_bytes()
    predict = "predict", "taef-output/model.taef", *shown
    assert "pass it to --overrides" in command(*predict)[2]
    assert "kept as" in command(*predict, "--overrides", BOOK)[2]
    assert Path("taef-output/forecast-1.xlsx").read_bytes() == edited
    table = pd.read_csv("taef-output/forecast.csv")
    assert table["forecast"].iloc[[0, -1]].tolist() == pytest.approx([1.1 * total, 50])
    _, grand, *parts = rows("Forecast")
    np.testing.assert_allclose(grand[2:], np.sum([part[2:] for part in parts], axis=0))
    assert rows("Ranges")[1][-2:] == (pytest.approx(total), "a fair")
    assert "kept as" not in command(*predict, "--overrides", BOOK)[2]
    pd.testing.assert_frame_equal(pd.read_csv("taef-output/forecast.csv"), table)
    _, output, errors = command("predict", "taef-output/model.taef", "--style", "input")
    assert "overrides are not in this one" in errors
    assert output.splitlines()[1].startswith(",2016-01-01,")  # a total's key is blank
