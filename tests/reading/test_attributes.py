"""Static columns, availability, and products that have no values yet."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import taef
from taef.errors import InputError
from taef.reading import ReadOptions, read, with_future
from taef.series import extend
from taef.series.wall_clock import on_wall_clock

DAYS = pd.date_range("2025-03-03", periods=14)


def shop(days=DAYS, **more):
    rows = [
        {"sku": sku, "brand": brand, "size": size, "date": day, "sales": 5.0 + n}
        for sku, brand, size in [("tea", "Leaf", 250), ("jam", "Berry", 400)]
        for n, day in enumerate(days)
    ]
    return pd.DataFrame(rows).assign(**more)


def by_id(data, earlier=(), **options):
    return {s.id: s for s in read(data, ReadOptions(**options), list(earlier)).series}


def test_static_columns_are_neither_ids_nor_values():
    series = by_id(shop(), static="brand,size")
    assert {id: each.static for id, each in series.items()} == {
        "jam": (("brand", "Berry"), ("size", "400")),
        "tea": (("brand", "Leaf"), ("size", "250")),
    }


def test_a_static_column_is_an_id_too_where_it_has_to_be():
    table = pd.concat([shop(store="north"), shop(store="south")])[["store", "sku", "date", "sales"]]
    series = by_id(table, static="store")
    assert series["south/tea"].static == (("store", "south"),)
    assert len(series) == 4


def test_static_columns_of_a_row_per_series(read_text):
    text = "sku,brand,size,2025-01,2025-02,2025-03\ntea,Leaf,250,1,2,3\njam,Berry,400,4,5,6\n"
    tea, _ = read_text(text, static=["brand", "size"]).series
    assert (tea.id, tea.static) == ("tea", (("brand", "Leaf"), ("size", "250")))
    assert tea.values.tolist() == [1, 2, 3]


def test_an_attribute_may_be_blank_but_may_not_change():
    table = shop()
    table.loc[1:13, "brand"] = None
    assert by_id(table, static="brand,size")["tea"].static[0] == ("brand", "Leaf")
    table.loc[5, "brand"] = "Bush"
    with pytest.raises(InputError, match=r"'brand' is static.*'tea': 'Leaf' on .* 'Bush' on"):
        by_id(table, static="brand,size")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"static": "size", "known": "size"}, "both known and static"),
        ({"static": "sales", "value": "sales"}, "cannot be static too"),
        ({"available": "brand"}, "false or 0"),
        ({"available": "size,sales"}, "one column"),
    ],
)
def test_a_column_that_does_not_suit_its_role_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        by_id(shop(), **options)


def test_new_rows_may_omit_attributes_but_not_change_them():
    old = by_id(shop(), static="brand,size")
    later = shop(DAYS + pd.Timedelta(days=14))
    bare = by_id(later.drop(columns=["brand", "size"]), old.values())
    assert extend(old["tea"], bare["tea"]).static == old["tea"].static
    with pytest.raises(InputError, match="was 'Leaf', but the new rows have 'Bush'"):
        extend(old["tea"], by_id(later.assign(brand="Bush"), old.values())["tea"])


@pytest.mark.parametrize("cells", [("yes", "no"), (True, False), (12, 0), (3, -999)])
def test_availability_is_a_flag_or_a_stock(cells):
    table = shop(stock=[cells[n in (3, 4)] for n in range(28)])
    series = by_id(table, available="stock", value="sales")
    assert np.flatnonzero(series["tea"].unavailable).tolist() == [3, 4]
    assert series["tea"].head(4).unavailable.tolist() == [False, False, False, True]
    assert not series["jam"].unavailable.any()
    assert series["tea"].covariates == ()


def test_availability_is_remembered_and_new_rows_may_lack_it():
    old = by_id(shop(stock=np.arange(28) != 2), available="stock", value="sales")
    second = by_id(shop(DAYS + pd.Timedelta(days=14), stock=np.arange(28) != 1), old.values())
    third = by_id(shop(DAYS + pd.Timedelta(days=28)), old.values())
    tea = extend(extend(old["tea"], second["tea"]), third["tea"])
    assert (len(tea.unavailable), np.flatnonzero(tea.unavailable).tolist()) == (42, [2, 15])


def test_a_summed_step_is_unavailable_if_much_of_it_was():
    days = pd.date_range("2025-01-01", "2025-03-31")
    out = (days == "2025-01-15") | ((days >= "2025-02-10") & (days < "2025-02-20"))
    table = pd.DataFrame({"date": days, "sales": 1.0, "stock": ~out})
    (series,) = by_id(table, available="stock", frequency="monthly", duplicates="sum").values()
    assert series.unavailable.tolist() == [False, True, False]


def test_blank_sales_in_a_stock_out_are_past_and_rows_ahead_are_not():
    sales, stock = [5, 6, 7, None, None, None, None], [1, 1, 1, 0, 0, 1, 0]
    table = pd.DataFrame({"date": DAYS[:7], "sales": sales, "stock": stock, "price": 2.0})
    series = by_id(table, available="stock", known="price")["sales"]
    np.testing.assert_array_equal(series.values, [5, 6, 7, 0, 0, np.nan, np.nan])


def test_availability_follows_the_wall_clock():
    hours = pd.date_range("2025-03-29", periods=60, freq="h", tz="Europe/Berlin")
    table = pd.DataFrame({"time": hours, "sales": 1.0, "stock": hours != hours[40]})
    local = on_wall_clock(by_id(table, available="stock")["sales"])
    assert local.times[local.unavailable].tolist() == [hours[40].tz_localize(None)]


@pytest.mark.filterwarnings("ignore::taef.errors.ForecastWarning")
def test_both_are_saved(tmp_path):
    data = taef.read(shop(stock=np.arange(28) != 2), static="brand,size", available="stock")
    taef.Forecaster(2, preset="fast", progress=False).fit(data).save(tmp_path / "model.taef")
    _, tea = (result.series for result in taef.load(tmp_path / "model.taef")._results)
    assert (tea.static[0], np.flatnonzero(tea.unavailable).tolist()) == (("brand", "Leaf"), [2])


def launch():
    days = pd.date_range("2025-03-17", periods=3)
    return pd.DataFrame(
        {"sku": "rye", "brand": "Mill", "size": 9, "date": days, "price": [2, 3, 4]}
    )


@pytest.mark.parametrize("summed", [{}, {"duplicates": "sum", "frequency": "daily"}])
@pytest.mark.parametrize("way", ["data", "update", "future"])
def test_a_product_with_no_values_keeps_its_rows_ahead(way, summed):
    options = {"static": "brand,size", "known": "price", "id": "sku"} | summed
    old = list(by_id(shop(price=1.0), **options).values())
    if way == "data":
        rye = by_id(pd.concat([shop(price=1.0), launch()]), **options)["rye"]
    elif way == "update":
        rye = by_id(launch().assign(sales=np.nan), old)["rye"]
    else:
        assert len(with_future(old, pd.concat([shop(price=1.0), launch()]))) == 2
        *_, rye = with_future(old, launch(), newcomers=True)
    assert (rye.id, rye.static) == ("rye", (("brand", "Mill"), ("size", "9")))
    assert (rye.present.size, rye.calendar) == (0, old[0].calendar)
    assert rye.times.tolist() == launch()["date"].tolist()
    assert rye.covariates[0].values.tolist() == [2, 3, 4]


def test_first_sales_keep_the_rows_ahead():
    old = by_id(pd.concat([shop(price=1.0), launch()]), static="brand,size", known="price")
    new = by_id(launch()[["sku", "date"]][:1].assign(sales=7.0), old.values())["rye"]
    rye = extend(replace(old["rye"], notes=()), new)
    assert (rye.values[0], rye.covariates[0].values.tolist()) == (7, [2, 3, 4])
    assert rye.static == old["rye"].static
