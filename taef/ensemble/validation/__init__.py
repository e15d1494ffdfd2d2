"""The table of held-out forecasts, and all that is worked out from it."""
