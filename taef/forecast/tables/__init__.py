"""Results as data frames."""

from taef.forecast.tables.columns import Columns, checked_columns
from taef.forecast.tables.drivers import drivers_frame, responses_frame
from taef.forecast.tables.forecasts import ForecastLayout
from taef.forecast.tables.held_out import held_out_frame
from taef.forecast.tables.leaderboard import leaderboard_frame

__all__ = [
    "Columns",
    "ForecastLayout",
    "checked_columns",
    "drivers_frame",
    "held_out_frame",
    "leaderboard_frame",
    "responses_frame",
]
