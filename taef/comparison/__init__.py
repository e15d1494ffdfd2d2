"""The backtest, its scores and its verdicts."""
