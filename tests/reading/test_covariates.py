import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from taef.errors import InputError
from taef.reading import ReadOptions, read, with_future
from taef.series import extend, iso_times

NAN = np.nan
SHOPS = """shop,date,sales,price,promo,holiday,visits
b,2024-01-02,7,2.5,no,0,70
a,2024-01-01,1,1.5,yes,easter,10
a,2024-01-02,2,,No,0,20
b,2024-01-01,6,2.5,no,,60
a,2024-01-04,4,1.25,YES,0,NA
b,2024-01-03,8,2,,bank,80
a,2024-01-05,,1,yes,bank,
"""


@pytest.fixture
def shops(read_text):
    return read_text(SHOPS, known="price,promo,holiday", past=["Visits"]).series


def column(series, name):
    (covariate,) = (one for one in series.covariates if one.name == name)
    assert len(covariate.values) == len(series.values)
    if not covariate.categories:
        return covariate.values
    return [None if np.isnan(at) else covariate.categories[int(at)] for at in covariate.values]


def test_numbers_flags_and_categories_lie_on_the_steps_of_their_series(shops):
    a, b = shops
    assert [(one.name, one.known) for one in a.covariates] == [
        ("price", True),
        ("promo", True),
        ("holiday", True),
        ("visits", False),
    ]
    assert_array_equal(a.values, [1, 2, NAN, 4, NAN])
    assert_array_equal(column(a, "price"), [1.5, NAN, NAN, 1.25, 1])
    assert_array_equal(column(a, "promo"), [1, 0, NAN, 1, 1])
    assert_array_equal(column(b, "visits"), [60, 70, 80])
    assert column(b, "holiday") == [None, "0", "bank"]
    assert a.covariates[2].categories == b.covariates[2].categories == ("0", "bank", "easter")


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_a_categorical_of_digits_is_categories_and_a_bool_is_a_flag(library):
    frame = pd.DataFrame({"y": [1.0, 2, 3], "kind": pd.Categorical([7, 3, 7]), "open": [True] * 3})
    if library == "polars":
        pl = pytest.importorskip("polars")
        kinds = pl.Series(["7", "3", "7"], dtype=pl.Categorical)
        frame = pl.DataFrame({"y": [1.0, 2, 3], "kind": kinds, "open": [True] * 3})
    (series,) = read(frame, ReadOptions(known=["kind", "open"])).series
    assert column(series, "kind") == ["7", "3", "7"]
    assert_array_equal(column(series, "open"), [1, 1, 1])
    assert series.schema.polars == (library == "polars")


def test_one_covariate_serves_several_value_columns(read_text):
    north, south = read_text("year,north,south,rain\n2001,1,2,5\n2002,3,4,6\n", past="rain").series
    assert list(column(north, "rain")) == list(column(south, "rain")) == [5, 6]


def test_summed_rows_average_numbers_and_keep_the_commonest_category(read_text):
    rows = "2024-01-01,1,2,b\n2024-01-01,2,4,a\n2024-01-01,3,,b\n2024-01-02,4,5,a\n"
    (series,) = read_text(f"date,n,price,way\n{rows}", known="price,way", duplicates="sum").series
    assert list(series.values) == [6, 4]
    assert list(column(series, "price")) == [3, 5]
    assert column(series, "way") == ["b", "a"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"known": "promotion"}, "--known: there is no column 'promotion'"),
        ({"known": "price", "past": "price"}, "both known and past"),
        ({"known": "sales", "value": "sales"}, "'sales' is the one to forecast"),
        ({"known": "date"}, "holds dates"),
    ],
)
def test_impossible_roles_are_refused(read_text, options, message):
    with pytest.raises(InputError, match=message):
        read_text(SHOPS, **options)


