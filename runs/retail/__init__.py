"""Experiments on retail demand. Run them with `python -m runs.retail`."""
