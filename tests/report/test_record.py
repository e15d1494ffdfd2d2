"""How the page judges the forecasts that were issued."""

import numpy as np
import pandas as pd
import pytest

import taef
from taef.forecast.tables.record import Issued
from taef.report.forecast_report import ForecastReport
from taef.report.record import RecordScores
from taef.report.trust import trust
from taef.series.calendars import micros
from tests.report.test_forecast_report import views_in

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")


def test_scores_by_lead_and_by_forecast_by_hand():
    months = pd.date_range("2024", periods=6, freq="MS")
    [series] = taef.read(pd.Series([10.0, 100, 100, np.nan, 100, 200], months)).series
    times = micros(series.times)

    def issued(origin, forecast, adjusted=None):
        said = np.array(forecast, float)
        ahead = times[origin : origin + said.size]
        return Issued(
            times[origin - 1], ahead, said, said - 15, said + 15, 0 * said + 50, "", adjusted
        )

    record = RecordScores()
    record.add(series, [issued(1, [110, 120, 0, 90]), issued(4, [70, 200], np.array([100.0, 200]))])
    by_lead, by_forecast = (section.table for section in record.sections())
    assert by_lead.header[-1] == "error after overrides"
    assert by_lead.rows == [
        ["1 month", "2", "20%", "50%", "-10%", "50%", "5%"],
        ["2 months", "2", "7%", "67%", "+7%", "50%", ""],
        ["4 months", "1", "10%", "50%", "-10%", "100%", ""],
    ]
    assert by_forecast.rows == [
        ["Apr 2024", "2", "10%", "67%", "-10%", "50%", "0%"],
        ["Jan 2024", "3", "13%", "50%", "+7%", "67%", ""],
    ]


def test_how_the_fit_did_is_not_repeated_once_new_values_say_otherwise():
    [series] = taef.read("airline").series
    passengers = pd.Series(series.values, series.times)
    model = taef.Forecaster(12, preset="fast").fit(passengers[:120])
    assert "did better" in trust(model._results[0])
    model.update(passengers[108:120].set_axis(passengers.index[120:132]) * 0.9)
    report = ForecastReport(model._results, review=model.review())
    [view] = views_in(report.page("", deadline=0))
    assert view["lead"][0].startswith("The last forecast, made with data to Dec 1958, did worse")
    for text in report.text(), str(view), trust(model._results[0]):
        assert "did better" not in text
