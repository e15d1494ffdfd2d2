"""A weekday with no rows is a closed day of a daily series."""

import numpy as np
import pandas as pd
import pytest

from taef.reading import ReadOptions, read, with_future
from taef.series import extend

DAYS = pd.date_range("2025-03-03", periods=70)
SUNDAY = DAYS.day_of_week == 6
SHOP = pd.DataFrame({"ds": DAYS, "y": 100.0 + np.arange(70), "price": 1.0 + np.arange(70) // 10})


def weeks(first, last, *sundays):
    week = np.arange(70) // 7
    return SHOP[(week >= first) & (week <= last) & (~SUNDAY | np.isin(week, sundays))]


def updated(series, rows):
    return extend(series, read(rows, earlier=[series]).series[0])


@pytest.mark.parametrize("options", [{}, {"duplicates": "sum"}])
def test_the_first_row_on_a_closed_day_makes_the_series_daily(options):
    (series,) = read(weeks(0, 4), ReadOptions(known="price", **options)).series
    series = updated(series, weeks(5, 5))
    assert series.calendar.seasons == (6,)
    series = updated(updated(series, weeks(6, 7, 7)), weeks(8, 9))
    assert series.calendar.frequency == "daily"
    assert series.times.tolist() == DAYS[:-1].tolist()
    assert series.values.tolist() == SHOP["y"].where(~SUNDAY | (SHOP.index == 55), 0)[:-1].tolist()
    assert options or not np.isnan(series.covariates[0].values).any()


def test_a_special_session_changes_nothing_until_it_is_a_habit():
    prices = SHOP[["ds", "y"]]
    history = pd.Series(
        1.0, pd.bdate_range("2024-01-01", DAYS[4]).union([pd.Timestamp("2024-06-01")])
    )
    series = updated(read(history).series[0], prices[5:6])
    assert series.calendar.frequency == "weekdays"
    assert updated(series, prices[7:13]).calendar.frequency == "daily"


def test_zero_is_not_nothing_in_a_series_that_goes_negative():
    (series,) = read(weeks(0, 4).assign(y=-3.0), ReadOptions(value="y")).series
    assert np.isnan(updated(series, weeks(5, 5, 5)).values[6])


@pytest.mark.parametrize("options", [{}, {"frequency": "weekdays"}])
def test_a_future_may_list_every_day(options):
    history = SHOP[:35][DAYS[:35].day_of_week < 5]
    series = read(history, ReadOptions(known="price", **options)).series
    (ahead,) = with_future(series, SHOP[35:].drop(columns="y"))
    assert ahead.covariates[0].values.tolist() == SHOP["price"][DAYS.day_of_week < 5].tolist()
