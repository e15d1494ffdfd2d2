"""How good a trained network is: its validation MSE, and the cost by which the search ranks it."""

import math

import numpy as np

from taef.learners.least_squares import ridge
from taef.search.recursive.genome import Genome
from taef.search.recursive.network import Prepared
from taef.search.recursive.problem import Problem
from taef.search.recursive.regression import Regression
from taef.series.arrays import Floats
from taef.series.origins import spread_origins, targets_after

_MULTI_STEP_ORIGINS = 48
_TRAINING_ROWS = 1000
# Shares of the log cost. Errors at the horizon are what users meet, but they are the noisiest.
_FAR_SHARE, _TRAINING_SHARE = 0.2, 0.6
_REVERSION_FREEDOM = 6
_DICKEY_FULLER_LIMIT = 20  # n (1 - rho) passes it for one random walk in a hundred
_NEAR_LAGS = 6
_LEAST_VALUE = 0.05  # of the mean. At zero a root's slope is infinite, and so is its likelihood


class Scorer:
    """Scores every genome on the same targets, with the training range scaled to [0, 1]."""

    def __init__(self, problem: Problem, regression: Regression | None) -> None:
        y, cut = problem.y, problem.cut
        self._problem, self._regression = problem, regression
        self._season = min((m for m in problem.seasons if m < cut), default=0)
        self._may_wander = _may_wander(y[:cut])
        # No lag reaches back further than a quarter of the training data.
        first = max(cut // 4, cut - _TRAINING_ROWS, self._season, 1)
        self.training_origins = problem.scorable(first, cut)
        self._training_targets = y[self.training_origins]
        trained_on = np.abs(self._training_targets)
        floor = _LEAST_VALUE * float(trained_on.mean()) or 1.0
        self._geometric_mean = math.exp(np.log(np.maximum(trained_on, floor)).mean())
        self._near_targets = y[problem.origins]
        self._far_origins = spread_origins(problem.origins, _MULTI_STEP_ORIGINS)
        far_targets = targets_after(problem.real, self._far_origins, problem.horizon)
        self._far_known = ~np.isnan(far_targets)
        self._far_targets = far_targets[self._far_known]

    def score(self, view: Prepared, genome: Genome, weights: Floats) -> tuple[float, float, float]:
        """The one-step validation MSE, a geometric mean of three errors, and that as a cost.

        A short validation period alone picks lucky networks, so the training error counts too.
        Both are charged for the weights, as AIC would.
        """
        near, far = self._validation_errors(view, genome, weights)
        fitted = self._training_error(view, genome, weights)
        blend = (
            near ** (1 - _FAR_SHARE - _TRAINING_SHARE) * far**_FAR_SHARE * fitted**_TRAINING_SHARE
        )
        both = self._network_freedom(genome) + self._extra_charges(genome)
        in_training = both + self._preparation_freedom(genome)
        charge = (1 - _TRAINING_SHARE) * both / self._problem.origins.size
        charge += _TRAINING_SHARE * in_training / self.training_origins.size
        return near, blend, blend * math.exp(min(2 * charge, 100))

    def jacobian(self, power: float) -> float:
        """Errors under a transform, times this, compare as their likelihoods do."""
        return self._geometric_mean ** (1 - power) / (power or 1.0)

    def recipe_charge(self, genome: Genome) -> float:
        """In parameters, all that a genome is charged for besides its weights."""
        return self._preparation_freedom(genome) + self._extra_charges(genome)

    def _validation_errors(
        self, view: Prepared, genome: Genome, weights: Floats
    ) -> tuple[float, float]:
        """The MSE one step ahead, and over the horizon."""
        problem = self._problem
        steps = problem.horizon if self._far_origins is problem.origins else 1
        paths = view.forecast(genome, weights, problem.origins, steps)
        near = problem.mean_square(paths[:, 0] - self._near_targets)
        if problem.horizon == 1:
            return near, near
        if steps == 1:
            paths = view.forecast(genome, weights, self._far_origins, problem.horizon)
        return near, problem.mean_square(paths[self._far_known] - self._far_targets)

    def _training_error(self, view: Prepared, genome: Genome, weights: Floats) -> float:
        """The square of the mean absolute error, so that a few wild values do not decide."""
        origins = self.training_origins
        errors = view.forecast(genome, weights, origins, 1)[:, 0] - self._training_targets
        return (float(np.abs(errors).sum()) / origins.size / self._problem.span) ** 2

    def _network_freedom(self, genome: Genome) -> float:
        """Roughly, the number of free weights. Decay ties down those of the hidden layer."""
        features = genome.features
        return features + (features + 2) * genome.hidden / (2 + 0.6 * genome.decay)

    def _preparation_freedom(self, genome: Genome) -> float:
        freedom = self._season / 2 if genome.seasonal in ("fixed", "smoothed") else 0
        if self._regression and genome.inputs:
            freedom += sum(self._regression.columns(name) - 1 for name in genome.inputs)
        return freedom

    def _extra_charges(self, genome: Genome) -> float:
        """In parameters, for choices that fit the past better than they forecast."""
        # Even a random walk seems to return to its mean.
        reverts = genome.level == "mean" and genome.seasonal != "difference"
        charges = _REVERSION_FREEDOM * float(reverts and self._may_wander)
        if self._regression and genome.inputs:
            charges += sum(self._regression.luck(name) for name in genome.inputs)
        if self._problem.horizon > 1:
            stray_lag = any(_NEAR_LAGS < lag < (self._season or math.inf) for lag in genome.lags)
            charges += 1.5 * stray_lag + 1.5 * (genome.power == 1) + (genome.level != "smoothed")
        return charges


def _may_wander(y: Floats) -> bool:
    """By the augmented Dickey-Fuller test, which a slow cycle passes and the plain test fails."""
    steps, fitted = np.diff(y), np.empty(3)
    ridge(np.array([y[1:-1] - y.mean(), steps[:-1]]), steps[1:], np.zeros(3), fitted)
    _, pull, momentum = fitted.tolist()
    return -y.size * pull < _DICKEY_FULLER_LIMIT * max(1 - momentum, 0.2)
