"""Several files, folders, SQLite files, hidden sheets, and polars' own types."""

import sqlite3
import unicodedata
from contextlib import closing
from pathlib import PureWindowsPath

import numpy as np
import openpyxl
import pandas as pd
import pytest

from taef.errors import InputError
from taef.reading import ReadOptions, read, with_future
from taef.reading.formats import sqlite

JANUARY = "shop,date,sales\na,2025-01-30,1\na,2025-01-31,2\n"
FEBRUARY = "Date,Sales,Shop\n2025-02-01,3,a\n2025-02-01,9,b\n"
BOTH = {"a": [1, 2, 3], "b": [9]}


def values(data, earlier=(), **options):
    return {s.id: s.values.tolist() for s in read(data, ReadOptions(**options), earlier).series}


def test_several_files_are_one_table(write):
    paths = [write(FEBRUARY, "feb.csv"), write(JANUARY, "jan.csv")]
    assert values(paths) == values(list(map(str, paths))) == BOTH
    assert values(["1", "2,5", "NA", "3"], decimal=",")["y"][:2] == [1, 2.5]


def test_a_folder_gives_its_tables_and_nothing_else(write, tmp_path):
    pytest.importorskip("pyarrow")
    pd.read_csv(write(JANUARY, "jan.txt"), parse_dates=["date"]).to_parquet(
        tmp_path / "jan.parquet"
    )
    write(FEBRUARY, "feb.CSV"), write("x", "._feb.csv"), write("x", "_SUCCESS")
    (tmp_path / "out").mkdir()
    write("x", "out/forecast.csv")
    assert values(tmp_path) == BOTH
    assert f"Read 2 files in {tmp_path.name}" in read(tmp_path).summary


def test_partitions_are_columns(tmp_path):
    pytest.importorskip("pyarrow")
    days = pd.date_range("2025-01-01", periods=2).repeat(2)
    frame = pd.DataFrame({"store": ["a b", "c"] * 2, "date": days, "sales": [1, 2, 3, 4]})
    frame.to_parquet(tmp_path, partition_cols=["store"])
    assert values(tmp_path) == {"a b": [1, 3], "c": [2, 4]}


def test_each_file_may_be_a_series(write, tmp_path):
    for name, first in ("north", 1), ("south", 5):
        path = write(f"date,sales\n2025-01,{first}\n2025-02,2\n", f"{name}.csv")
    with pytest.raises(
        InputError, match=r"line 2 of 'north.csv' and line 2 of 'south.*--id 'file'"
    ):
        read(tmp_path)
    assert values(tmp_path, id="file") == {"north": [1, 2], "south": [5, 2]}
    assert values(path, read(tmp_path, ReadOptions(id="file")).series) == {"south": [5, 2]}


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ("date,visits\n2025-02-01,3\n", "differ in their columns"),
        (FEBRUARY.replace(",", ";"), "semicolons"),
        (FEBRUARY.replace("9", "9x9"), r"'9x9' \(line 3 of 'b\.csv'"),
        ("", r"b\.csv: It is empty"),
    ],
)
def test_a_fault_names_its_file(write, tmp_path, second, message):
    write(JANUARY, "a.csv"), write(second, "b.csv")
    with pytest.raises(InputError, match=message):
        read(tmp_path)


def test_exports_that_overlap_are_not_summed_twice(write):
    rng = np.random.default_rng(0)
    days = pd.date_range("2025-01-01", periods=30).repeat(2)
    web, shop = (pd.DataFrame({"date": days, "n": rng.integers(1, 50, 60)}) for _ in range(2))

    def summed(*tables, **options):
        paths = [write(t.to_csv(index=False), f"{n}.csv") for n, t in enumerate(tables)]
        return values(paths, duplicates="sum", **options)["n"]

    assert summed(web, shop) == pd.concat([web, shop]).groupby("date")["n"].sum().tolist()
    with pytest.raises(InputError, match=r"repeats rows .* --overlap replace"):
        summed(web[:40], web[20:])
    assert summed(web[:40], web[20:], overlap="replace") == summed(web)
    assert sum(summed(web, web, overlap="add")) == 2 * web["n"].sum()


@pytest.fixture
def database(tmp_path):
    path = tmp_path / "my shop #1?.db"
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(
            """CREATE TABLE "the sales" (sku INTEGER, date TEXT, units REAL);
            INSERT INTO "the sales" VALUES (7, '2025-01-01', 1), (7, '2025-01-02', NULL),
                (7, '2025-01-03', 3.5), (8, '2025-01-03', 4);"""
        )
    return path


