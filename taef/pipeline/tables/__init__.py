"""Results as data frames."""

from taef.pipeline.tables.columns import Columns, checked_columns
from taef.pipeline.tables.drivers import drivers_frame
from taef.pipeline.tables.forecasts import ForecastLayout
from taef.pipeline.tables.held_out import held_out_frame
from taef.pipeline.tables.leaderboard import leaderboard_frame

__all__ = [
    "Columns",
    "ForecastLayout",
    "checked_columns",
    "drivers_frame",
    "held_out_frame",
    "leaderboard_frame",
]
