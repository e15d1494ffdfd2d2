"""Forecasts that add up, over time and over series, with ranges from joint sample paths."""

from taef.forecast.totals.choosing import checked_method
from taef.forecast.totals.hierarchy import ALL, Hierarchy
from taef.forecast.totals.joint_forecast import JointForecast, Paths
from taef.forecast.totals.overrides import Override
from taef.forecast.totals.periods import (
    Over,
    check_period,
    checked_over,
    checked_year_start,
    history_over,
    periods_for,
)
from taef.forecast.totals.summing import parts_of, with_totals
from taef.forecast.totals.sums import Sums, SumsTable, tails

__all__ = [
    "ALL",
    "Hierarchy",
    "JointForecast",
    "Over",
    "Override",
    "Paths",
    "Sums",
    "SumsTable",
    "check_period",
    "checked_method",
    "checked_over",
    "checked_year_start",
    "history_over",
    "parts_of",
    "periods_for",
    "tails",
    "with_totals",
]
