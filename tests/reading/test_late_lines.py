"""New transactions that are dated among a model's old ones."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from taef.errors import InputError
from taef.reading import ReadOptions, read
from taef.series import extend

STEPS = {"daily": "D", "weekly": "W", "monthly": "M"}
CUT, END = pd.Timestamp("2024-05-21"), pd.Timestamp("2024-07-01")


def orders(seed=0, timed=False, a_day=12):
    rng = np.random.default_rng(seed)
    days = pd.date_range("2024-01-01", END, inclusive="left").repeat(a_day)
    seconds = rng.integers(9 * 3600, 18 * 3600, len(days)) * timed
    products = rng.choice(["jam", "tea", "urn"], len(days), p=[0.6, 0.39, 0.01])
    table = {"date": days + pd.to_timedelta(seconds, "s"), "product": products}
    return pd.DataFrame(table | {"units": rng.integers(1, 9, len(days))}).sort_values("date")


def line(date, product="jam", units=2):
    return pd.DataFrame({"date": [pd.Timestamp(date)], "product": product, "units": units})


def fitted(frame, frequency="monthly"):
    options = ReadOptions(id="product", frequency=frequency, duplicates="sum")
    return read(frame[frame["date"] < CUT], options).series


def updated(series, *tables, overlap=None):
    by_id = {each.id: each for each in series}
    for new in read(pd.concat(tables), ReadOptions(overlap=overlap), list(series)).series:
        by_id[new.id] = extend(by_id[new.id], new) if new.id in by_id else new
    return list(by_id.values())


def assert_sums(series, *tables, frequency="monthly"):
    frame = pd.concat(tables)
    steps = frame["date"].dt.to_period(STEPS[frequency])
    table = frame.pivot_table("units", steps, "product", "sum")
    expected = {id: table[id].loc[table[id].first_valid_index() :].fillna(0) for id in table}
    assert {s.id: s.values.tolist() for s in series} == {k: v.tolist() for k, v in expected.items()}


@pytest.mark.parametrize("timed", [False, True])
@pytest.mark.parametrize("frequency", STEPS)
def test_late_lines_are_added(frequency, timed):
    frame = orders(1, timed)
    rng = np.random.default_rng(2)
    for since in ("2024-02-01", "2024-05-10"):
        late = rng.choice(frame.index[frame["date"].between(since, "2024-05-17")], 4, replace=False)
        series = fitted(frame.drop(late), frequency)
        series = updated(series, frame.loc[late], frame[frame["date"] >= CUT])
        assert_sums(series, frame, frequency=frequency)


@pytest.mark.parametrize("timed", [False, True])
@pytest.mark.parametrize("frequency", STEPS)
def test_an_export_that_is_sent_again_replaces(frequency, timed):
    frame = orders(3, timed)
    cancelled = frame.index[frame["date"].between("2024-04-01", "2024-05-01")][::40]
    urn = frame.index[(frame["product"] == "urn") & (frame["date"].dt.month == 4)]
    series = fitted(frame, frequency)
    assert_sums(updated(series, frame[frame["date"] >= "2024-05-20"]), frame, frequency=frequency)
    revised = frame.drop(cancelled.union(urn))
    assert len(urn)
    assert_sums(
        updated(series, revised[revised["date"] >= "2024-03-13"]), revised, frequency=frequency
    )


@pytest.mark.parametrize("frequency", STEPS)
def test_a_day_that_was_cut_short_is_sent_again_or_asked_about(frequency):
    frame = orders(4)
    last_day, rest = frame[frame["date"] == "2024-05-20"], frame[frame["date"] >= CUT]
    series = fitted(frame.drop(last_day.index[5:]), frequency)
    assert_sums(updated(series, last_day, rest), frame, frequency=frequency)
    with pytest.raises(InputError, match=r"--overlap add .* --overlap replace"):
        updated(series, last_day[5:], rest)
    assert_sums(updated(series, last_day[5:], rest, overlap="add"), frame, frequency=frequency)


@pytest.mark.parametrize("late", ["2024-01-01", "2024-02-15", "2024-03-01"])
@pytest.mark.parametrize("since", ["2024-04-01", "2024-05-19"])
def test_a_late_line_ahead_of_a_new_export_is_asked_about(late, since):
    frame = orders()
    with pytest.raises(InputError, match="some of each"):
        updated(fitted(frame), line(late), frame[frame["date"] >= since])


def test_late_lines_alone_and_of_a_new_product():
    frame = orders()
    late = [line("2024-02-10"), line("2024-05-03", "tea"), line("2024-03-09", "wax")]
    series = updated(updated(fitted(frame), *late), frame[frame["date"] >= CUT])
    assert_sums(series, frame, *late)


def test_an_export_in_other_units_is_not_taken_for_late_lines():
    frame = orders()
    with pytest.raises(InputError, match="--overlap"):
        updated(fitted(frame), frame.assign(units=frame["units"] / 1000))


def test_the_option_settles_it_for_rows_that_were_read_beforehand():
    frame = orders()
    options = ReadOptions(id="product", frequency="monthly", duplicates="sum")
    series, again = fitted(frame), read(frame, options)
    jam = read(again, replace(options, overlap="add"), series).series[0]
    assert jam.values[0] == 2 * series[0].values[0]


def test_rows_that_are_not_summed_cannot_be_added():
    series = read({"ds": ["2024-01", "2024-02"], "y": [1, 2]}).series
    with pytest.raises(InputError, match="does not sum"):
        read({"ds": ["2024-02"], "y": [1]}, ReadOptions(overlap="add"), series)


@pytest.mark.parametrize("zone", [None, "America/New_York"])
@pytest.mark.parametrize("more", [{"known": "price"}, {"absent": "missing"}, {"only": "jam,tea"}])
def test_late_lines_go_with_other_options(more, zone):
    frame = orders(timed=True)
    late = frame["date"].isin(frame["date"].iloc[[500, 900, 1650]])
    old = (frame["date"] < CUT) & ~late
    frame = frame.assign(date=frame["date"].dt.tz_localize(zone), price=2.0)
    options = ReadOptions(id="product", value="units", frequency="weekly", duplicates="sum", **more)
    found = updated(read(frame[old], options).series, frame[~old])
    for series, whole in zip(found, read(frame, options).series, strict=True):
        np.testing.assert_array_equal(series.values, whole.values)
