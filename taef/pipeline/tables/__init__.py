"""Results as data frames."""

from taef.pipeline.tables.forecasts import checked_levels, forecast_frame
from taef.pipeline.tables.leaderboard import leaderboard_frame

__all__ = ["checked_levels", "forecast_frame", "leaderboard_frame"]
