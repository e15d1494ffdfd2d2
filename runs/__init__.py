"""Reproducible experiments. Run each from a checkout, as `python -m runs.NAME`."""
