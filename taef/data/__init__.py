"""Series and their calendars, and reading them from files and frames."""

from taef.data.bundled import BUNDLED
from taef.data.calendars import Calendar
from taef.data.extension import extend
from taef.data.forecast_table import ForecastTable, read_forecast_table
from taef.data.options import ReadOptions
from taef.data.reading import read
from taef.data.seasons import detect_seasons
from taef.data.series import Dataset, Series, describe
from taef.data.stamps import iso_times
from taef.data.storage import series_from_json, times_to_json

__all__ = [
    "BUNDLED",
    "Calendar",
    "Dataset",
    "ForecastTable",
    "ReadOptions",
    "Series",
    "describe",
    "detect_seasons",
    "extend",
    "iso_times",
    "read",
    "read_forecast_table",
    "series_from_json",
    "times_to_json",
]
