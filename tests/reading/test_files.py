import gzip
import io
import re
import sys
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from taef.errors import InputError
from taef.reading import ReadOptions, read
from taef.reading.formats import packed
from taef.series import describe, iso_times

CLEAN = "date,sales\n2020-01-01,1200.5\n2020-02-01,-3\n2020-03-01,40\n"
MONTHS = ["2020-01-01", "2020-02-01", "2020-03-01"]
UNTIDY = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "aligned with spaces": CLEAN.replace(",", "    "),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace("1200.5", "1.200,5"),
    "separator hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "titles": "Sales for 2020\nPrinted,2020-04-01\n\n" + CLEAN,
    "comments": "# made by hand, in 2020\n" + CLEAN.replace("-3\n", "-3\n# checked\n"),
    "footer": CLEAN + "\nSource: the ledger, 2020\n",
    "total": CLEAN + "Total,1237.5\n",
    "blank rows": CLEAN.replace("\n", "\n\n,\n"),
    "blank column": CLEAN.replace("\n", ",\n"),
    "repeated header": CLEAN.replace("-3\n", "-3\ndate,sales\n"),
    "units under the header": CLEAN.replace("sales\n", "sales\n,EUR\n"),
    "header case and spaces": CLEAN.replace("date,sales", " DATE , sales "),
    "repeated row": CLEAN + "2020-03-01,40\n",
    "newest first": "date,sales\n2020-03-01,40\n2020-02-01,-3\n2020-01-01,1200.5\n",
    "row numbers": ",date,sales\n0,2020-01-01,1200.5\n1,2020-02-01,-3\n2,2020-03-01,40\n",
}


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def sheet(*values):
    return [["date", "rate"], *([date(2020, n, 1), v] for n, v in enumerate(values, 1))]


@pytest.mark.parametrize("content", UNTIDY.values(), ids=UNTIDY)
def test_an_untidy_file_reads_as_the_clean_one(read_text, content):
    (series,) = read_text(content).series
    assert series.id == "sales"
    assert iso_times(series.times) == MONTHS
    assert series.values.tolist() == [1200.5, -3, 40]


DOWNLOADS = {
    "a dot for missing": (
        "DATE,RATE\n2024-01-04,5.5\n2024-01-05,.\n2024-01-08,5.25\n2024-01-09,5\n",
        None,
        (3, "2024-01-04", 5.5, "2024-01-09", 5, "weekdays"),
    ),
    "three header lines": (
        "Price,Close,High\nTicker,ABC,ABC\nDate,,\n2024-01-04,7,9\n2024-01-05,8,9\n2024-01-08,6,9\n",
        "Close",
        (3, "2024-01-04", 7, "2024-01-08", 6, "weekdays"),
    ),
    "quoted thousands, newest first": (
        '\ufeff"Date","Price","Vol.","Change %"\n"Jan 08, 2024","2,100.50","6.5K","1.5%"\n'
        '"Jan 05, 2024","2,050.00","7M","-0.4%"\n"Jan 04, 2024","1,999.25","-","0.1%"\n',
        "Price",
        (3, "2024-01-04", 1999.25, "2024-01-08", 2100.5, "weekdays"),
    ),
    "titles, years across": (
        '"Source","A bank",\n\n"Updated","2004-03-23",\n\n"Name","Code","2001","2002","2003",\n'
        '"North","N","1","2","",\n"South, far","S","30","40","",\n',
        "South, far",
        (2, "2001-01-01", 30, "2002-01-01", 40, "yearly"),
    ),
    "metadata rows and flags": (
        '"";FX.D;FX.D_FLAGS\n"";Kurs / 1 EUR = ... XYZ;\nStellen;4;\nStand;09.01.2024 16:00:00;\n'
        "2024-01-04;1,25;\n2024-01-05;1,5;\n2024-01-06;.;Kein Wert\n2024-01-07;1,75;\n",
        None,
        (3, "2024-01-04", 1.25, "2024-01-07", 1.75, "daily"),
    ),
    "a title, weekly": (
        "Topic: all\n\nWeek,tea: (World)\n2024-01-07,4\n2024-01-14,5\n2024-01-21,9\n",
        None,
        (3, "2024-01-07", 4, "2024-01-21", 9, "weekly"),
    ),
    "year and month columns, a name short": (
        "# Notes, 1999\n#\nyear,month,decimal date,average,trend\n1999,11,1999.87,3.5,3,-0.9\n"
        "1999,12,1999.96,3.75,3,0.1\n2000,2,2000.12,4.5,4,0.2\n",
        "average",
        (3, "1999-11-01", 3.5, "2000-02-01", 4.5, "monthly"),
    ),
    "data on the second sheet": (
        workbook(About=[["A bank"], ["Created", date(2020, 7, 1)]], Data=sheet(3, 4, 5, 6, 7.5)),
        None,
        (5, "2020-01-01", 3, "2020-05-01", 7.5, "monthly"),
    ),
}


