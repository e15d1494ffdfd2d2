"""The settings of a fit, checked once."""
