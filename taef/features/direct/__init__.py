"""Forecast each step directly, from a row of features for every origin and step.

`design` says which features a row has, and `rows` and `input_features` compute them. `sampling`
draws the rows of a `training_set`, and a `genome` says how a network learns from them.
"""
