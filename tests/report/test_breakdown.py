"""What the page and the terminal say of the parts of a forecast."""

import re
import time
from dataclasses import replace

import holidays
import numpy as np
import pandas as pd
import pytest

import taef
from taef.report import entries
from taef.report.breakdown import breakdown_section
from taef.report.events import events_of
from taef.report.forecast_report import ForecastReport
from taef.report.view import SeriesView
from tests.report.test_forecast_report import views_in

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")


@pytest.fixture(scope="module")
def bakery():
    """Saturdays are twice Mondays, a promotion adds 30%, and the school holidays 1%."""
    rng, days = np.random.default_rng(0), pd.date_range(end="2024-12-29", periods=414)
    promo, school = rng.random(414) < 0.04, np.arange(414) % 50 < 14
    promo[400:] = days[400:] == "2024-12-18"
    holiday = days.isin(pd.to_datetime(list(holidays.US(years=[2023, 2024]))))
    week = np.array([100, 110, 110, 120, 150, 200, 130])[days.day_of_week]
    sales = week * (1 + 0.3 * promo) * (1 + 0.01 * school) * (1 - 0.1 * holiday)
    sales *= rng.normal(1, 0.005, 414)
    sales[400:] = np.nan
    columns = {"promo\x1b": promo * 1, "school": school * 1, "never": 0}
    model = taef.Forecaster(14, preset="fast", known=list(columns), holidays="US")
    return model.fit(pd.DataFrame({"ds": days, "y": sales, **columns}))._results[0]


def section_of(result):
    view = SeriesView(result)
    view.explain()
    [section] = breakdown_section(view)
    return section


def test_the_weekday_matters_where_saturdays_are_twice_mondays(bakery):
    name, most, least, _ = section_of(bakery).table.rows[0]
    assert name == "weekday"
    assert "Sat" in most
    assert "Mon" in least
    assert float(most.split()[0]) - float(least.split()[0]) == pytest.approx(100, abs=5)


def test_a_promotion_of_one_day_ranks_above_a_slight_lift_of_every_day(bakery):
    rows = {name: most for name, most, *_ in section_of(bakery).table.rows}
    assert list(rows).index("promo\\x1b") < list(rows).index("school")
    share = rows["promo\\x1b"].partition("(")[2]
    assert share.endswith("%), Wed 18 Dec 2024")
    assert int(share[:2]) == pytest.approx(30, abs=3)


def test_monthly_data_have_no_weekday():
    [result] = taef.Forecaster(3, preset="fast").fit("airline")._results
    drivers = tuple(replace(driver, kept=True, saves=0.2) for driver in result.ensemble.drivers)
    assert "weekday" in [driver.name for driver in drivers]
    text = ForecastReport(
        [replace(result, ensemble=replace(result.ensemble, drivers=drivers))]
    ).text()
    assert "time of year" in text
    assert "weekday" not in text


def test_the_terminal_marks_events_and_names_the_inputs_that_did_nothing(bakery):
    text = ForecastReport([bakery]).text()
    lines = {line[:10]: line for line in text.splitlines()}
    assert lines["Wed 18 Dec"].endswith("  promo\\x1b, school")
    assert lines["Wed 25 Dec"].endswith("  school, Christmas Day")
    assert re.search("(comes from|no use for) never", text)
    assert "weekday in 2 series" in ForecastReport([bakery, bakery]).text()


def test_a_total_names_an_event_of_some_of_its_parts_without_their_average():
    days = pd.date_range("2024", periods=12)
    shops = (
        pd.DataFrame({"shop": shop, "ds": days, "y": size, "promo": 1 * days.day.isin(on)})
        for shop, size, on in [("a", 10, [3, 11, 12]), ("b", 30, [3, 12])]
    )
    frame = pd.concat(shops).assign(y=lambda rows: rows["y"].where(rows["ds"].dt.day < 11))
    model = taef.Forecaster(2, preset="fast", known="promo", totals=True).fit(frame)
    [events] = events_of(SeriesView(model._results[-1]), start=10)
    assert events.labels == ["promo in some parts", "promo"]


def test_what_ifs_are_kept_to_the_largest_series_and_to_the_time_limit(bakery, monkeypatch):
    monkeypatch.setattr(entries, "SERIES_WITH_WHAT_IFS", 1)
    halved = replace(bakery.distribution, forecast=bakery.forecast / 2)
    smaller = replace(bakery, distribution=halved)
    first, second = views_in(ForecastReport([smaller, bakery]).page(""))
    assert first["chart"]["parts"]
    assert "--explain for all" in str(second["sections"])
    [late] = views_in(ForecastReport([bakery]).page("", deadline=time.monotonic() - 1))
    assert "the time limit left no room" in str(late["sections"])
