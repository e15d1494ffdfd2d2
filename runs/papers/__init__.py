"""Rerun the experiments of the five papers, beside the default ensemble. See docs/papers.md."""
