"""Adhikari and Agrawal's combination: an intercept, linear terms and all pairwise products."""

import numpy as np

from ensembles.base import Combiner, fill_gaps
from ensembles.checks import Floats, check_count, check_number, check_rows
from ensembles.least_squares import COLLINEAR


class Nonlinear(Combiner):
    """`intercept_ + sum(linear_[i] f[i]) + sum(pairwise_[i, j] v[i] v[j])` over pairs i < j.

    Here v = (f - mean) / variance, both taken from the rows fitted on. `shrinkage=0` is the
    published least-squares fit, which overfits. Above zero, a ridge pulls the fit toward the
    members' mean, the linear terms sum to one, and v is held to the range that was fitted.
    """

    def __init__(self, shrinkage: float = 2.0) -> None:
        self.shrinkage = shrinkage

    def _fit(self, F: Floats, y: Floats) -> None:
        check_number("shrinkage", self.shrinkage, 0)
        fits = [_coefficients(F[rows], y[rows], self.shrinkage) for rows in self._windows(len(y))]
        intercept, self.linear_, self.pairwise_ = np.split(
            np.mean(fits, axis=0), [1, 1 + F.shape[1]]
        )
        self.intercept_ = float(intercept[0])
        self.centre_, self.precision_ = _moments(F)
        # The products would grow quadratically once a trend left the range that was fitted.
        self.range_ = np.array([F.min(axis=0), F.max(axis=0)]) if self.shrinkage else None

    def _predict(self, F: Floats) -> Floats:
        F = fill_gaps(F, np.ones(F.shape[1]))
        held = F if self.range_ is None else np.clip(F, self.range_[0], self.range_[1])
        products = _pair_products((held - self.centre_) * self.precision_)
        terms = np.ascontiguousarray(np.hstack([F * self.linear_, products * self.pairwise_]))
        return self.intercept_ + terms.sum(axis=1)

    def _windows(self, rows: int) -> list[slice]:
        return [slice(rows)]


class NonlinearSuccessive(Nonlinear):
    """The mean of the coefficients fitted to successive windows of `window` rows.

    Windows are counted back from the newest row; fewer rows than `window` make one window. The
    published method refits the members before each window, which is the caller's job.
    """

    def __init__(self, window: int = 20, shrinkage: float = 2.0) -> None:
        self.window = window
        self.shrinkage = shrinkage

    def _windows(self, rows: int) -> list[slice]:
        check_count("window", self.window, 1)
        size = min(self.window, rows)
        return [slice(start, start + size) for start in range(rows % size, rows, size)]


def _coefficients(F: Floats, y: Floats, shrinkage: float) -> Floats:
    """Intercept, linear and pairwise coefficients, in the paper's units, as one vector."""
    rows, members = F.shape
    terms = 1 + members * (members + 1) // 2
    if shrinkage == 0:
        check_rows(rows, terms, "use more rows per fit, drop members, or set shrinkage above 0")
    centre, precision = _moments(F)
    # Fit what the members' mean misses, in units of that miss, so that all zeros is the mean and
    # the ridge does not depend on the data's unit.
    miss = y - F.mean(axis=1)
    unit = np.sqrt(np.mean(miss**2))
    if unit == 0:
        return np.concatenate([[0], np.full(members, 1 / members), np.zeros(terms - 1 - members)])
    centred = (F - centre) * (precision > 0)
    # The products are nearly copies of each other, so at full size they would outvote the ridge.
    products = _pair_products(centred * np.sqrt(precision)) / terms
    if shrinkage:
        # Tilts then sum to zero. A slope on the level is mostly noise, which a trend magnifies.
        centred -= centred.mean(axis=1, keepdims=True)
    design = np.hstack([np.ones((rows, 1)), centred / unit, products])
    # The paper's normal equations are singular for collinear members; the SVD is not.
    left, singular, right = np.linalg.svd(design, full_matrices=False)
    kept = singular > COLLINEAR * singular[0]
    gain = singular[kept] / (singular[kept] ** 2 + shrinkage * terms)
    solution = (miss / unit @ left[:, kept] * gain) @ right[kept]
    offset, tilt, pairwise = np.split(solution, [1, 1 + members])
    spread = F.std(axis=0) * (precision > 0)
    return np.concatenate(
        [
            unit * offset - tilt @ centre,
            1 / members + tilt,
            unit * pairwise * _pair_products(spread) / terms,
        ]
    )


def _moments(F: Floats) -> tuple[Floats, Floats]:
    """Each member's mean and 1 / variance, which is zero for a constant member."""
    centre, variance = F.mean(axis=0), F.var(axis=0)
    varies = variance > (1e-13 * centre) ** 2  # Anything less is rounding error.
    return centre, np.divide(1, variance, out=np.zeros_like(variance), where=varies)


def _pair_products(values: Floats) -> Floats:
    first, second = np.triu_indices(values.shape[-1], 1)
    return values[..., first] * values[..., second]
