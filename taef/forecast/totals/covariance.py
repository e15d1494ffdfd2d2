"""The correlation of many series' errors, as a diagonal plus a matrix of low rank."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from taef.series.arrays import Floats

_MOST_FACTORS = 32


@dataclass(frozen=True)
class Correlation:
    """`loadings @ loadings.T`, with the diagonal made up to 1. It is never formed."""

    loadings: Floats  # (series, factors)

    @property
    def unique(self) -> Floats:
        """The share of each series' variance that it has in common with no other."""
        return np.maximum(1 - np.einsum("ij,ij->i", self.loadings, self.loadings), 0)

    @classmethod
    def none(cls, series: int) -> Self:
        return cls(np.empty((series, 0)))

    @classmethod
    def shrunk(cls, errors: Floats, intensity: float) -> Self:
        """That of `errors`, as (series, observations), drawn toward none."""
        return cls(np.sqrt(1 - intensity) * _unit_rows(errors) if intensity < 1 else errors[:, :0])

    @classmethod
    def for_paths(cls, errors: Floats, independent: float) -> Self:
        """Drawn toward the mean correlation, and not toward none, which would narrow every sum."""
        rows, intensity = _unit_rows(errors), shrinkage(errors, independent)
        count = np.count_nonzero(rows.any(axis=1))
        if count < 2:
            return cls.none(len(errors))
        mean = np.clip((np.square(rows.sum(axis=0)).sum() - count) / (count * (count - 1)), 0, 1)
        directions = np.linalg.eigh(rows.T @ rows)[1][:, -_MOST_FACTORS:]
        common = np.sqrt(mean * np.where(rows.any(axis=1), intensity, 1))
        return cls(np.column_stack([np.sqrt(1 - intensity) * rows @ directions, common]))


def shrinkage(errors: Floats, independent: float) -> float:
    """Schäfer and Strimmer's intensity: the correlations' sampling variance over their squares.

    The observations count as `independent` ones. Sums over pairs of series come from products
    over pairs of observations, which are few.
    """
    rows, observations = _unit_rows(errors), errors.shape[1]
    squares = np.square(rows)
    correlations = np.square(rows.T @ rows).sum() - np.count_nonzero(rows.any(axis=1))
    products = np.square(squares.sum(axis=0)).sum() - np.square(squares).sum()
    if independent < 3 or correlations < 1e-9:
        return 1.0
    variances = (observations * products - correlations) / (independent - 1)
    return float(np.clip(variances / correlations, 0, 1))


def _unit_rows(errors: Floats) -> Floats:
    lengths = np.linalg.norm(errors, axis=1, keepdims=True)
    return errors / np.where(lengths > 0, lengths, 1)
