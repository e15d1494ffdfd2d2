"""How good a trained network is: its validation MSE, and the cost by which the search ranks it."""

import math

import numpy as np

from taef.arrays import Floats
from taef.evolution.genome import Genome
from taef.evolution.network import Prepared
from taef.evolution.problem import Problem
from taef.series.origins import spread_origins, targets_after

_MULTI_STEP_ORIGINS = 48
_TRAINING_ROWS = 1000
# Shares of the log cost. Errors at the horizon are what users meet, but they are the noisiest.
_FAR_SHARE, _TRAINING_SHARE = 0.2, 0.6
_REVERSION_FREEDOM = 6
_DICKEY_FULLER_LIMIT = 20  # n (1 - rho) passes it for one random walk in a hundred
_NEAR_LAGS = 6


class Scorer:
    """Scores every genome on the same targets, with the training range scaled to [0, 1]."""

    def __init__(self, problem: Problem) -> None:
        y, cut = problem.y, problem.cut
        self._problem, self._mean_square = problem, problem.mean_square
        self._season = min((m for m in problem.seasons if m < cut), default=0)
        steps = np.diff(y[:cut])
        self._may_wander = steps @ steps / 2 < _DICKEY_FULLER_LIMIT * y[:cut].var()
        # No lag reaches back further than a quarter of the training data.
        first = max(cut // 4, cut - _TRAINING_ROWS, self._season, 1)
        training, self.origins = problem.scorable(first, cut), problem.origins
        self._near_origins = np.concatenate([training, self.origins])
        self._near_targets, self._training_rows = y[self._near_origins], training.size
        self._far_origins = spread_origins(self.origins, _MULTI_STEP_ORIGINS)
        self._far_targets = targets_after(problem.real, self._far_origins, problem.horizon)
        self._far_known = ~np.isnan(self._far_targets)

    def score(self, prepared: Prepared, genome: Genome, weights: Floats) -> tuple[float, float]:
        """The one-step validation MSE, and the cost.

        The cost is a geometric mean. A short validation period alone picks lucky
        networks, so the training error counts too, charged for the weights as AIC would.
        """
        near, horizon = self._near_origins, self._problem.horizon
        errors = prepared.forecast(genome, weights, near, 1)[:, 0] - self._near_targets
        mse = self._mean_square(errors[self._training_rows :])
        far = mse
        if horizon > 1:
            paths = prepared.forecast(genome, weights, self._far_origins, horizon)
            far = self._mean_square((paths - self._far_targets)[self._far_known])
        # Absolute errors, so that a few wild values long ago do not decide.
        fitted = self._mean_square(np.abs(errors[: self._training_rows]).mean(keepdims=True))
        doubt = self._doubt(genome)
        validation_charge = 2 * (_freedom(genome, 0) + doubt) / self.origins.size
        training_charge = 2 * (_freedom(genome, self._season) + doubt) / self._training_rows
        charge = (1 - _TRAINING_SHARE) * validation_charge + _TRAINING_SHARE * training_charge
        blend = (
            mse ** (1 - _FAR_SHARE - _TRAINING_SHARE) * far**_FAR_SHARE * fitted**_TRAINING_SHARE
        )
        return mse, blend * math.exp(min(charge, 100))

    def _doubt(self, genome: Genome) -> float:
        """Extra charges, in parameters, for choices that fit the past better than they forecast."""
        # Even a random walk seems to return to its mean.
        reverts = genome.level == "mean" and genome.seasonal != "difference"
        doubt = _REVERSION_FREEDOM * float(reverts and self._may_wander)
        if self._problem.horizon > 1:
            stray_lag = any(_NEAR_LAGS < lag < (self._season or math.inf) for lag in genome.lags)
            doubt += 1.5 * stray_lag + 1.5 * (genome.power == 1) + (genome.level != "smoothed")
        return doubt


def _freedom(genome: Genome, season: int) -> float:
    """Roughly, the number of free parameters. Decay ties down those of the hidden layer."""
    lags = len(genome.lags)
    profile = season / 2 if genome.seasonal in ("fixed", "smoothed") else 0
    return lags + (lags + 2) * genome.hidden / (2 + 0.6 * genome.decay) + profile