@pytest.mark.parametrize(("content", "value", "expected"), DOWNLOADS.values(), ids=DOWNLOADS)
def test_a_download_needs_at_most_its_value_named(read_text, content, value, expected):
    (series,) = read_text(content, value=value).series
    keys = ("observations", "start", "first", "end", "last", "frequency")
    assert tuple(map(describe(series).get, keys)) == expected


def test_the_summary_is_one_line_and_the_details_quote_what_was_skipped(read_text):
    data = read_text(CLEAN + "Source: the ledger\n")
    assert data.summary == (
        "Read data.csv: 1 series (monthly), 3 values from 2020-01-01 to 2020-03-01; "
        "time 'date' (year-month-day), value 'sales'; skipped 1 non-data line"
    )
    assert "Skipped line 5: 'Source: the ledger'" in data.details


def test_blank_lines_in_a_bare_column_are_skipped_and_reported(read_text):
    data = read_text("1\n\n2\n\n3\n")
    assert data.series[0].values.tolist() == [1, 2, 3]
    assert "skipped 2 blank lines" in data.summary


def test_a_lone_blank_line_in_a_bare_column_is_a_missing_value(read_text):
    np.testing.assert_array_equal(read_text("n\n1\n2\n\n4\n").series[0].values, [1, 2, np.nan, 4])


def test_a_guessed_code_page_is_reported_and_can_be_overruled(read_text):
    guessed = read_text("café\n1\n2\n".encode("cp1252"))
    assert guessed.series[0].id == "café"
    assert re.search(r"encoding taken as cp125\d", guessed.summary)
    assert read_text("цена\n1\n2\n".encode("koi8-r"), encoding="koi8-r").series[0].id == "цена"


def test_two_sheets_of_data_need_a_choice_by_name_or_number(read_text):
    content = workbook(North=sheet(1, 2), South=sheet(3, 4))
    with pytest.raises(InputError, match=r"'North', 'South'.*--sheet"):
        read_text(content)
    for choice in ("south", 2, "2"):
        assert read_text(content, sheet=choice).series[0].values.tolist() == [3, 4]


def test_parquet_is_told_by_content(read_text):
    content = pd.DataFrame({"ds": pd.to_datetime(MONTHS), "y": [1, 2, 3]}).to_parquet()
    (series,) = read_text(content).series
    assert (iso_times(series.times), series.values.tolist()) == (MONTHS, [1, 2, 3])


def test_a_dash_reads_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode())))
    assert read("-").series[0].values.tolist() == [1200.5, -3, 40]


@pytest.mark.parametrize(
    ("name", "count", "first"), [("lynx", 114, 269), ("sunspots", 289, 5), ("airline", 144, 112)]
)
def test_classic_series_are_read_by_name(name, count, first):
    values = read(name).series[0].values
    assert (len(values), values[0]) == (count, first)


