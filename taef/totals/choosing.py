"""Choose how to reconcile, by how each way would have done on the held-out forecasts."""

from typing import Any

import numpy as np
from scipy import sparse

from taef.arrays import Floats
from taef.errors import InputError
from taef.totals.base import SharedErrors
from taef.totals.covariance import Correlation, shrinkage
from taef.totals.reconciling import mint

BOTTOM_UP, WEIGHTED, MINT = "bottom_up", "weighted", "mint"
METHODS = {
    BOTTOM_UP: "adding up the parts",
    WEIGHTED: "MinT on the errors' variances alone",
    MINT: "MinT with shrinkage",
}
_FEWEST_DATES = 4


def checked_method(method: Any) -> str:
    if not isinstance(method, str) or method not in ("auto", *METHODS):
        raise InputError(
            f"There is no way to reconcile called {method!r}. "
            f"Give --reconcile one of auto, {', '.join(METHODS)}."
        )
    return method


def correlation_for(method: str, shared: SharedErrors) -> Correlation:
    intensity = shrinkage(shared.scores, shared.independent) if method == MINT else 1.0
    return Correlation.shrunk(shared.scores, intensity)


def choose(adding: sparse.csr_array, shared: SharedErrors) -> str:
    """With too few dates to tell, the method that estimates least."""
    if shared.independent < _FEWEST_DATES:
        return WEIGHTED
    losses = held_out_losses(adding, shared)
    return min(losses, key=losses.__getitem__)


def held_out_losses(adding: sparse.csr_array, shared: SharedErrors) -> dict[str, float]:
    """Each half of the dates is reconciled by the other's errors. The loss is the sum of RMSEs.

    Actual values add up, so reconciling the errors gives the errors of reconciled forecasts.
    """
    totals = adding.shape[0]
    parts = np.nan_to_num(shared.errors[totals:])
    own = shared.errors[:totals]
    errors = np.vstack([np.where(np.isnan(own), adding @ parts, own), parts])
    errors /= np.abs(errors).max() or 1.0
    early = shared.dates <= np.median(np.unique(shared.dates))
    typical = _rmse(errors)
    losses = {BOTTOM_UP: _loss(adding, errors[totals:])}
    for method in WEIGHTED, MINT:
        halves = [
            mint(adding, errors[:, ~half], typical, correlation_for(method, shared.among(half)))
            for half in (early, ~early)
        ]
        losses[method] = _loss(adding, np.hstack(halves))
    return losses


def _loss(adding: sparse.csr_array, errors_of_parts: Floats) -> float:
    return float(_rmse(adding @ errors_of_parts).sum() + _rmse(errors_of_parts).sum())


def _rmse(errors: Floats) -> Floats:
    return np.sqrt(np.square(errors).mean(axis=1))
