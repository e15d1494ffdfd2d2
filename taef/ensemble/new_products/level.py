"""How much a product with given attributes sells: a factor for each, as far as it holds."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from taef.series.arrays import Floats, Ints

_WORTHS = (np.inf, 100, 30, 10, 3, 1, 0.3, 0.1)  # series that weigh as much as a factor of 1
_PASSES = 3
_HURDLE = 0.5  # in log-likelihood: the best of several worths gains about this much by luck


@dataclass(frozen=True)
class Levels:
    """A mean times a factor for each label: credibility theory's multiplicative model."""

    mean: float
    factors: list[Floats]  # for each attribute, by label
    left_out: Floats  # what the others say of each series, which shows how far to trust them
    trust: float  # how much of a distance from the usual level held for those left out

    @classmethod
    def of(cls, levels: Floats, labels: list[Ints], kin: Ints) -> Self:
        """`levels` are positive, and `labels` has each attribute's codes for the series.

        Series of one `kin` are left out together: an item new to all stores has none to go by.
        """
        factors = [np.ones(codes.max() + 1) for codes in labels]
        others = np.ones((len(labels), levels.size))
        broad_first = sorted(range(len(labels)), key=lambda at: factors[at].size)
        for at in broad_first * _PASSES:
            others[at] = 1
            ratios = levels / others.prod(axis=0)
            factors[at], others[at] = _factors(ratios / ratios.mean(), labels[at], kin)
        left_out = others.prod(axis=0)
        mean = float(levels.sum() / left_out.sum())
        usual, said = float(levels.mean()), mean * left_out - levels.mean()
        trust = float(np.clip(said @ (levels - usual) / max(said @ said, 1e-300), 0, 1))
        return cls(mean, factors, usual + trust * said, trust)

    def at(self, labels: list[int], most: float) -> float:
        """Factors that each hold may still multiply to more than the `most` that any has sold."""
        chosen = [factors[label] for factors, label in zip(self.factors, labels, strict=True)]
        usual = float(self.left_out.mean())
        return usual + self.trust * (min(self.mean * float(np.prod(chosen)), most) - usual)


def _factors(ratios: Floats, codes: Ints, kin: Ints) -> tuple[Floats, Floats]:
    """For each label, and for each series without its kin, whose errors set the shrinkage."""
    sums, counts = np.bincount(codes, ratios - 1), np.bincount(codes)
    _, cells = np.unique(codes * (kin.max() + 1) + kin, return_inverse=True)
    their_sums = sums[codes] - np.bincount(cells, ratios - 1)[cells]
    their_counts = counts[codes] - np.bincount(cells)[cells]
    tried = []
    for worth in _WORTHS:
        factors = 1 + sums / (counts + worth)
        others = 1 + their_sums / (their_counts + worth)
        loss = np.sum(ratios / others + np.log(others))  # the gamma distribution's
        luck = _HURDLE * ratios.size / (kin.max() + 1) * np.isfinite(worth)
        tried.append((loss + luck, factors, others))
    return min(tried, key=lambda each: each[0])[1:]
