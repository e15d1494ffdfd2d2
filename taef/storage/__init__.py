"""Saved models: JSON and arrays in a zip file, with no pickle. See docs/saved-models.md."""