def test_the_bundled_henon_series_obeys_its_equation():
    x = read("henon").series[0].values
    np.testing.assert_allclose(x[4:], 1 - 1.4 * x[2:-2] ** 2 + 0.3 * x[:-4], atol=1e-12)


REFUSED = [
    ("", "is empty"),
    ("\n \n", "is empty"),
    ("date,sales\n", "no rows of numbers"),
    ("some\nwords\n", "no rows of numbers"),
    ("date,sales\n2020-01,low\n2020-02,high\n", "No column holds numbers"),
    ("date,sales\n2020-01,\n2020-02,NA\n", "Every value of 'sales' is missing"),
    (bytes(range(256)), "binary data"),
    (gzip.compress(b"1\n2\n", mtime=0)[:-9], "cannot be unpacked"),
    (b"PK\x03\x04 and no more", "not a readable workbook"),
    (b"PAR1 and no more", "Parquet file is damaged"),
    ("[1,2,3]", "JSON"),
    ("<!DOCTYPE html>\n1\n", "web page"),
    (CLEAN + '2020-04-01,"5\n', "quote on line 5"),
    (CLEAN + "2020-04-01,1,500\n", "Line 5 has more fields"),
    (CLEAN + "Aprill 2020,5\n", r"'Aprill 2020' \(line 5\)"),
    (CLEAN + "2020-04 (so far),5\n", "line 5"),
    (CLEAN.replace("2020-01-01", "Jnauary 2020"), "line 2"),
    ("sales\nabout 1.5\n2.5\n3.5\n", r"'about 1.5' \(line 2"),
]


@pytest.mark.parametrize(("content", "cause"), REFUSED, ids=[cause for _, cause in REFUSED])
def test_an_unusable_file_is_refused_with_its_name_and_the_cause(read_text, content, cause):
    with pytest.raises(InputError, match=rf"data\.csv: .*{cause}"):
        read_text(content)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="is a folder"):
        read(tmp_path)


def test_a_file_over_the_limit_is_refused(read_text, monkeypatch):
    monkeypatch.setattr(packed, "MAX_FILE_BYTES", 10)
    with pytest.raises(InputError, match="limit of 10 bytes"):
        read_text(CLEAN)


def test_an_unknown_choice_lists_the_known_ones():
    with pytest.raises(InputError, match="--duplicates must be one of 'sum'"):
        ReadOptions(duplicates="max")


CELLS = ["", "1", "2.5", "1,5", "NA", "a", "date", "y", "id", "year", "month", "2020", "2021"]
CELLS += ["2020-01-31", "2020-02-29", "1/2/20", "10:00", "Jan", "Total", "#", '"', "inf", "202001"]


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(st.lists(st.lists(st.sampled_from(CELLS), max_size=4), max_size=6), st.sampled_from(",;\t "))
def test_any_table_gives_series_or_an_input_error(tmp_path_factory, rows, separator):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text("\n".join(map(separator.join, rows)))
    try:
        series = read(path).series
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert series
        assert all(len(one.values) == len(one.times) > 0 for one in series)


@pytest.mark.parametrize(
    ("encoding", "header", "towns"),
    [
        ("cp1252", "Datum,Stadt,Umsatz in €", ["Köln", "München"]),
        ("cp1250", "data,miasto,sprzedaż", ["Kraków", "Łódź"]),
        ("cp1251", "дата,город,продажи", ["Казань", "Москва"]),
        ("shift_jis", "日付,店舗,売上", ["大阪", "東京"]),
        ("gbk", "日期,城市,销售额", ["上海", "北京"]),
    ],
)
def test_common_encodings_are_recognised(read_text, encoding, header, towns):
    rows = "".join(f"2024-01-{day:02},{town},{day}\n" for day in range(1, 9) for town in towns)
    for each in encoding, "utf-8", "utf-16":
        assert [s.id for s in read_text(f"{header}\n{rows}".encode(each)).series] == towns
