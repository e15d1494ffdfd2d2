"""Quantiles of counts. SciPy searches for each by itself, where one walk from zero finds all."""

import numpy as np

from taef.learners.compiled import kernel
from taef.series.arrays import Floats

_LONGEST_WALK = 20_000
_LEAST_LOG = -700.0  # of a chance that a float can hold


def count_quantiles(means: Floats, dispersions: Floats, probabilities: Floats) -> Floats:
    """As (probabilities, means). A dispersion is the variance over the mean, and is above 1."""
    sizes, order = means / (dispersions - 1), np.argsort(probabilities)
    counts = np.empty((probabilities.size, means.size))
    counts[order] = _walk(sizes, dispersions, probabilities[order])
    if (far := np.isnan(counts).any(axis=0)).any():
        from scipy.stats import nbinom  # slow to import

        counts[:, far] = nbinom.ppf(probabilities[:, None], sizes[far], 1 / dispersions[far])
    return counts


@kernel
def _walk(sizes: Floats, dispersions: Floats, rising: Floats) -> Floats:
    """With NaN for the quantiles that it cannot reach."""
    counts = np.full((rising.size, sizes.size), np.nan)
    for column in range(sizes.size):
        size, onward = sizes[column], 1 - 1 / dispersions[column]
        log = -size * np.log(dispersions[column])
        if log < _LEAST_LOG:
            continue
        chance, count = np.exp(log), 0
        total = chance
        for row in range(rising.size):
            while total < rising[row] and count < _LONGEST_WALK:
                chance *= onward * (size + count) / (count + 1)
                total, count = total + chance, count + 1
            if total >= rising[row]:
                counts[row, column] = count
    return counts
