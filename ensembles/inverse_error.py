"""Weights in inverse proportion to each member's past error."""

import numpy as np

from ensembles.base import LinearCombiner
from ensembles.checks import CombinerError, Floats
from ensembles.scoring import inverse_shares, mean_squared_errors


class InverseMAE(LinearCombiner):
    """Weights in proportion to 1 / MAE."""

    def _weigh(self, F: Floats, y: Floats) -> Floats:
        return inverse_shares(np.abs(F - y[:, None]).mean(axis=0))


class InverseMSE(LinearCombiner):
    """Weights in proportion to 1 / MSE."""

    def _weigh(self, F: Floats, y: Floats) -> Floats:
        return inverse_shares(mean_squared_errors(F, y))


class Vaco(InverseMSE):
    """Khairalla's variance-covariance weights. They use no covariance and equal inverse MSE."""


class InverseMAPE(LinearCombiner):
    """Weights in proportion to 1 / MAPE."""

    def _weigh(self, F: Floats, y: Floats) -> Floats:
        if not y.all():
            raise CombinerError("MAPE is undefined because an actual is zero; use 'inverse_mae'")
        return inverse_shares(np.abs((F - y[:, None]) / y[:, None]).mean(axis=0))
