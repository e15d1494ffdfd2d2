import numpy as np
import pandas as pd
import pytest

import taef
from taef.prepare.plan import plan_inputs
from taef.series.wall_clock import on_wall_clock, wall_steps


def offered(times, region=None):
    """Each input's columns by time, over the history and what follows it."""
    [series] = taef.read(pd.Series(np.arange(len(times)) % 5 + 1.0, times)).series
    inputs = plan_inputs(series, 0, series.seasons, region).inputs(series, 0, 10)
    index = series.times.append(series.calendar.future(series.times, 36))
    frames = {one.name: pd.DataFrame(one.columns.T, index, one.labels or None) for one in inputs}
    return frames, inputs.cycles


def marked(column):
    return column.index[column > 0].strftime("%Y-%m-%d").tolist()


def test_the_calendar_of_days_matches_pandas():
    inputs, cycles = offered(pd.date_range("2023-12-20", periods=90))
    index = inputs["weekday"].index
    assert (inputs["weekday"].to_numpy().argmax(axis=1) == index.day_of_week).all()
    assert (inputs["day of month"][0] * 31).round().tolist() == index.day.tolist()
    assert marked(inputs["day of month"][4]) == marked(pd.Series(index.is_month_end, index))
    assert inputs["time of year"][0]["2024-03-01"] == pytest.approx(60 / 366)
    assert cycles == (7, 364)


def test_a_year_back_keeps_the_weekday_at_any_step():
    assert offered(pd.date_range("2024-01-01", periods=50, freq="h"))[1] == (24, 168, 8736)
    assert offered(pd.bdate_range("2024-01-01", periods=50))[1] == (5, 260)


def test_a_regions_holidays_differ_from_its_countrys():
    days = pd.date_range("2023-01-01", "2023-12-01")
    bavaria, germany = (offered(days, region)[0] for region in ("DE-BY", "DE"))
    assert "2023-01-06" in marked(bavaria["holidays"]["any holiday"])
    assert "2023-01-06" not in marked(germany["holidays"]["any holiday"])
    assert marked(germany["holidays"]["Christmas Day"]) == ["2023-12-25"]
    around = germany["days around holidays"]
    assert marked(around["before Christmas Day"]) == ["2023-12-24"]
    assert "2023-05-19" in marked(around["a bridge to the weekend"])  # after Ascension Day


@pytest.mark.parametrize("stamp", ["MS", "ME"])
def test_easter_moves_between_months_and_christmas_is_left_to_the_season(stamp):
    inputs, _ = offered(pd.date_range("2012-01-01", periods=60, freq=stamp), "US")
    months = [day[:7] for day in marked(inputs["Easter"]["Easter Sunday"])]
    assert months[:5] == ["2012-04", "2013-03", "2014-04", "2015-04", "2016-03"]
    assert "Christmas Day" not in inputs["holidays"]


def test_a_week_counts_its_holidays_whether_its_stamp_opens_or_closes_it():
    weeks = offered(pd.date_range("2023-01-06", periods=60, freq="7D"), "US")[0]["holidays"]
    assert marked(weeks["Independence Day"])[0] == "2023-06-30"
    assert marked(weeks["Independence Day, to the stamp"])[0] == "2023-07-07"


@pytest.mark.parametrize(
    ("region", "message"),
    [("XX", "country's code"), ("DE-ZZ", "Give DE alone, or add one of .*BY"), (5, "such as US")],
)
def test_an_unknown_region_is_refused_with_a_cure(region, message):
    with pytest.raises(taef.InputError, match=message):
        taef.Forecaster(holidays=region).fit("airline")


def test_holidays_need_dates():
    with pytest.raises(taef.InputError, match="needs dates"):
        taef.Forecaster(holidays="US").fit(np.arange(30.0))


def office(end, hours=400):
    times = pd.date_range(end=end, periods=hours, freq="h", tz="Europe/Berlin")
    noise = np.random.default_rng(0).normal(size=hours)
    return pd.Series(20 + 80 * ((times.hour >= 8) & (times.hour < 17)) + noise, times)


@pytest.mark.parametrize("end", ["2024-03-31 01:00", "2024-10-26 23:00", "2024-04-01 12:00"])
def test_the_office_opens_at_eight_on_both_sides_of_a_clock_change(end):
    model = taef.Forecaster(48, preset="fast").fit(office(end, 330))
    forecast = model.predict()
    hours = forecast["ds"].dt.hour
    assert ((forecast["forecast"] > 60) == hours.between(8, 16)).all()
    assert (forecast["ds"].diff()[1:] == pd.Timedelta("1h")).all()
    assert model.leaderboard()["status"][0] == "ok"


def test_an_update_across_a_clock_change_keeps_the_hours():
    calls = office("2024-10-28 23:00", 390)
    forecast = taef.Forecaster(24, preset="fast").fit(calls[:330]).update(calls[330:]).predict()
    assert ((forecast["forecast"] > 60) == forecast["ds"].dt.hour.between(8, 16)).all()


def test_the_wall_clock_has_each_local_hour_once():
    [series] = taef.read(office("2024-10-27 05:00", 12) * 0 + np.arange(12)).series
    assert on_wall_clock(series).values.tolist() == [0, 1, 2, 3, 4, 5, 6, 8, 9, 10, 11]
    assert wall_steps(series.head(6), 5).tolist() == [0, 1, 1, 2, 3]
