import numpy as np
import pandas as pd
import pytest

from taef.errors import InputError
from taef.reading import read
from taef.series import extend, iso_times


def series(data):
    return read(pd.Series(data) if isinstance(data, dict) else data).series[0]


MONTHLY = series({"2020-01": 1, "2020-02": 2, "2020-03": 3})
HOURLY = series({"2020-01-01 00:00": 1, "2020-01-01 01:00": 2})
REVISED = ("the new rows replaced 1 of the earlier values",)


@pytest.mark.parametrize(
    ("new", "expected", "notes"),
    [
        ({"2020-04": 4}, [1, 2, 3, 4], ()),
        ({"2020-06": 6}, [1, 2, 3, np.nan, np.nan, 6], ()),
        ({"2020-03": 3, "2020-04": 4}, [1, 2, 3, 4], ()),
        ({"2020-03": 9, "2020-04": 4}, [1, 2, 9, 4], REVISED),
        ({"2020-01": 1, "2020-04": 4}, [1, 2, 3, 4], ()),
        ({"2020-01": 1, "2020-02": 2, "2020-03": 3}, [1, 2, 3], ()),
    ],
)
def test_dated_rows_go_to_their_own_steps(new, expected, notes):
    longer = extend(MONTHLY, series(new))
    np.testing.assert_array_equal(longer.values, expected)
    assert iso_times(longer.times) == [f"2020-0{n + 1}-01" for n in range(len(expected))]
    assert longer.notes == notes
    assert MONTHLY.values.tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("old", "new", "expected", "notes"),
    [
        ([1, 2, 3], [4], [1, 2, 3, 4], ()),
        ([1, 2, 3], [7, 8, 9], [1, 2, 3, 7, 8, 9], ()),
        ([1, 2, 3], [1, 2, 3], [1, 2, 3], ()),
        ([9, 1, 2, 3], [1, 2, 3], [9, 1, 2, 3], ()),
        ([1, 2, 3] * 2, [1, 2, 3], [1, 2, 3] * 3, ()),
        ([1, 2, 3], [1, 2, 3, 4], [1, 2, 3, 4], ()),
        ([1, 2, 3, 4, 5], [1, 2, 3, 4, 9, 6], [1, 2, 3, 4, 9, 6], REVISED),
        ([0, 0, 0, 0, 5], [0, 0, 0, 0, 0], [0, 0, 0, 0, 5, 0, 0, 0, 0, 0], ()),
    ],
)
def test_undated_rows_follow_unless_they_are_the_whole_series_again(old, new, expected, notes):
    longer = extend(series(old), series(new))
    assert (longer.values.tolist(), longer.notes) == (expected, notes)
    assert longer.times.tolist() == list(range(len(expected)))


def test_sparse_hourly_rows_keep_their_hours():
    longer = extend(HOURLY, series({"2020-01-01 10:00": 5, "2020-01-02 14:00": 6}))
    assert np.flatnonzero(~np.isnan(longer.values)).tolist() == [0, 1, 10, 38]


def test_new_rows_are_converted_to_the_zone_of_the_old():
    old = series(pd.Series([1, 2], HOURLY.times.tz_localize("Asia/Tokyo")))
    longer = extend(old, series({"2019-12-31T17:00Z": 3}))
    assert iso_times(longer.times)[2:] == ["2020-01-01T02:00:00+09:00"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (MONTHLY, {"2020-04-15": 4}, "2020-04-15 is not a step"),
        (MONTHLY, [4], "has dates, but its new rows have none"),
        (series([1, 2]), {"2020-04": 4}, "has no dates"),
        (HOURLY, {"2020-01-05": 1, "2020-02-07": 2, "2020-03-06": 3}, "were read as monthly"),
    ],
)
def test_rows_that_do_not_fit_are_refused(old, new, message):
    with pytest.raises(InputError, match=message):
        extend(old, series(new))
