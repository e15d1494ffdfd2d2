"""How good a trained network is: its errors in running freely over folds that it did not learn."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from taef.features.taps import Tap
from taef.learners.cross_validation import without_each_fold
from taef.learners.least_squares import ridge
from taef.prepare.sparsity import mostly_zero
from taef.search.evidence import FOLDS
from taef.search.fitness import TrainedNetwork
from taef.search.recursive.genome import Genome
from taef.search.recursive.network import Network, Prepared, fading
from taef.search.recursive.problem import UNUSABLE
from taef.search.recursive.training import TrainedOnRows
from taef.search.recursive.views import Preparations
from taef.series.arrays import Floats, Ints
from taef.series.origins import spread_origins, targets_after

_FORECASTS, _FEWEST_ORIGINS = 8000, 96  # by which each genome is judged
_HORIZONS_OF_EVIDENCE = 20  # with so many in the history, far errors count as much as near ones
_CHARGE_PER_TAP = 0.002
_CORRECTION_SHRINKAGE = 10.0  # in origins
_REVERSION_FREEDOM = 6
_DICKEY_FULLER_LIMIT = 20  # n (1 - rho) passes it for one random walk in a hundred
_LEAST_VALUE = 0.05  # of the mean. At zero a root's slope is infinite, and so is its likelihood


class Scorer:
    """Scores every genome on the same targets, with the training range scaled to [0, 1]."""

    def __init__(
        self,
        views: Preparations,
        times: Ints,
        loss: Callable[[Floats, Floats], float] | None = None,
    ) -> None:
        """`times` are those of the training rows. `loss` is the user's own."""
        problem, y = views.problem, views.y
        self._views, self._times, self._loss = views, times, loss
        self._season = min((m for m in problem.seasons if m < y.size), default=0)
        self._may_wander = _may_wander(y)
        # No lag reaches back further than a quarter of the values.
        reach = min(y.size // 4, max(2 * max(problem.seasons, default=0), 200))
        self.targets = problem.scorable(max(reach, self._season, 1), y.size)
        self._horizon = horizon = min(problem.horizon, self.targets.size)
        self._origins = spread_origins(self.targets, max(_FORECASTS // horizon, _FEWEST_ORIGINS))
        folds = min(FOLDS, self._origins.size)
        self._edges = np.arange(folds + 1) * self._origins.size // folds
        self._row_edges = np.append(times.searchsorted(self._origins[self._edges[:-1]]), times.size)
        actual = targets_after(problem.real[: y.size], self._origins, horizon)
        self._real, self._actual = np.isfinite(actual), np.nan_to_num(actual)
        self._near_and_far = np.array([np.arange(horizon) == 0, np.ones(horizon)]).T
        self._counts = np.maximum(
            np.add.reduceat(self._real @ self._near_and_far, self._edges[:-1]).T, 1
        )
        self._fading = fading(horizon)
        self._near_share = 1 / (1 + self.targets.size / horizon / _HORIZONS_OF_EVIDENCE)
        self.evidence = 1 - self._near_share  # from 0 to 1
        self._order = 2 if mostly_zero(y) else 1  # sparse: aim at the mean
        sizes = np.abs(y[self.targets])
        floor = _LEAST_VALUE * float(sizes.mean()) or 1.0
        self._geometric_mean = math.exp(np.log(np.maximum(sizes, floor)).mean())

    def score(self, trained: TrainedOnRows) -> TrainedNetwork:
        network, table, batch, work = trained
        genome, origins, problem = network.genome, self._origins, self._views.problem
        view = self._views.of_genome(genome)
        row_edges = np.maximum(self._row_edges - (self._times.size - batch.targets.size), 0)
        weights = without_each_fold(network.weights, batch, row_edges)
        paths = view.run(network, table, weights, self._edges, origins, self._horizon)
        if genome.corrected:
            network = self._corrected(network, view, table, paths)
        misses = (view.values(paths, origins) - self._actual) * self._real / problem.span
        mse = problem.mean_square(misses[self._real[:, 0], 0] * problem.span)
        folds = self._errors(misses)
        error = self._loss_of(paths) if self._loss else float(folds.mean()) ** (2 / self._order)
        error = error if math.isfinite(error) else UNUSABLE
        cost = error * math.exp(min(2 * self._charge(genome), 100))
        work += batch.targets.size * weights.shape[1] ** 2 / 2 + 30 * (
            table.size + paths.size * len(table)
        )
        return TrainedNetwork(
            genome,
            network,
            mse,
            error,
            cost,
            folds=folds,
            misses=misses.astype(np.float32),
            work=work,
            in_users_units=bool(self._loss),
        )

    def log_errors(self, misses: Floats) -> Floats:
        """Of misses as (..., origins, steps), up to a constant."""
        if self._loss:
            forecasts = self._actual + misses * self._views.problem.span
            losses = [self._loss_of(each) for each in forecasts.reshape(-1, *self._actual.shape)]
            return np.log(np.reshape(losses, misses.shape[:-2]) + 1e-300) / 2
        sizes = np.abs(misses) ** self._order
        near, far = sizes[..., 0].sum(axis=-1), sizes.sum(axis=(-2, -1))
        return np.log(near**self._near_share * far**self.evidence + 1e-30) / self._order

    def jacobian(self, power: float) -> float:
        """Errors under a transform, times this, compare as their likelihoods do."""
        return self._geometric_mean ** (1 - power) / (power or 1.0)

    def recipe_charge(self, genome: Genome) -> float:
        """In parameters: what the folds cannot show, since a preparation learns from them all."""
        charge = self._season / 2 if genome.seasonal in ("fixed", "smoothed") else 0.0
        if genome.inputs and self._views.effects:
            charge += len(self._views.effects.taps) / 2
        # Even a random walk seems to return to its mean.
        reverts = genome.level == "mean" and genome.seasonal != "difference"
        habits = _REVERSION_FREEDOM * float(reverts and self._may_wander)
        if self._views.problem.horizon > 1:  # these fit the past better than they forecast
            habits += 1.5 * (genome.power == 1) + (genome.level != "smoothed")
        return charge + 2 * habits

    def _charge(self, genome: Genome) -> float:
        """In logs. The more genomes are tried, the more of them are lucky."""
        chosen = (
            len(genome.lags)
            + math.log(genome.lags[0]) / 4
            + sum(map(self._luck, genome.taps))
            + genome.hidden / 2
            + 6 * genome.corrected
        )
        return (
            _CHARGE_PER_TAP * genome.features
            + (chosen + self.recipe_charge(genome)) / self.targets.size
        )

    def _luck(self, tap: Tap) -> float:
        """In parameters, what the best of so many inputs, delays and memories gains by chance.

        A long average takes few independent values, and can pass for a trend.
        """
        rivals = (1 + len(self._views.problem.inputs)) * (1 + tap.delay) * (5 if tap.memory else 1)
        return 1 + math.log(rivals) + tap.memory / 3

    def _errors(self, misses: Floats) -> Floats:
        """Of each fold. Errors at the horizon are what users meet, but they are the noisiest."""
        sizes = np.abs(misses) ** self._order
        near, far = np.add.reduceat(sizes @ self._near_and_far, self._edges[:-1]).T / self._counts
        means = near.sum() / near.size + 1e-300, far.sum() / far.size + 1e-300
        level = means[0] ** self._near_share * means[1] ** self.evidence
        return near * (level * self._near_share / means[0]) + far * (
            level * self.evidence / means[1]
        )

    def _loss_of(self, forecasts: Floats) -> float:
        assert self._loss is not None
        unit = self._views.problem.unit
        return self._loss(self._actual[self._real] * unit, forecasts[self._real] * unit)

    def _corrected(self, network: Network, view: Prepared, table: Floats, paths: Floats) -> Network:
        """Regress the run's errors on the one-step errors before it, and add that to `paths`."""
        latest = view.errors(network, table, self._origins)
        misses = (view.targets(self._origins, self._horizon) - paths) * self._real
        sizes = np.abs(misses).mean(axis=1)
        weighted = latest / (sizes + sizes.mean() + 1e-300)[:, None]  # as for absolute errors
        gram = np.kron(weighted.T @ latest, self._fading @ self._fading.T)
        gram.flat[:: len(gram) + 1] *= 1 + _CORRECTION_SHRINKAGE / self._origins.size
        moments = weighted.T @ misses @ self._fading.T
        if not np.isfinite(gram).all() or not gram.diagonal().min() > 0:
            return network
        correction = np.linalg.solve(gram, moments.ravel()).reshape(moments.shape)
        paths += latest @ correction @ self._fading
        return replace(network, correction=correction)


def _may_wander(y: Floats) -> bool:
    """By the augmented Dickey-Fuller test, which a slow cycle passes and the plain test fails."""
    steps, fitted = np.diff(y), np.empty(3)
    ridge(np.array([y[1:-1] - y.mean(), steps[:-1]]), steps[1:], np.zeros(3), fitted)
    _, pull, momentum = fitted.tolist()
    return -y.size * pull < _DICKEY_FULLER_LIMIT * max(1 - momentum, 0.2)
