"""The pretrained member's weight against the rest of the ensemble.

As for any family, its log odds are a start for this kind of series, less a multiple of the log of
its held-out error on the series, and of that over the series' pool.
"""

import math
from collections.abc import Mapping

from scipy.special import expit

from taef.ensemble.validation.weights import traits_of
from taef.learners.learnt import LEARNT
from taef.prepare.prepared import PreparedSeries

_HALF_EVIDENCE = 12  # held-out values that count half as much as very many
_TRAITS = ("always", "length", "covariates", "sparse")


def features_of(
    prepared: PreparedSeries, log_ratio: float, values: int, pool_log_ratio: float | None
) -> dict[str, float]:
    """A ratio is of its error to the others', on so many `values`. A pool's may be lacking."""
    traits = traits_of(prepared, pool_log_ratio is not None)
    return {name: traits[name] for name in _TRAITS} | {
        "own evidence": -log_ratio * values / (values + _HALF_EVIDENCE),
        "pool evidence": -(pool_log_ratio or 0.0),
    }


def weight_of(features: Mapping[str, float], *, multivariate: bool) -> float:
    slopes = LEARNT["pretrained"]["multivariate" if multivariate else "univariate"]
    return float(expit(math.fsum(slope * features[name] for name, slope in slopes.items())))
