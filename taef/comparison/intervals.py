"""How well the ensemble's quantiles and intervals did on the test period."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from taef.comparison.histories import Histories
from taef.ensemble.ensemble import Ensemble
from taef.series import metrics
from taef.series.arrays import Floats
from taef.series.origins import spread_origins

_DECILES = np.arange(1, 10) / 10
_PROBABILITIES = np.array([0.025, *_DECILES, 0.975])
_MOST_ORIGINS = 30  # of a fold, since each needs a distribution of its own


class Quantiles(NamedTuple):
    actual: Floats  # (values,), with NaN for what is not to be scored
    forecasts: Floats  # (probabilities, values)


class IntervalScores(NamedTuple):
    values: int
    quantile_loss: float
    sql: float  # the same, scaled as MASE is
    cover_80: float
    cover_95: float


def quantiles_on(histories: Histories, ensemble: Ensemble) -> Quantiles:
    """From evenly spread origins, as `predict` would have given them there."""
    rows = spread_origins(np.arange(len(histories.actual)), _MOST_ORIGINS)
    found = np.stack(list(_quantiles(histories, ensemble, rows)), axis=1)
    return Quantiles(histories.actual[rows].ravel(), found.reshape(_PROBABILITIES.size, -1))


def score_intervals(folds: Sequence[Quantiles], history: Floats, season: int) -> IntervalScores:
    actual, quantiles = map(np.hstack, zip(*folds, strict=True))
    loss = metrics.quantile_loss(actual, quantiles[1:-1], _DECILES)
    return IntervalScores(
        values=int(np.isfinite(actual).sum()),
        quantile_loss=loss,
        sql=metrics.mase([loss], [0.0], history, season),
        cover_80=metrics.coverage(actual, quantiles[1], quantiles[-2]),
        cover_95=metrics.coverage(actual, quantiles[0], quantiles[-1]),
    )


def _quantiles(histories: Histories, ensemble: Ensemble, rows: np.ndarray) -> Iterator[Floats]:
    steps, first = np.arange(histories.actual.shape[1]), 0
    for prepared, origins in histories.runs:
        of_fold = rows[(rows >= first) & (rows < first + origins.size)]
        if of_fold.size:
            forecasts = ensemble.forecast(prepared, origins[of_fold - first], steps.size)
            for row, one in zip(of_fold, forecasts.by_origin(), strict=True):
                distribution = ensemble.errors.distribution(one, steps, histories.kinds[row])
                yield distribution.quantile(_PROBABILITIES)
        first += origins.size
