"""Series, with their calendars, seasons and covariates."""

from taef.series.calendars import Calendar
from taef.series.extension import extend
from taef.series.season_detection import detect_seasons
from taef.series.series import Covariate, Dataset, Series, describe
from taef.series.stamps import iso_times

__all__ = [
    "Calendar",
    "Covariate",
    "Dataset",
    "Series",
    "describe",
    "detect_seasons",
    "extend",
    "iso_times",
]
