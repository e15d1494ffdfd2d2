import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from taef.errors import InputError
from taef.reading import ReadOptions, read
from taef.series import Series, extend, iso_times
from taef.series.limits import MAX_SERIES_LENGTH
from taef.storage.times import times_from_json, times_to_json

# By pandas' name for each: the frequency, the seasons and the default horizon.
CALENDARS = {
    "min": ("1 minute", (1440, 10080), 60),
    "15min": ("15 minutes", (96, 672), 96),
    "h": ("hourly", (24, 168), 48),
    "bh": ("hourly in business hours", (8, 40), 16),
    "D": ("daily", (7, 365), 14),
    "B": ("weekdays", (5,), 10),
    "W-SUN": ("weekly", (52,), 13),
    "2W-WED": ("2 weeks", (26,), 13),
    "SME": ("twice monthly", (24,), 24),
    "MS": ("monthly", (12,), 12),
    "ME": ("monthly", (12,), 12),
    "BMS": ("monthly", (12,), 12),
    "BME": ("monthly", (12,), 12),
    "QS": ("quarterly", (4,), 8),
    "QE-NOV": ("quarterly", (4,), 8),
    "6MS": ("half-yearly", (2,), 6),
    "YS": ("yearly", (), 6),
    "YE-JUN": ("yearly", (), 6),
}
GAPS = [3, 10, 11, 25]


def series_at(times, **options):
    data = pd.Series(np.arange(1.0, len(times) + 1), times)
    return read(data, ReadOptions(**options)).series[0]


def future(series, steps):
    return iso_times(series.calendar.future(series.times, steps))


def restored(series):
    saved = json.loads(json.dumps(times_to_json(series)))
    return Series(series.id, series.values, *times_from_json(saved, series.values.size))


@pytest.fixture(params=[None, "Europe/Berlin"])
def zone(request):
    return request.param


@pytest.mark.parametrize("code", CALENDARS)
def test_the_calendar_is_found_despite_gaps_and_keeps_its_anchor(code, zone):
    times = pd.date_range("1999-10-29", periods=64, freq=code, tz=zone)
    series = series_at(times[:60].delete(GAPS))
    calendar = series.calendar
    assert (calendar.frequency, calendar.seasons, calendar.default_horizon) == CALENDARS[code]
    assert np.flatnonzero(np.isnan(series.values)).tolist() == GAPS
    assert future(series, 4) == iso_times(times[60:])


@pytest.mark.parametrize("code", CALENDARS)
def test_a_saved_calendar_comes_back_and_takes_new_rows(code, zone):
    times = pd.date_range("1999-10-29", periods=34, freq=code, tz=zone)
    series = series_at(times[:30])
    back = restored(series)
    assert back.calendar == series.calendar
    assert iso_times(back.times) == iso_times(times[:30])
    longer = extend(back, series_at(times[[30, 33]]))
    assert iso_times(longer.times) == iso_times(times)
    np.testing.assert_array_equal(longer.values[29:], [30, 1, np.nan, np.nan, 2])


@pytest.mark.parametrize(
    ("times", "following"),
    [
        ([0, 1, 2], "3"),
        ([10, 15, 20], "25"),
        (["2020-01-30", "2020-02-29", "2020-03-30"], "2020-04-30"),
        (["2020-01-01T10:00+05:30", "2020-01-01T11:00+05:30"], "2020-01-01T12:00:00+05:30"),
    ],
)
def test_steps_odd_anchors_and_offsets_survive_saving(times, following):
    assert future(restored(series_at(times)), 1) == [following]


def test_a_rare_saturday_session_is_kept_and_saved_but_not_forecast():
    times = pd.bdate_range("2024-01-01", "2024-03-29").union(pd.to_datetime(["2024-02-03"]))
    series = restored(series_at(times))
    assert iso_times(series.times) == iso_times(times)
    assert future(series, 1) == ["2024-04-01"]


def test_blank_weekends_are_closing_days():
    days = pd.date_range("2024-01-01", "2024-01-28")
    (series,) = read(pd.Series(np.where(days.day_of_week < 5, 1.0, np.nan), days)).series
    assert (series.calendar.frequency, series.values.tolist()) == ("weekdays", [1] * 20)


@pytest.mark.parametrize(
    ("times", "frequency"),
    [
        (pd.date_range("2024-01-01", periods=12, freq="WOM-3FRI"), "monthly"),
        ([f"2024-03-{day:02}" for day in (1, 8, 15, 22, 28)] + ["2024-04-05"], "weekly"),
        ([f"2024-03-01 1{n}:00:{s:02}" for n, s in enumerate([0, 7, 2, 11, 3])], "hourly"),
    ],
)
def test_stamps_a_little_off_are_moved_with_a_note(times, frequency):
    series = series_at(times)
    assert (series.calendar.frequency, len(series.values)) == (frequency, len(times))
    assert "moved onto" in series.notes[0]


STRAY = [f"2020-0{month}-01" for month in range(1, 8)] + ["2020-07-17"]


def test_irregular_times_need_a_frequency_or_none():
    with pytest.raises(InputError, match=r"2020-07-01 is followed by 2020-07-17.*--frequency"):
        series_at(STRAY)
    summed = restored(series_at(STRAY, frequency="monthly", duplicates="sum"))
    assert (summed.values.tolist(), future(summed, 1)) == ([1, 2, 3, 4, 5, 6, 15], ["2020-08-01"])
    assert series_at(STRAY, time="none").values.tolist() == [1, 2, 3, 4, 5, 6, 7, 8]


def test_one_irregular_series_does_not_stop_the_others():
    frame = pd.DataFrame({"id": ["bad"] * 8 + ["good"] * 7, "ds": STRAY + STRAY[:7], "y": 1.0})
    bad, good = read(frame).series
    assert np.isnan(bad.values).all()
    assert "no regular calendar" in bad.notes[0]
    assert good.values.tolist() == [1] * 7
    with pytest.raises(InputError, match="no regular calendar"):
        extend(good, bad)


def test_limits_on_length_and_dates_are_stated():
    with pytest.raises(InputError, match="limit is 1,000,000"):
        read(np.zeros(MAX_SERIES_LENGTH + 1))
    with pytest.raises(InputError, match="widest gap is from 2020-01-02 to 2200-01-03"):
        series_at(["2020-01-01", "2020-01-02", "2200-01-03"])
    with pytest.raises(InputError, match="year 9999"):
        future(series_at([2019, 2020]), 10_000)


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(
    st.sampled_from(["h", "D", "B", "W-SUN", "MS", "ME", "QE", "YS"]),
    st.integers(0, 4000),
    st.sets(st.integers(1, 38), max_size=4),
)
def test_any_start_and_a_few_gaps_leave_the_calendar_unchanged(code, start, gaps):
    first = pd.Timestamp("2000-01-01") + pd.Timedelta(days=start)
    times = pd.date_range(first, periods=43, freq=code)
    series = series_at(times[:40].delete(list(gaps)))
    assert iso_times(series.times) + future(series, 3) == iso_times(times)
