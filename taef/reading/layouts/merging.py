"""Merge the rows of one step. `starts` gives the first of the sorted rows of each."""

import numpy as np
import pandas as pd

from taef.arrays import Floats, Ints
from taef.series.series import Covariate


def merge_values(values: Floats, starts: Ints, how: str) -> Floats:
    """Blanks are passed over; a step with nothing else stays blank."""
    groups = _groups(starts, len(values))
    if how in ("sum", "mean"):
        values = values[np.lexsort((values, groups))]  # so that rounding ignores row order
    grouped = pd.Series(values).groupby(groups)
    return (grouped.sum(min_count=1) if how == "sum" else grouped.agg(how)).to_numpy(copy=True)


def merge_covariate(covariate: Covariate, starts: Ints, how: str | None) -> Floats:
    """Prices and flags do not add up, so they take the mean, and categories the commonest."""
    values, count = covariate.values, len(covariate.categories)
    if how in ("first", "last"):
        return merge_values(values, starts, how)
    if not count:
        return merge_values(values, starts, "mean")
    pairs = _groups(starts, len(values)) * count + values
    pairs, sizes = np.unique(pairs[~np.isnan(pairs)].astype(np.int64), return_counts=True)
    groups, codes = np.divmod(pairs[np.argsort(-sizes, kind="stable")], count)
    groups, commonest = np.unique(groups, return_index=True)
    merged = np.full(len(starts), np.nan)
    merged[groups] = codes[commonest]
    return merged


def _groups(starts: Ints, rows: int) -> Ints:
    return np.repeat(np.arange(len(starts)), np.diff(starts, append=rows))
