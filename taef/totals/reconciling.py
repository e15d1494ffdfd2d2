"""Make forecasts of totals and of their parts agree, by minimum trace (MinT). It knows no model.

Throughout, `adding` is (totals, parts), and arrays have the totals' rows and then the parts'.
With W the errors' covariance and C = [I, -adding], the reconciled forecasts are
y - W C' (C W C')^-1 C y. W is a diagonal plus a matrix of low rank, so Woodbury's identity leaves
one sparse system, with a row for each total.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from taef.arrays import Floats
from taef.totals.covariance import Correlation

_RIDGE = 1e-10  # totals that are both certain and alike would leave the system singular
_MOST_ROUNDS = 8


def mint(
    adding: sparse.csr_array, forecasts: Floats, deviations: Floats, correlation: Correlation
) -> Floats:
    """The parts' reconciled forecasts. All columns of `forecasts` share the `deviations`."""
    totals, deviations = adding.shape[0], deviations / (deviations.max() or 1.0)
    own = np.square(deviations) * np.maximum(correlation.own, _RIDGE)
    common = deviations[:, None] * correlation.loadings
    gaps = forecasts[:totals] - adding @ forecasts[totals:]
    common_gaps = common[:totals] - adding @ common[totals:]
    solved = _solve(adding, own, np.hstack([gaps, common_gaps]))
    pulls, common_pulls = np.hsplit(solved, [gaps.shape[1]])
    inner = np.eye(common.shape[1]) + common_gaps.T @ common_pulls
    factors = np.linalg.solve(inner, common_gaps.T @ pulls)
    pulls = pulls - common_pulls @ factors
    return forecasts[totals:] + own[totals:, None] * (adding.T @ pulls) - common[totals:] @ factors


def mint_within(
    adding: sparse.csr_array,
    forecasts: Floats,
    deviations: Floats,
    correlation: Correlation,
    limits: tuple[Floats, Floats],
) -> Floats:
    """For one step. A part that passes a limit is held there, and the others are solved anew."""
    totals = adding.shape[0]
    forecasts, deviations = forecasts.copy(), deviations.copy()
    for _ in range(_MOST_ROUNDS):
        parts = mint(adding, forecasts[:, None], deviations, correlation)[:, 0]
        within = np.clip(parts, *limits)
        passed = np.flatnonzero(within != parts)
        if not passed.size:
            break
        forecasts[totals + passed], deviations[totals + passed] = within[passed], 0
    return within


def _solve(adding: sparse.csr_array, variances: Floats, sides: Floats) -> Floats:
    totals = adding.shape[0]
    of_parts = adding @ variances[totals:]
    diagonal = variances[:totals] + _RIDGE * of_parts
    system = adding @ sparse.diags_array(variances[totals:]) @ adding.T
    # A total with no doubt in it, nor in any of its parts, moves nothing.
    system = sparse.csr_array(system + sparse.diags_array(np.where(diagonal > 0, diagonal, 1)))
    # Totals that overlap the fewest go first, which keeps the factors sparse.
    order = np.argsort(np.diff(system.indptr), kind="stable")
    factors = splu(
        system[order][:, order].tocsc(),
        permc_spec="NATURAL",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    )
    return factors.solve(sides[order])[np.argsort(order)]
