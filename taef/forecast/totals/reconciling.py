"""Make forecasts of totals and of their parts agree, by minimum trace (MinT). It knows no model.

Throughout, `adding` is (totals, parts), and arrays have the totals' rows and then the parts'.
With W the errors' covariance and C = [I, -adding], the reconciled forecasts are
y - W C' (C W C')^-1 C y. W is a diagonal plus a matrix of low rank, so Woodbury's identity leaves
one sparse system, with a row for each total.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from taef.forecast.totals.covariance import Correlation
from taef.series.arrays import Floats

_RIDGE = 1e-10  # totals that are both certain and alike would leave the system singular
_MOST_ROUNDS = 8


def mint(
    adding: sparse.csr_array,
    forecasts: Floats,
    deviations: Floats,
    correlation: Correlation,
    held: Floats | None = None,
) -> Floats:
    """The parts' reconciled forecasts. All columns of `forecasts` share the `deviations`.

    A part is `held` at a value unless that is NaN. It is then answered with the value that it
    would take if it alone were let go, all else staying as it is.
    """
    totals, deviations = adding.shape[0], deviations / (deviations.max() or 1.0)
    unique = np.square(deviations) * np.maximum(correlation.unique, _RIDGE)
    common = deviations[:, None] * correlation.loadings
    parts, unique_of_parts, common_of_parts = (
        forecasts[totals:],
        unique[totals:, None],
        common[totals:],
    )
    values = np.full((len(parts), 1), np.nan) if held is None else held[:, None]
    free = np.isnan(values[:, 0]) | (unique[totals:] == 0)
    gaps = forecasts[:totals] - adding @ np.where(free[:, None], parts, values)
    common_gaps = common[:totals] - adding @ (common_of_parts * free[:, None])
    variances = np.append(unique[:totals], unique[totals:] * free)
    solved = _solve(adding, variances, np.hstack([gaps, common_gaps]))
    pulls, common_pulls = np.hsplit(solved, [gaps.shape[1]])
    # How far a held part was moved tells of the common factors, as a total's gap does.
    telling = (common_of_parts[~free] / unique_of_parts[~free]).T
    factors = np.linalg.solve(
        np.eye(common.shape[1]) + common_gaps.T @ common_pulls + telling @ common_of_parts[~free],
        common_gaps.T @ pulls + telling @ (parts - values)[~free],
    )
    pulls = pulls - common_pulls @ factors
    return parts + unique_of_parts * (adding.T @ pulls) - common_of_parts @ factors


def mint_within(
    adding: sparse.csr_array,
    forecasts: Floats,
    deviations: Floats,
    correlation: Correlation,
    limits: Floats,
) -> Floats:
    """For one step, by active sets: parts that press on a limit are held there."""
    held = np.full(adding.shape[1], np.nan)
    for _ in range(_MOST_ROUNDS):
        parts = mint(adding, forecasts[:, None], deviations, correlation, held)[:, 0]
        within = np.clip(parts, *limits)
        held, before = np.where(within != parts, within, np.nan), held
        if np.array_equal(held, before, equal_nan=True):
            break
    return within


def _solve(adding: sparse.csr_array, variances: Floats, sides: Floats) -> Floats:
    totals = adding.shape[0]
    of_parts = adding @ variances[totals:]
    diagonal = variances[:totals] + _RIDGE * of_parts
    system = adding @ sparse.diags_array(variances[totals:]) @ adding.T
    # A total with no error in it, nor in any of its parts, moves nothing.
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
