"""Results as data frames."""

from taef.tables.columns import Columns, checked_columns
from taef.tables.drivers import drivers_frame
from taef.tables.forecasts import ForecastLayout
from taef.tables.held_out import held_out_frame
from taef.tables.leaderboard import leaderboard_frame

__all__ = [
    "Columns",
    "ForecastLayout",
    "checked_columns",
    "drivers_frame",
    "held_out_frame",
    "leaderboard_frame",
]
