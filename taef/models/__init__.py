"""Forecasting models, all behind one protocol."""
