"""The ways to reconcile, and the choice between them on the held-out forecasts."""

from typing import Any

import numpy as np
from scipy import sparse

from taef.errors import InputError
from taef.forecast.totals.base import SharedErrors
from taef.forecast.totals.covariance import Correlation, shrinkage
from taef.forecast.totals.reconciling import mint
from taef.series.arrays import Floats

BOTTOM_UP, WEIGHTED, MINT = "bottom_up", "weighted", "mint"
METHODS = {
    BOTTOM_UP: "adding up the parts",
    WEIGHTED: "moving each forecast in proportion to its range",
    MINT: "MinT with shrinkage",
}
_FEWEST_DATES = 4
_CLEAR_GAIN = 0.05  # smaller gains on held-out forecasts did not last; see `runs.totals`


def checked_method(method: Any) -> str:
    if not isinstance(method, str) or method not in ("auto", *METHODS):
        raise InputError(
            f"There is no way to reconcile called {method!r}. "
            f"Give --reconcile one of auto, {', '.join(METHODS)}."
        )
    return method


def weighing(method: str, shared: SharedErrors, deviations: Floats) -> tuple[Floats, Correlation]:
    """The covariance that a method assumes, from the forecasts' `deviations` as (series, steps).

    A quantile's loss grows as the square of its shift over the deviation, so `weighted` takes the
    deviations for variances: of all forecasts that add up, it stays nearest to the series' own.
    """
    if method == WEIGHTED:
        return np.sqrt(deviations), Correlation.none(len(deviations))
    errors, usual = np.nan_to_num(shared.errors), deviations.mean(axis=1)
    unit, counts = np.abs(errors).max(initial=0) or 1.0, np.isfinite(shared.errors).sum(axis=1)
    errors = errors / unit
    # The expected size counts as one more error, for series that have few or none.
    sizes = np.sqrt((np.square(errors).sum(axis=1) + np.square(usual / unit)) / (counts + 1))
    by_step = deviations / np.where(usual > 0, usual, 1)[:, None]
    correlation = Correlation.shrunk(errors, shrinkage(errors, shared.independent))
    return unit * sizes[:, None] * by_step, correlation


def choose(adding: sparse.csr_array, shared: SharedErrors) -> str:
    """`weighted` estimates least, and stands unless another is clearly better in both halves."""
    if shared.independent < _FEWEST_DATES:
        return WEIGHTED
    losses = held_out_losses(adding, shared)
    clear = (1 - _CLEAR_GAIN) * losses[WEIGHTED]
    better = [method for method in METHODS if (losses[method] < clear).all()]
    return min(better, key=lambda method: losses[method].sum(), default=WEIGHTED)


def held_out_losses(adding: sparse.csr_array, shared: SharedErrors) -> dict[str, Floats]:
    """For each half of the dates, reconciled by the other's errors: the sum of all rows' RMSEs.

    Actual values add up, so reconciling the errors gives the errors of reconciled forecasts.
    """
    totals = adding.shape[0]
    parts, of_totals = np.nan_to_num(shared.errors[totals:]), shared.errors[:totals]
    errors = np.vstack([np.where(np.isnan(of_totals), adding @ parts, of_totals), parts])
    errors /= np.abs(errors).max() or 1.0
    shared, typical = SharedErrors(shared.dates, errors, shared.scores), _rmse(errors)[:, None]
    early = shared.dates <= np.median(np.unique(shared.dates))

    def loss(method: str, half: np.ndarray) -> float:
        reconciled = errors[totals:, half]
        if method != BOTTOM_UP:
            deviations, correlation = weighing(method, shared.among(~half), typical)
            reconciled = mint(adding, errors[:, half], deviations[:, 0], correlation)
        return float(_rmse(adding @ reconciled).sum() + _rmse(reconciled).sum())

    return {method: np.array([loss(method, early), loss(method, ~early)]) for method in METHODS}


def _rmse(errors: Floats) -> Floats:
    return np.sqrt(np.square(errors).mean(axis=1))
