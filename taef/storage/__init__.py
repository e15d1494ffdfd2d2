"""Saved models: JSON and arrays in a zip file, with no pickle. docs/saved-models.md has the format."""
