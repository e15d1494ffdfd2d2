import shlex

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from taef.cli.arguments import build_parser
from taef.cli.settings import read_options_of
from taef.errors import InputError
from taef.reading import ReadOptions, read
from taef.series import extend, iso_times

MONTHLY = ReadOptions(id="product", frequency="monthly", duplicates="sum")


def orders(start, end, seed=0, a_day=3):
    """Three products, the last of them a slow seller. There are orders on both end days."""
    rng = np.random.default_rng(seed)
    days = pd.date_range(start, end)
    dates = days[[0, *np.sort(rng.integers(len(days), size=a_day * len(days))), -1]]
    products = rng.choice(["jam", "tea", "urn"], len(dates), p=[0.6, 0.39, 0.01])
    return pd.DataFrame(
        {"date": dates, "product": products, "units": rng.integers(1, 9, len(dates))}
    )


def totals(frame, last, step="M"):
    table = frame.pivot_table("units", frame["date"].dt.to_period(step), "product", "sum")
    table = table.reindex(pd.period_range(table.index[0], last, freq=step))
    return {id: table[id].loc[table[id].first_valid_index() :].fillna(0).tolist() for id in table}


def values(series):
    return {one.id: one.values.tolist() for one in series}


def updated(series, data):
    by_id = {one.id: one for one in series}
    for new in read(data, earlier=series).series:
        by_id[new.id] = extend(by_id[new.id], new) if new.id in by_id else new
    return list(by_id.values())


def between(frame, start, end):
    return frame[frame["date"].between(start, end)]


@pytest.mark.parametrize(
    ("frequency", "step", "last"),
    [("daily", "D", "2024-03-31"), ("weekly", "W", "2024-03-31"), ("monthly", "M", "2024-03")],
)
def test_steps_with_no_row_are_zero_up_to_the_end_of_the_table(frequency, step, last):
    frame = orders("2024-01-01", "2024-03-31", seed=3)
    data = read(frame, ReadOptions(frequency=frequency, duplicates="sum"))
    assert values(data.series) == totals(frame, last, step)
    assert len({one.times[-1] for one in data.series}) == 1
    assert "with no row taken as zero" in data.summary


SALE_DAYS = "date,units\n" + "".join(f"2024-01-{day:02},5\n" for day in (1, 2, 5, 9, 10, 14))


def test_absent_says_what_no_row_means_and_is_suggested(read_text):
    assert "--absent zero" in read_text(SALE_DAYS).summary
    assert read_text(SALE_DAYS, absent="zero").series[0].values[:5].tolist() == [5, 5, 0, 0, 5]
    (kept,) = read_text(SALE_DAYS, duplicates="sum", absent="missing").series
    assert_array_equal(kept.values[:5], [5, 5, np.nan, np.nan, 5])
    assert "--absent" not in read_text(SALE_DAYS.replace("02,5", "02,0")).summary


def test_a_blank_is_not_a_zero(read_text):
    (series,) = read_text(SALE_DAYS.replace("02,5", "02,"), absent="zero").series
    assert_array_equal(series.values[:3], [5, np.nan, 0])


def test_series_that_fill_calendars_of_their_own_keep_them():
    days, months = (pd.date_range("2024-01-01", periods=9, freq=f) for f in ("D", "MS"))
    frame = pd.DataFrame({"id": list("d" * 9 + "m" * 9), "ds": [*days, *months], "y": 1})
    series = read(frame, ReadOptions(duplicates="sum")).series
    assert [one.calendar.frequency for one in series] == ["daily", "monthly"]


@pytest.mark.parametrize(
    ("pace", "frequency", "start", "end", "kept"),
    [
        ("D", "monthly", "2023-01-02", "2023-12-30", ["2023-01-01", "2023-12-01"]),
        ("D", "monthly", "2023-01-12", "2023-12-24", ["2023-02-01", "2023-11-01"]),
        ("B", "monthly", "2023-04-03", "2023-12-29", ["2023-04-01", "2023-12-01"]),
        ("B", "weekly", "2024-01-01", "2024-03-29", ["2024-01-01", "2024-03-25"]),
        ("B", "weekly", "2024-01-04", "2024-03-27", ["2024-01-08", "2024-03-18"]),
        ("MS", "quarterly", "2020-05-01", "2023-11-01", ["2020-07-01", "2023-07-01"]),
        ("ME", "quarterly", "2020-01-31", "2023-12-31", ["2020-01-01", "2023-10-01"]),
        ("bh", "daily", "2024-01-01 09:00", "2024-01-19 11:00", ["2024-01-01", "2024-01-18"]),
    ],
)
def test_only_steps_that_are_partly_covered_are_left_out(pace, frequency, start, end, kept):
    data = pd.Series(1.0, pd.date_range(start, end, freq=pace))
    (series,) = read(data, ReadOptions(frequency=frequency, duplicates="sum")).series
    assert iso_times(series.times[[0, -1]]) == kept
    assert bool(series.notes) == (series.values.sum() < len(data))


def test_a_mistyped_year_does_not_become_years_of_zeros():
    frame = orders("2023-01-01", "2023-06-30")
    frame.loc[5, "date"] = pd.Timestamp("2032-01-03")
    data = read(frame, MONTHLY)
    assert values(data.series) == totals(frame.drop(5), "2023-06")
    assert "left out 1 row dated far from the rest (2032-01-03 on row 5)" in data.summary


