"""Weights that minimise the combination's past squared error."""

import numpy as np
import scipy

from ensembles.base import LinearCombiner
from ensembles.checks import CombinerError, Floats, check_rows
from ensembles.scoring import inverse_shares

# Members that differ by less than this, relative to their size, count as collinear.
COLLINEAR = 1e-9
# Just enough of a ridge for identical members to share their weight.
RIDGE = 1e-6


class MinSSE(LinearCombiner):
    """Least squares with no intercept, under either, both or neither of two constraints."""

    def __init__(self, sum_to_one: bool = True, non_negative: bool = True) -> None:
        self.sum_to_one = sum_to_one
        self.non_negative = non_negative

    def _weigh(self, F: Floats, y: Floats) -> Floats:
        for name, value in self.get_params().items():
            if value not in (True, False):
                raise CombinerError(f"{name} must be True or False; got {value!r}")
        if not self.non_negative:
            check_rows(len(F), F.shape[1], "add rows, drop members, or set non_negative=True")
        if self.sum_to_one:
            return best_mix(F, y, non_negative=self.non_negative)
        sizes, unit = np.linalg.norm(F, axis=0), np.linalg.norm(y) or 1.0
        sizes[sizes == 0] = unit
        return _solve(F / sizes, y / unit, self.non_negative) * unit / sizes


class MinVariance(LinearCombiner):
    """Weights in proportion to inverse(S) @ 1, where S holds the mean products of the errors.

    The errors are not centred, so a member's bias counts against it.
    """

    def _weigh(self, F: Floats, y: Floats) -> Floats:
        check_rows(len(F), F.shape[1], "add rows, drop members, or use 'min_sse'")
        return best_mix(F, y, non_negative=False)


def best_mix(F: Floats, y: Floats, *, non_negative: bool = True) -> Floats:
    """The weights with the least squared error among those that sum to one."""
    errors = F - y[:, None]
    sizes = np.linalg.norm(errors, axis=0)
    shares = inverse_shares(sizes)
    if sizes.min() == 0:
        return shares
    # The u that minimises |errors @ u|^2 + (sum(u) - 1)^2 is a multiple of the answer, so one extra
    # row imposes the constraint exactly. Columns of unit length keep a wild member from hiding
    # the differences between the good ones.
    design = np.vstack([errors / sizes, shares])
    weights = _solve(design, np.append(np.zeros(len(y)), 1), non_negative) * shares
    return weights / weights.sum()


def _solve(design: Floats, target: Floats, non_negative: bool) -> Floats:
    if not non_negative:
        return np.linalg.lstsq(design, target, rcond=COLLINEAR)[0].astype(float)
    members = design.shape[1]
    ridged = np.vstack([design, RIDGE * np.eye(members)])
    target = np.append(target, np.zeros(members))
    return scipy.optimize.nnls(ridged, target, maxiter=100 * members)[0]
