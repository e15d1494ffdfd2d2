"""Forecast each step directly, from a row of features for every origin and step.

`design` says which features a row has, `features` computes them, and `sampling` draws rows to learn
from. `ridge`, `boosting` and `network` learn from rows, and `search` evolves networks.
"""
