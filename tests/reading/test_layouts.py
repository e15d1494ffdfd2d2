import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from taef.errors import InputError
from taef.reading import ReadOptions, read
from taef.series import iso_times

TWO = {"a": [1, 2], "b": [3, 4]}
LONG = {"unique_id": list("aabb"), "ds": ["2020-01-01", "2020-02-01"] * 2, "y": [1, 2, 3, 4]}
MONTHS = pd.date_range("2020-01-01", periods=2, freq="MS")


def values(data):
    return {series.id: series.values.tolist() for series in data.series}


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("town,date,sales\na,2020-01,1\nb,2020-01,3\na,2020-02,2\nb,2020-02,4\n", TWO),
        ("store,date,sales\na,2020-01,1\na,2020-02,2\nb,2020-03,3\nb,2020-04,4\n", TWO),
        ("unique_id,ds,price,y\na,1,9,1\na,2,9,2\nb,1,9,3\nb,2,9,4\n", TWO),
        ("series,sales\na,1\na,2\nb,3\nb,4\n", TWO),
        ("date,a,b\n2020-01,1,3\n2020-02,2,4\n", TWO),
        ("name,Jan 2020,Feb 2020\na,1,2\nb,3,4\n", TWO),
        ("V1,V2,V3,V4\na,1,2,3\nb,4,5,\n", {"a": [1, 2, 3], "b": [4, 5]}),
        (
            "sku,Jan,Feb,Mar\n" + "".join(f"{k},1,2,3\n" for k in "abcd"),
            {k: [1, 2, 3] for k in "abcd"},
        ),
        ("year,Q1,Q2,Q3,Q4\n2019,1,2,3,4\n2020,5,6,7,8\n", {"y": [1, 2, 3, 4, 5, 6, 7, 8]}),
        ("town,date,sales\na,2020-01,1\nb,2020-01,3\n", {"a": [1], "b": [3]}),
        ("store,date,sales\na,2020-01,1\n", {"a": [1]}),
        ("id,date,sales\n1,2020-01,5\n2,2020-02,6\n", {"sales": [5, 6]}),
        (
            "store,item,date,y\n1,x1,2020-01,1\n1,x2,2020-01,2\n2,x1,2020-01,3\n",
            {"1/x1": [1], "1/x2": [2], "2/x1": [3]},
        ),
        ("5\n7\n6\n", {"y": [5, 7, 6]}),
        ("1,2,3,5\n", {"y": [1, 2, 3, 5]}),
        ('Report\n""\nsales\n5\n7\n', {"sales": [5, 7]}),
        ("stage,sales\nearly,1\nmiddle,2\nlate,3\nTotal,6\n", {"sales": [1, 2, 3]}),
    ],
)
def test_the_layout_is_recognised(read_text, content, expected):
    assert values(read_text(content)) == expected


def test_ids_are_kept_as_typed(read_text):
    rows = "".join(f"{id},2020-0{n},{n}\n" for id in ("007", "7", "NA", "1.0") for n in (1, 2))
    assert set(values(read_text(f"id,date,y\n{rows}"))) == {"007", "7", "NA", "1.0"}


@pytest.mark.parametrize("header", ["open,close", "quantity,value"])
def test_different_measures_need_the_value_named(read_text, header):
    content = f"date,{header}\n2020-01,1,3\n2020-02,2,4\n"
    first, second = header.split(",")
    with pytest.raises(InputError, match=f"'{first}', '{second}'.*--value"):
        read_text(content)
    assert values(read_text(content, value=second.upper())) == {second: [3, 4]}
    assert values(read_text(content, value="all")) == {first: [1, 2], second: [3, 4]}


def test_an_unknown_column_lists_the_known_ones(read_text):
    with pytest.raises(InputError, match=r"--value: there is no column 'cost'\. Use 'date', 'y'"):
        read_text("date,y\n2020-01,1\n", value="cost")


def test_numeric_ids_are_named_with_the_id_option(read_text):
    content = "date,zone,y\n2020-01,1,1\n2020-02,1,2\n2020-01,2,3\n2020-02,2,4\n"
    with pytest.raises(InputError, match="--id"):
        read_text(content)
    assert values(read_text(content, id="zone")) == {"1": [1, 2], "2": [3, 4]}


def test_repeated_times_with_different_values_are_cited(read_dates):
    with pytest.raises(InputError, match=r"2020-01-01 \(lines 2 and 4\).*--duplicates"):
        read_dates(["2020-01", "2020-02", "2020-01"])


@pytest.mark.parametrize(("how", "merged"), [("sum", 4), ("mean", 2), ("first", 1), ("last", 3)])
def test_repeated_times_are_merged_as_asked(read_dates, how, merged):
    series = read_dates(["2020-01", "2020-02", "2020-01"], duplicates=how)
    assert series.values.tolist() == [merged, 2]


def test_a_wide_undated_array_needs_its_layout_named():
    array = np.arange(16.0).reshape(2, 8)
    with pytest.raises(InputError, match="--layout rows"):
        read(array)
    assert list(values(read(array, ReadOptions(layout="rows"))).values()) == array.tolist()
    assert list(values(read(array, ReadOptions(layout="columns"))).values()) == array.T.tolist()


@pytest.mark.parametrize(
    "data",
    [
        pd.DataFrame(LONG),
        pd.DataFrame(LONG).astype({"unique_id": "category", "y": "Int64"}),
        pd.DataFrame(LONG).set_index(["unique_id", "ds"]),
        pd.DataFrame(TWO, MONTHS),
        pd.DataFrame(TWO, MONTHS.to_period()),
        pd.DataFrame(TWO, MONTHS).T,
        pl.DataFrame(LONG).with_columns(pl.col("ds").str.to_date()),
        pl.LazyFrame(LONG),
    ],
)
def test_frames_are_read_long_or_wide(data):
    dataset = read(data)
    assert values(dataset) == TWO
    assert iso_times(dataset.series[1].times) == ["2020-01-01", "2020-02-01"]


@pytest.mark.parametrize("kind", [list, tuple, np.array, pd.Series, pl.Series])
def test_a_plain_sequence_is_one_undated_series(kind):
    (series,) = read(kind([4.0, np.nan, -999.0])).series
    np.testing.assert_array_equal(series.values, [4, np.nan, -999])
    assert not series.calendar.dated


def test_the_values_are_a_copy_and_a_dataset_passes_through():
    array = np.array([1.0, 2.0])
    data = read(array)
    array[0] = 9
    assert values(data) == {"y": [1, 2]}
    assert read(data) is data


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([], "empty"),
        (None, "cannot be read"),
        (["a", "b"], "No column holds numbers"),
        ([[1, 2], [3]], "differ in length"),
        (np.zeros((2, 2, 2)), "not a column or a table"),
    ],
)
def test_an_unusable_object_is_refused(data, message):
    with pytest.raises(InputError, match=message):
        read(data)


@settings(derandomize=True, max_examples=25, deadline=None, database=None)
@given(st.permutations(range(12)))
def test_the_order_of_long_rows_does_not_matter(order):
    days = pd.date_range("2020-01-01", periods=4)
    frame = pd.DataFrame({"unique_id": np.repeat([1, 2, 10], 4), "ds": [*days] * 3, "y": range(12)})
    expected = [("1", [0, 1, 2, 3]), ("2", [4, 5, 6, 7]), ("10", [8, 9, 10, 11])]
    assert list(values(read(frame.iloc[list(order)])).items()) == expected
