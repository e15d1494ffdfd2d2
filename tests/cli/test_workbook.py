import codecs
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
    assert headings == ("City", "Status", datetime(2015, 9, 1), datetime(2015, 10, 1))
    assert [row[:2] for row in series] == [("s0", "short"), ("s1", "short")]
    np.testing.assert_allclose([row[2:] for row in series], forecasts)
    np.testing.assert_allclose(total[2:], forecasts.sum(0))
    np.testing.assert_allclose([row[2:] for row in rows("Ranges")[1:]], table.iloc[:, 2:])
    sheet = openpyxl.load_workbook(BOOK)["Forecast"]
    assert sheet["C5"].value == "=SUBTOTAL(109,C2:C3)"
    assert sheet["D2"].number_format in ("#,##0", "#,##0.0")
    command(*RUN)
    assert not Path(BOOK).exists()  # it would no longer agree with the other files


def test_names_stay_text(command):
    names = ["Köln", "=1+1", "{=A1}", "007", "https://example.com", "<r><t>x</t></r>", "<r>&</r>"]
    taef.Forecaster(1).fit({name: [3, 3, 3] for name in names}).save("model")
    assert command("predict", "model", "--excel", "--out", "taef-output")[0] == 0
    book = openpyxl.load_workbook(BOOK)
    for sheet in "Forecast", "Ranges", "Statuses", "Overrides":
        cells = book[sheet]["A"][1 : len(names) + 1]
        assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in names]
        assert not any(cell.hyperlink for cell in cells)


@pytest.mark.parametrize("last", ["Koeln", "Köln"])
def test_only_a_csv_file_with_accents_gets_a_byte_order_mark(command, last):
    """The leaderboard is written a hundred series at a time, and the accent comes late."""
    names = [*(f"A{number}" for number in range(100)), last]
    taef.Forecaster(1, n_jobs=1).fit(
        pd.DataFrame({"unique_id": names * 2, "ds": np.repeat([1, 2], 101), "y": 3})
    ).save("model")
    assert command("predict", "model", "--samples", 2, "--out", "out", "--jobs", 1)[0] == 0
    for name in "forecast.csv", "leaderboard.csv", "samples.csv":
        start = codecs.BOM_UTF8 * (last == "Köln") + b"unique_id,"
        assert Path("out", name).read_bytes().startswith(start)
        assert list(pd.read_csv(Path("out", name))["unique_id"].unique()) == names
    assert command("predict", "model", "--jobs", 1)[1].startswith("unique_id,")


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
    assert (headings[2:], values[2:]) == (expected, tuple(model.predict()["forecast"]))


@pytest.mark.parametrize("row", [2, 3])
def test_an_override_lands_on_its_own_of_the_two_like_hours_in_autumn(command, row):
    hours = pd.date_range(end="2024-10-27 01:00", periods=4, freq="h", tz="Europe/Berlin")
    model = taef.Forecaster(3).fit(pd.Series([1.0, 2, 3, 4], hours))
    model.save("model")
    predict = "predict", "model", "--excel", "--out", "taef-output"
    command(*predict)
    book = openpyxl.load_workbook(BOOK)
    book["Overrides"][f"E{row}"], book["Overrides"]["E4"] = 50, 60
    book.save(BOOK)
    expected = model.predict()["forecast"].tolist()
    expected[row - 2], expected[2] = 50, 60
    for more in ["--overrides", BOOK], [], ["--overrides", BOOK]:
        assert command(*predict, *more)[0] == 0
        assert pd.read_csv("taef-output/forecast.csv")["forecast"].tolist() == expected
    with pytest.raises(taef.InputError, match=r"comes twice.*02:00:00\+02:00 or .*02:00:00\+01:00"):
        model.predict(overrides=pd.DataFrame({"ds": ["2024-10-27 02:00"], "value": [5]}))


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"Shop": ["All", "b"], "Month": "%Y-%m", "y": 1}, ["--totals"]),
        ({"id": ["a", "b"], "Day": "%d.%m.%Y", "y": 1}, []),
        ({"reason": ["a", "b"], "ds": "%Y-%m", "y": 1}, ["--id", "reason", "--totals"]),
        ({"Shop": ["a", "b"], "ds": "%Y-%m", "sold": 1, "cost": 2}, ["--value", "all"]),
        ({"Year": "%Y", "Month": "%m", "y": 1}, ["--totals"]),
    ],
)
def test_the_sheet_of_overrides_is_read_back_whatever_the_columns_are_called(
    command, columns, options
):
    months = pd.date_range("2020", periods=14, freq="MS").repeat(2)
    cells = {
        list: lambda ids: ids * 14,
        str: months.strftime,
        int: lambda size: size + np.arange(28),
    }
    data = pd.DataFrame({name: cells[type(kind)](kind) for name, kind in columns.items()})
    data.drop_duplicates([name for name in columns if type(columns[name]) is not int]).to_csv(
        "data.csv", index=False
    )
    assert command(*RUN, "--preset", "fast", "--excel", *options)[0] == 0
    book = openpyxl.load_workbook(BOOK)
    headings, *_, last = book["Overrides"].rows
    last[[cell.value for cell in headings].index("value")].value = 77
    book.save(BOOK)
    assert command("predict", "taef-output/model.taef", "--overrides", BOOK, "--out", "new")[0] == 0
    assert pd.read_csv("new/forecast.csv")["forecast"].iloc[-1] == 77


def test_a_year_that_the_forecast_does_not_finish_is_set_beside_the_same_dates(command):
    days = pd.date_range("2023-01-01", "2024-02-20", name="Day")
    frame = pd.DataFrame({"tea": 2.0, "cake": np.where(days < "2024-02-19", 3, np.nan)}, days)
    frame.to_csv("data.csv")
    assert command("forecast", "data.csv", "--horizon", 14, "--excel", "--jobs", 1)[0] == 0
    headings, tea, cake, *_ = rows("Budget")
    assert headings[4] == "Total, 1 Jan 2024 to 5 Mar 2024"
    assert tea[2:6] == (2 * 51, 2 * 14, 2 * 65, 2 * 64)  # 2024 has a leap day
    assert tea[9:] == (2 * 31, 2 * 29, 2 * 5, "5 Mar 2024")
    assert (cake[4], cake[-1]) == (3 * 63, "3 Mar 2024")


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
    assert (sheet["A2"].value, sheet[f"A{last}"].value) == ("All", "s1")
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
