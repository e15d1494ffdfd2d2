"""Medians over seeds, paired intervals, and Markdown tables."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd


def over_seeds(rows: pd.DataFrame, measure: str) -> float:
    """The median over seeds of the mean over series."""
    return float(rows.groupby("seed")[measure].mean().median())


def paired(ours: pd.DataFrame, theirs: pd.DataFrame, measure: str, digits: int = 3) -> str:
    """The mean difference, with a 95% bootstrap interval over series. Seeds are averaged first."""
    means = [rows.groupby("series")[measure].mean() for rows in (ours, theirs)]
    gaps = (means[0] - means[1]).dropna().to_numpy()
    resampled = np.random.default_rng(0).choice(gaps, (4000, gaps.size)).mean(axis=1)
    low, high = np.percentile(resampled, [2.5, 97.5])
    return f"{gaps.mean():+.{digits}f} ({low:+.{digits}f} to {high:+.{digits}f})"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