def test_a_slip_among_many_numbers_does_not_make_them_categories(read_text):
    rows = "".join(f"{n},{n}.5\n" for n in range(30)).replace("17.5", "l7.5")
    with pytest.raises(InputError, match=r"'l7\.5' \(line 19, column 'price'\) is not a number"):
        read_text(f"y,price\n{rows}", known="price")


def test_new_rows_bring_their_covariates_unasked(shops, write):
    path = write("shop,date,sales,Holiday,promo\na,2024-01-05,5,0,\na,2024-01-06,6,0,no\n")
    longer = extend(shops[0], read(path, earlier=shops).series[0])
    assert column(longer, "holiday")[-3:] == ["0", "0", "0"]
    assert_array_equal(column(longer, "promo")[-2:], [1, 0])
    assert_array_equal(column(longer, "price")[-2:], [1, NAN])


def test_a_new_category_follows_the_old_ones(shops, read_text):
    (new,) = read_text("date,y,holiday\n2024-01-04,9,advent\n", known="holiday").series
    longer = extend(shops[1], new)
    assert longer.covariates[2].categories == ("0", "bank", "easter", "advent")
    assert column(longer, "holiday") == [None, "0", "bank", "advent"]


def test_undated_rows_fill_the_steps_that_waited_for_them(read_text):
    (old,) = read_text("y,ad\n1,5\n2,6\nNA,7\nNA,8\n", known="ad").series
    longer = extend(old, read([3.0], earlier=[old]).series[0])
    assert_array_equal(longer.values, [1, 2, 3, NAN])
    (ahead,) = with_future([longer], {"ad": [9, 10]})
    assert_array_equal(column(ahead, "ad"), [5, 6, 7, 9, 10])


def future(**changes):
    columns = {
        "holiday": ["0", "advent", "0"],
        "date": ["2024-01-06", "2024-01-04", "2024-01-05"],
        "promo": [False, True, False],
        "shop": ["a", "b", "a"],
        "price": [6.0, 4.0, 5.0],
    }
    return pd.DataFrame({name: cells for name, cells in (columns | changes).items() if cells})


def test_the_future_is_matched_by_id_time_and_name(shops):
    a, b = with_future(shops, future())
    assert iso_times(a.times[-1:]) == ["2024-01-06"]
    assert_array_equal(a.values, [1, 2, NAN, 4, NAN, NAN])
    assert_array_equal(column(a, "price")[3:], [1.25, 5, 6])
    assert_array_equal(column(b, "visits"), [60, 70, 80, NAN])
    assert column(b, "holiday")[-1] == "advent"


def test_a_future_without_ids_serves_every_series_and_leaves_history_alone(shops):
    a, b = with_future(shops, future(shop=None), ReadOptions(id="shop"))
    assert_array_equal(column(a, "price")[3:], [1.25, 5, 6])
    assert_array_equal(column(b, "price")[3:], [4, 5, 6])


def test_a_future_for_a_store_serves_each_of_its_items():
    rows = [(s, i, t, 1.0, 0) for s in (1, 2) for i in "xy" for t in (1, 2, 3)]
    frame = pd.DataFrame(rows, columns=["store", "item", "ds", "y", "promo"])
    series = read(frame, ReadOptions(known="promo")).series
    ahead = with_future(series, {"ds": [4, 4], "store": [2, 1], "promo": [20, 10]})
    assert [column(one, "promo")[-1] for one in ahead] == [10, 10, 20, 20]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"price": None}, "lacks 'price'"),
        ({"date": ["2024-01-06"] * 3}, "two rows for series 'a' at 2024-01-06"),
        ({"date": ["2024-01-06 12:00", "2024-01-04", "2024-01-05"]}, "not a step of series 'a'"),
        ({"date": None}, "needs a column of dates"),
        ({"shop": ["c", "d", "e"]}, "None of the future's ids"),
    ],
)
def test_a_future_that_does_not_fit_is_refused(shops, changes, message):
    with pytest.raises(InputError, match=message):
        with_future(shops, future(**changes))
