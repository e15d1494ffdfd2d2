"""Merge new transactions with those that a model holds, so that each counts once."""
