"""Experiments on totals. Run them with `python -m runs.totals`."""
