"""How an error carries on from one step of a forecast to the next.

An error, in deviations, is a mix of four kinds: noise that is new at each step, a memory that
fades in a few steps, a random walk, and a misjudged level or trend, which lasts throughout. Their
shares settle how wide the range of a sum is.
"""

import itertools
from functools import cache

import numpy as np

from taef.series.arrays import Floats

KINDS = ("noise", "memory", "walk", "level")
MEMORY = 0.75  # the correlation of that kind between one step and the next
_MOST_STEPS = 256
_GRID, _LEAST_SHARE = 10, 0.01  # the shares tried are tenths, and none is quite zero
# Dirichlet's weights for the kinds, chosen on the tuning windows of `runs.totals`.
_PRIOR, _PRIOR_BY_GROWTH = np.array([1, 0.6, 0, 0.2]), np.array([0, 0, 3.5, 3.5])
_LEAST_COVERED = 0.7  # of a block's steps, for it to count


def shares_of(scores: Floats, dates: int, growth: float) -> Floats:
    """The posterior mean of the shares, from errors in deviations, as (origins, steps).

    The errors' variance is split by time scale, with Haar's contrasts, and each mix is judged by
    the likelihood of that split. `dates` is how many values the overlapping forecasts were of.
    `growth`, the share of their variance that the first step lacks, favours the lasting kinds.
    """
    mixes = _mixes()
    logs = np.log(mixes + _LEAST_SHARE) @ (_PRIOR + growth * _PRIOR_BY_GROWTH - 1)
    scores = scores[:, :_MOST_STEPS]
    real = np.isfinite(scores)
    if scores.shape[1] > 1 and np.any(scores[real]):
        contrasts, scales, lengths, expected = _contrasts(scores.shape[1])
        covered = real @ np.square(contrasts)
        counts = covered > _LEAST_COVERED
        squares = np.square(np.where(real, scores, 0) @ contrasts) / np.maximum(covered, 1e-9)
        seen = counts.sum(axis=0) @ scales
        variances = (squares * counts).sum(axis=0) @ scales / np.maximum(seen, 1)
        freedom = np.minimum(seen, dates / lengths)
        if (variances * freedom).any():
            size = np.log((variances / expected) @ freedom)
            logs -= (np.log(expected) @ freedom + freedom.sum() * size) / 2
    weights = np.exp(logs - logs.max())
    return weights @ mixes / weights.sum()


def correlations(steps: int) -> Floats:
    """As (kinds, steps, steps)."""
    ahead = np.arange(1.0, steps + 1)
    near, far = np.minimum.outer(ahead, ahead), np.maximum.outer(ahead, ahead)
    return np.stack([np.eye(steps), MEMORY ** (far - near), np.sqrt(near / far), near**0])


@cache
def _mixes() -> Floats:
    counts = itertools.product(range(_GRID + 1), repeat=len(KINDS))
    mixes = np.array([mix for mix in counts if sum(mix) == _GRID]) / _GRID + _LEAST_SHARE
    return mixes / mixes.sum(axis=1, keepdims=True)


@cache
def _contrasts(steps: int) -> tuple[Floats, Floats, Floats, Floats]:
    """The contrasts as columns, the scale of each, the scales' lengths and each mix's variances."""
    columns, depths = [np.full(steps, steps**-0.5)], [0]
    blocks = [(0, steps, 1)]
    for first, stop, depth in blocks:  # each block is halved in its turn
        if stop - first > 1:
            middle, column = (first + stop) // 2, np.zeros(steps)
            column[first:middle], column[middle:stop] = 1 / (middle - first), -1 / (stop - middle)
            columns.append(column / np.linalg.norm(column))
            depths.append(depth)
            blocks += [(first, middle, depth + 1), (middle, stop, depth + 1)]
    contrasts = np.column_stack(columns)
    scales = np.equal.outer(depths, np.unique(depths)).astype(float)
    variances = ((correlations(steps) @ contrasts) * contrasts).sum(axis=1)
    per_scale = scales.sum(axis=0)
    return contrasts, scales, steps / per_scale, _mixes() @ variances @ scales / per_scale
