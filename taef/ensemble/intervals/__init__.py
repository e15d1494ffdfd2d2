"""Intervals and quantiles around a forecast, from the series' noise and the held-out errors."""