@pytest.mark.parametrize(
    "exports",
    [
        [("2024-01-11", "2024-02-29")],
        [("2024-01-01", "2024-02-29")],
        [("2022-01-01", "2024-02-29")],
        [("2023-12-04", "2024-02-29")],
        [("2024-01-11", "2024-01-17"), ("2024-01-18", "2024-01-30"), ("2024-01-31", "2024-02-29")],
        [("2024-01-11", "2024-02-14")] * 2
        + [("2024-02-01", "2024-02-01"), ("2024-02-15", "2024-02-29")],
        [("2024-01-11", "2024-02-29"), ("2023-11-20", "2024-01-15")],
    ],
)
def test_new_orders_are_counted_once_however_the_exports_are_cut(exports):
    frame = orders("2022-01-01", "2024-02-29", a_day=6)
    series = read(between(frame, "2022-01-01", "2024-01-10"), MONTHLY).series
    for start, end in exports:
        series = updated(series, between(frame, start, end))
    assert values(series) == totals(frame, "2024-02")


def test_orders_that_were_read_beforehand_are_counted_once_too():
    frame = orders("2023-01-01", "2024-02-29")
    series = read(between(frame, "2023-01-01", "2024-01-10"), MONTHLY).series
    new = read(between(frame, "2024-01-11", "2024-02-29"), MONTHLY)
    assert values(updated(series, new)) == totals(frame, "2024-02")


def test_a_product_first_sold_in_a_part_month_keeps_those_sales():
    frame = orders("2023-01-01", "2024-02-29")
    frame.loc[len(frame)] = pd.Timestamp("2024-01-05"), "wax", 7
    series = read(between(frame, "2023-01-01", "2024-01-10"), MONTHLY).series
    for start, end in ("2024-01-11", "2024-01-20"), ("2024-01-21", "2024-02-29"):
        series = updated(series, between(frame, start, end))
    assert values(series)["wax"] == [7, 0]


def test_a_skipped_export_is_missing_and_not_zero():
    frame = orders("2023-01-01", "2024-03-31")
    series = read(between(frame, "2023-01-01", "2024-01-31"), MONTHLY).series
    jam = updated(series, between(frame, "2024-03-01", "2024-03-31"))[0]
    january, _, march = totals(frame, "2024-03")["jam"][-3:]
    assert_array_equal(jam.values[-3:], [january, np.nan, march])


def test_totals_may_follow_orders():
    series = read(orders("2023-01-01", "2024-01-10"), MONTHLY).series
    jam, tea, _ = updated(series, {"unique_id": ["jam"], "ds": ["2024-01-01"], "y": [260]})
    assert (jam.values[-1], iso_times(jam.times[-1:])) == (260, ["2024-01-01"])
    assert tea is series[1]


def offered(path, **options):
    """What the command in the question reads."""
    with pytest.raises(InputError, match="`taef forecast ") as refusal:
        read(path, ReadOptions(**options))
    arguments = build_parser().parse_args(shlex.split(str(refusal.value).split("`")[1])[1:])
    return read(arguments.data, read_options_of(arguments))


def test_order_numbers_are_not_series(write):
    frame = orders("2022-01-01", "2023-12-31", a_day=1)
    export = frame.rename(columns={"product": "Product ID", "date": "Order Date"})
    export.insert(0, "Order ID", [f"A-{day.toordinal()}" for day in frame["date"]])
    export["Discount"] = 0.1
    export["Ship Date"] = frame["date"] + pd.to_timedelta(frame["units"], "D")
    data = offered(write(export.to_csv(index=False), "my orders.csv"))
    assert values(data.series) == totals(frame, "2023-12")


@pytest.mark.parametrize("name", ["InvoiceNo", "Order ID", "CustomerID"])
def test_serial_numbers_are_not_amounts(read_text, name):
    content = f"{name},date,units\n501,2024-01-01,1\n502,2024-01-01,2\n503,2024-01-02,4\n"
    assert values(read_text(content, duplicates="sum", id="none").series) == {"units": [3, 4]}


def test_two_columns_that_could_be_the_time_are_asked_about(write):
    frame = orders("2023-01-01", "2023-12-31")
    frame["arrival"] = frame["date"] + pd.to_timedelta(3 * frame["units"], "D")
    path = write(frame.rename(columns={"date": "booked"}).to_csv(index=False))
    assert values(offered(path, frequency="monthly").series) == totals(frame, "2023-12")


def test_the_end_of_a_period_is_no_second_time(read_text):
    rows = "".join(
        f"{m.start_time:%F},{m.end_time:%F},1\n"
        for m in pd.period_range("2020-01", "2020-12", freq="M")
    )
    data = read_text(f"from,to,n\n{rows}", frequency="quarterly", duplicates="sum")
    assert values(data.series) == {"n": [3, 3, 3, 3]}


def test_numbers_that_explain_repeated_times_are_not_offered_a_sum(write):
    rows = "".join(f"{2020 + n // 12},{n % 12 + 1},{n}\n" for n in range(24))
    assert values(offered(write(f"year,kk,n\n{rows}")).series) == {"n": list(range(24))}