def test_sqlite_gives_its_only_table_or_a_query(database):
    np.testing.assert_equal(values(database), {"7": [1, np.nan, 3.5], "8": [4]})
    query = 'SELECT date, total(units) AS n FROM "the sales" GROUP BY date;'
    assert values(database, query=query) == {"n": [1, 0, 7.5]}
    with closing(sqlite3.connect(database)) as connection:
        connection.execute("CREATE TABLE stock (n)")
    with pytest.raises(InputError, match=r"'stock', 'the sales'.*--query"):
        read(database)


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ('DELETE FROM "the sales" RETURNING *', "may only read"),
        ("ATTACH '{folder}/other.db' AS other", "may only read"),
        ("VACUUM INTO '{folder}/other.db'", "may only read"),
        ("CREATE TEMP TABLE t (n)", "may only read"),
        ("PRAGMA user_version = 5", "may only read"),
        ('SELECT 1; DROP TABLE "the sales"', "one statement"),
        ("SELECT * FROM orders", "no such table: orders.*'the sales'"),
        ('SELECT * FROM "the sales" WHERE 0', "No rows"),
        ("WITH RECURSIVE t(n) AS (SELECT 1 UNION ALL SELECT n FROM t) SELECT * FROM t", "limit"),
    ],
)
def test_a_query_changes_nothing(database, query, message, monkeypatch):
    monkeypatch.setattr(sqlite, "MAX_QUERY_CELLS", 100)
    before = database.read_bytes()
    with pytest.raises(InputError, match=message):
        values(database, query=query.format(folder=database.parent))
    assert (database.read_bytes(), list(database.parent.iterdir())) == (before, [database])


def test_a_query_needs_a_database(write):
    for data in write(JANUARY), [1, 2]:
        with pytest.raises(InputError, match="is for a SQLite file"):
            values(data, query="SELECT 1")


def test_a_hidden_sheet_is_read_only_by_its_name(tmp_path):
    book = openpyxl.Workbook()
    for sheet, first in (book.active, 7), (book.create_sheet("Sales"), 1):
        for row in ["year", "n"], *([2020 + n, first + n] for n in range(5)):
            sheet.append(row)
    book["Sheet"].sheet_state, book.active = "hidden", 1
    book.save(path := tmp_path / "book.xlsx")
    assert values(path) == values(path, sheet=1) == {"n": [1, 2, 3, 4, 5]}
    assert values(path, sheet="Sheet")["n"][0] == 7


def test_polars_columns_that_numpy_lacks_do_no_harm():
    pl = pytest.importorskip("polars")
    frame = pl.DataFrame({"ds": [1, 2], "y": [5.0, 6.0], "about": [{"a": 1, "b": "x"}, None]})
    frame = frame.with_columns(pair=pl.Series([[1, 2], [3, 4]], dtype=pl.Array(pl.Int64, 2)))
    assert values(frame) == {"y": [5, 6]}
    if hasattr(pl, "Int128"):
        wide = frame.with_columns(unique_id=pl.Series([2**100] * 2, dtype=pl.Int128))
        assert values(wide) == {str(2**100): [5, 6]}


def test_ids_that_differ_in_unicode_normalisation_are_one():
    composed, apart = (unicodedata.normalize(form, "Köln") for form in ("NFC", "NFD"))

    def table(ids, start):
        return {"id": ids, "ds": [start, start + 1], "y": [1, 2], "fair": [ids[0], "none"]}

    assert values(table([composed, apart], 0), known="fair") == {composed: [1, 2]}
    for first, second in (composed, apart), (apart, composed):
        old = read(table([first] * 2, 0), ReadOptions(known="fair", only=second)).series
        (new,) = read(table([second] * 2, 2), earlier=old).series
        assert (new.id, new.covariates[0].categories) == (first, (first, "none"))
        assert len(with_future(old, table([second] * 2, 2))[0].times) == 4


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (r"\\server\share\my shop.db", "file:////server/share/my%20shop.db?mode=ro"),
        (r"C:\data\a#1.db", "file:///C:/data/a%231.db?mode=ro"),
    ],
)
def test_a_windows_path_gives_a_uri_with_no_host(path, uri):
    assert sqlite.read_only_uri(PureWindowsPath(path)) == uri


def test_sqlite_reads_through_json_and_full_text_past_a_bad_byte_and_in_julian_days(tmp_path):
    with closing(sqlite3.connect(path := tmp_path / "shop.db")) as connection:
        connection.executescript(
            """CREATE TABLE sales (date REAL, n REAL, remark TEXT);
            INSERT INTO sales VALUES (julianday('2025-01-01'), 4, CAST(x'ff' AS TEXT)),
                (julianday('2025-01-02'), 6, 'x');
            CREATE VIRTUAL TABLE notes USING fts5(text, n);
            INSERT INTO notes VALUES ('tea', 3), ('jam', 4), ('tea', 5);"""
        )
    (series,) = read(path, ReadOptions(query="SELECT * FROM sales")).series
    assert list(series.times) == list(pd.date_range("2025-01-01", periods=2))
    assert values(path, query="SELECT value AS n FROM json_each('[7, 9]')") == {"n": [7, 9]}
    assert values(path, query="SELECT n FROM notes WHERE notes MATCH 'tea'") == {"n": [3, 5]}
