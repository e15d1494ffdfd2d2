"""Move values as little as can be, so that given sums of them take given values."""

import numpy as np
import scipy
from scipy import sparse
from scipy.sparse.linalg import spsolve

from taef.series.arrays import Floats, Ints

_TOLERANCE = 1e-7  # of a sum's size
_MOST_ROUNDS = 100


class HeldSums:
    """`adding` is (sums, values). Each value moves in proportion to its size, within its limits.

    So a zero stays zero, unless a sum holds nothing else.
    """

    def __init__(
        self,
        adding: sparse.csr_array,
        targets: Floats,
        values: Floats,
        limits: Floats,
    ) -> None:
        sizes = adding @ np.abs(values)
        scales = np.maximum(sizes, np.abs(targets))
        scales[scales == 0] = 1
        self._adding = sparse.csr_array(sparse.diags_array(1 / scales) @ adding)
        self._targets, self._values = targets / scales, values
        self._weights = np.abs(values) + adding.T @ np.where(sizes > 0, 0, scales / adding.sum(1))
        floors, ceilings = (np.where(self._weights > 0, limit, values) for limit in limits)
        self._limits = floors, ceilings

    def in_conflict(self) -> Ints:
        """The sums that cannot all hold: those with a price, when misses are minimised."""
        count, free = len(self._targets), np.flatnonzero(self._weights)
        units, misses = self._weights[free], sparse.eye_array(count)
        limits = np.column_stack([limit[free] / units for limit in self._limits])
        solution = scipy.optimize.linprog(
            np.append(np.zeros(free.size), np.ones(2 * count)),
            A_eq=sparse.hstack(
                [self._adding[:, free] @ sparse.diags_array(units), misses, -misses]
            ),
            b_eq=self._targets,
            bounds=np.vstack([limits, np.tile([0, np.inf], (2 * count, 1))]),
        )
        if solution.fun <= _TOLERANCE:
            return np.empty(0, dtype=np.int64)
        return np.flatnonzero(np.abs(solution.eqlin.marginals) > _TOLERANCE)

    def values(self) -> Floats:
        """By Newton's method on the sums' multipliers. None may be in conflict."""
        multipliers = np.zeros(len(self._targets))
        ridge = sparse.diags_array(1e-9 * (self._adding.power(2) @ self._weights))
        for _ in range(_MOST_ROUNDS):
            values, misses = self._at(multipliers), self._misses(multipliers)
            if np.abs(misses).max() < 1e-14:
                break
            free = self._weights * (values == self._unlimited(multipliers))
            slopes = self._adding @ sparse.diags_array(free) @ self._adding.T
            direction = np.atleast_1d(spsolve(sparse.csc_matrix(slopes + ridge), misses))
            ahead = multipliers + direction * self._length(multipliers, direction)
            if np.abs(misses).max() < _TOLERANCE and np.allclose(self._at(ahead), values, 1e-13, 0):
                break
            multipliers = ahead
        return self._at(multipliers)

    def _length(self, multipliers: Floats, direction: Floats) -> float:
        def slope(length: float) -> float:
            return float(self._misses(multipliers + length * direction) @ direction)

        return (
            1.0
            if slope(1) >= 0 or slope(0) <= 0
            else scipy.optimize.brentq(slope, 0, 1, xtol=1e-18, disp=False)
        )

    def _unlimited(self, multipliers: Floats) -> Floats:
        return self._values + self._weights * (self._adding.T @ multipliers)

    def _at(self, multipliers: Floats) -> Floats:
        return np.clip(self._unlimited(multipliers), *self._limits)

    def _misses(self, multipliers: Floats) -> Floats:
        return self._targets - self._adding @ self._at(multipliers)
