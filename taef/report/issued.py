"""The report and the explanation of a forecast, with the numbers that its other files have."""

import pandas as pd

from taef.forecast.explanation import responses
from taef.forecast.forecast import Forecast
from taef.forecast.tables import responses_frame
from taef.report.forecast_report import ForecastReport
from taef.report.parts_frame import parts_frame
from taef.report.review import Review


def report_of(forecast: Forecast, review: Review | None) -> ForecastReport:
    distribution, over = forecast.distribution, forecast.columns.over
    return ForecastReport(forecast.results, review=review, distribution=distribution, over=over)


def explanation_of(forecast: Forecast, native: bool = False) -> pd.DataFrame:
    """Always by step."""
    parts = parts_frame(forecast.results, forecast.distribution)
    return forecast.shown(parts, ["unique_id", "part"], native)


def responses_of(forecast: Forecast) -> pd.DataFrame:
    return responses_frame(forecast.results, map(responses, forecast.results))
