"""Forecast a product that has no values yet, from the series like it.

Its forecast is a `level` that its attributes suggest, times the course that the most alike of its
`peers` will take, times the `effects` of its own known columns.
"""
