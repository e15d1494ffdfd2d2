"""Weights from the order of the members' errors, not their size."""

from ensembles.base import LinearCombiner
from ensembles.checks import Floats
from ensembles.scoring import TIE, inverse_shares, mean_squared_errors, win_shares


class Rank(LinearCombiner):
    """Weights in proportion to 1 / rank by MSE. Tied members take the mean of their ranks."""

    def _weigh(self, F: Floats, y: Floats) -> Floats:
        losses = mean_squared_errors(F, y)
        beaten_by = losses[:, None] > losses * TIE
        first, last = 1 + beaten_by.sum(axis=1), len(losses) - beaten_by.sum(axis=0)
        return inverse_shares((first + last) / 2)


class Outperformance(LinearCombiner):
    """Each member's share of the rows in which it came closest."""

    def _weigh(self, F: Floats, y: Floats) -> Floats:
        return win_shares(F, y).mean(axis=0)
