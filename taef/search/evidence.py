"""How far the folds can tell genomes apart, which is as far as breeding them pays."""

import math
from collections.abc import Sequence

import numpy as np

from taef.search.fitness import TrainedNetwork

FOLDS = 8
_T = 3.0  # and not 2, since the later was picked for its gain


def resolution(trials: Sequence[TrainedNetwork]) -> float:
    """The least difference in error that the folds can show between these, as a share of it.

    It is the standard error of a genome's mean, once what the folds share is taken out.
    """
    errors = np.array([trial.folds for trial in trials])
    genomes, folds = errors.shape
    if min(genomes, folds) < 2 or not np.isfinite(errors).all() or not errors.min(axis=0).any():
        return math.inf
    shares = errors / errors.mean(axis=1, keepdims=True)
    disagreement = np.square(shares - shares.mean(axis=0)).sum() / (genomes - 1) / (folds - 1)
    return math.sqrt(disagreement / folds)


def borne_out(before: TrainedNetwork, now: TrainedNetwork) -> bool:
    """Whether the folds agree that the later is better, by a paired t-test."""
    gains = before.folds - now.folds
    if gains.size < 2 or not np.isfinite(gains).all():
        return False
    return bool(gains.mean() > _T * gains.std(ddof=1) / math.sqrt(gains.size))
