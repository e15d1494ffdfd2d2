from dataclasses import replace

import holidays
import numpy as np
import pandas as pd
import pytest

import taef
from taef.features.holidays import HolidayRecord, holidays_of, omissions
from taef.storage.migrations.inputs import nearest_label
from tests.features.test_calendar import marked, offered

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")


def forecast(days, truth, region, horizon):
    y = pd.Series(truth * np.random.default_rng(0).normal(1, 0.02, days.size), days)
    model = taef.Forecaster(horizon, holidays=region, preset="fast").fit(y[:-horizon])
    return model.predict()["forecast"].to_numpy()


def test_a_holiday_whose_date_is_estimated_is_the_same_holiday():
    inputs, _ = offered(pd.date_range("2022-01-01", "2032-10-01"), "PH")
    assert not any("estimated" in label for label in inputs["holidays"])
    package = holidays.country_holidays("PH", years=range(2022, 2033), language="en_US")
    [name] = [label for label in inputs["holidays"] if label.endswith("Fitr")]
    assert marked(inputs["holidays"][name]) == sorted(map(str, package.get_named("Fitr")))


def test_a_renamed_holiday_is_found_by_its_dates():
    named = holidays_of("US", range(2020, 2026)).named
    record = HolidayRecord.of("US", 18300, 20000)
    then = tuple((name.replace("Labor", "Workers'"), days) for name, days in record.dates)
    assert replace(record, dates=then).as_fitted(named)["Workers' Day"] is named["Labor Day"]


def test_a_model_that_kept_no_dates_finds_a_renamed_holiday_by_its_spelling():
    now = ["Holi", "Diwali", "before Diwali"]
    assert nearest_label("Diwali (Deepavali)", now, ["Holi"]) == "Diwali"
    assert nearest_label("Coronation", now, ["Holi"]) == "Coronation"


def test_a_working_weekend_is_marked():
    inputs, _ = offered(pd.date_range("2024-01-01", "2024-03-01"), "CN")
    assert marked(inputs["holidays"]["a working weekend"])[:2] == ["2024-02-04", "2024-02-18"]


def test_the_weekend_is_the_regions_own():
    inputs, _ = offered(pd.date_range("2015-01-01", "2023-12-01"), "IL")
    working = pd.to_datetime(marked(inputs["holidays"]["on a working day"])).day_name()
    assert "Sunday" in working and not {"Friday", "Saturday"} & set(working)
    months, _ = offered(pd.date_range("2024-01-01", periods=12, freq="MS"), "IL")
    assert months["weekday"][0]["2024-03-01"] + 21.7 == 21  # five Fridays and five Saturdays


def test_easter_is_the_regions_own():
    days = pd.date_range("2024-01-01", "2024-12-01")
    for region, sunday in ("GR", "2024-05-05"), ("DE", "2024-03-31"):
        assert marked(offered(days, region)[0]["Easter"]["Easter Sunday"]) == [sunday]


def test_what_a_calendar_lacks_is_said():
    [regional] = omissions("GB", 2020, 2024)
    assert "Easter Monday" in regional and "GB-ENG" in regional
    assert omissions("GB-ENG", 2020, 2024) == omissions("FR", 2020, 2024) == ()
    assert "has no holidays for" in omissions("US-CA", 1700, 1800)[0]


def test_ramadan_lifts_its_thirty_days():
    days = pd.date_range("2022-01-01", "2025-04-12")
    eids = pd.to_datetime(["2022-05-02", "2023-04-22", "2024-04-10", "2025-03-31"])
    before = (eids.to_numpy()[:, None] - days.to_numpy()) / np.timedelta64(1, "D")
    truth = np.where(((before > 0) & (before <= 30)).any(axis=0), 1500, 1000)
    assert forecast(days, truth, "ID", 56) == pytest.approx(truth[-56:], rel=0.04)


def test_trade_winds_down_and_up_around_chinese_new_year():
    days = pd.date_range("2020-06-01", "2024-03-03")
    feasts = pd.to_datetime(["2021-02-12", "2022-02-01", "2023-01-22", "2024-02-10"])
    after = (days.to_numpy() - feasts.to_numpy()[:, None]) / np.timedelta64(1, "D")
    truth = np.interp(after, [-13, -2, 5, 18], [1000, 400, 400, 1000]).min(axis=0)
    assert forecast(days, truth, "CN", 56) == pytest.approx(truth[-56:], abs=70)
