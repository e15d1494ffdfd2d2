"""Train genomes and score them on validation data. No genome is trained twice."""

import math
import time
import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from taef.arrays import Floats, Ints
from taef.evolution.genome import Genome
from taef.evolution.network import Network, Prepared, train_genome
from taef.evolution.preparation import prepare
from taef.evolution.settings import Settings
from taef.networks.mlp import initial_weights
from taef.networks.stopping import Stopping
from taef.windows import spread_origins, targets_after
from taef.evolution.space import T

_NEAR_TIE = 0.01
_EXACT = 1e-8  # below this MSE, differences come from the luck of training and not from the lags
_MULTI_STEP_ORIGINS = 48


@dataclass(frozen=True)
class Problem:
    """Networks learn from y[:cut] and are scored on the rest."""

    y: Floats
    cut: int
    seasons: tuple[int, ...]
    horizon: int
    seed: int


@dataclass(frozen=True)
class Controls:
    """How a search is run and watched. Only the deadline can change its result."""

    deadline: float = math.inf  # on the clock of time.monotonic
    on_progress: Callable[[int, int], None] = lambda done, budget: None
    map: Callable[..., Iterable["Candidate"]] = map


@dataclass(frozen=True)
class Candidate:
    network: Network
    mse: float  # on validation data, with the training range scaled to [0, 1]
    cost: float  # the MSE, raised by a charge for complexity

    @property
    def genome(self) -> Genome:
        return self.network.genome

    @property
    def fitness(self) -> float:
        return 1 / (1 + self.mse)

    @property
    def rank(self) -> tuple[int, int, int, int, float]:
        """Lower is better. Near-ties go to fewer lags, then to fewer units."""
        band = math.floor(math.log(self.cost + 1e-300) / _NEAR_TIE)
        exact = math.floor(math.log(_EXACT) / _NEAR_TIE)
        return max(band, exact), len(self.genome.lags), band, self.genome.hidden, self.cost


class Evaluator:
    def __init__(self, problem: Problem, settings: Settings, controls: Controls) -> None:
        self.problem, self.settings, self.controls = problem, settings, controls
        self.archive: dict[Genome, Candidate] = {}
        self.cut_short = False
        # More data can tell more genomes apart.
        self.budget = int(np.interp(problem.cut, (50, 1000), settings.evaluations))
        self.prepared: dict[tuple[float, str, str], Prepared] = {}
        self.origins = np.arange(problem.cut, problem.y.size)
        self._far_origins = spread_origins(self.origins, _MULTI_STEP_ORIGINS)
        self._far_targets = targets_after(problem.y, self._far_origins, problem.horizon)
        self._far_known = ~np.isnan(self._far_targets)
        self._range = float(np.ptp(problem.y[: problem.cut])) or 1.0

    @property
    def best(self) -> Candidate:
        return min(self.archive.values(), key=lambda candidate: candidate.rank)

    def out_of_time(self) -> bool:
        """Ask only when there is work left: a yes marks the search as cut short."""
        if self.archive and time.monotonic() > self.controls.deadline:
            self.cut_short = True
        return self.cut_short

    def spent(self) -> bool:
        return len(self.archive) >= self.budget or self.out_of_time()

    def evaluate(self, genomes: Sequence[Genome]) -> list[Candidate]:
        new = [genome for genome in dict.fromkeys(genomes) if genome not in self.archive]
        for genome in new:
            if genome.recipe not in self.prepared:
                y, cut, seasons = self.problem.y, self.problem.cut, self.problem.seasons
                self.prepared[genome.recipe] = Prepared(y, prepare(y[:cut], genome.recipe, seasons))
        for candidate in self.controls.map(self._train, new):
            self.archive[candidate.genome] = candidate
        self.controls.on_progress(min(len(self.archive), self.budget), self.budget)
        return [self.archive[genome] for genome in genomes]

    def finish(self, candidate: Candidate) -> Candidate:
        """Go on from brief training to full training, and keep whichever scores better."""
        finished = self._train_fully(candidate.genome, candidate.network.weights)
        return min(candidate, finished, key=lambda either: either.cost)

    def _train(self, genome: Genome) -> Candidate:
        # Seeded by the genome, so the order and the thread of evaluation do not matter.
        rng = np.random.default_rng([self.problem.seed, zlib.crc32(repr(genome).encode())])
        train = self._train_briefly if self.settings.search_epochs else self._train_fully
        starts = (
            train(genome, initial_weights(len(genome.lags), genome.hidden, genome.skip, rng))
            for _ in range(self.settings.starts)
        )
        return min(starts, key=lambda candidate: candidate.cost)

    def _train_briefly(self, genome: Genome, weights: Floats) -> Candidate:
        cut = self.problem.cut
        start = cut - (self.settings.search_rows or cut)
        rows = self.prepared[genome.recipe].rows(genome.lags, start, cut)
        stopping = brief_stopping(genome, self.settings)
        return self._score(genome, train_genome(genome, weights, rows, stopping).weights)

    def _train_fully(self, genome: Genome, weights: Floats) -> Candidate:
        prepared, cut = self.prepared[genome.recipe], self.problem.cut
        rows = prepared.rows(genome.lags, 0, cut)
        validation = prepared.rows(genome.lags, cut, self.problem.y.size)
        trained = train_genome(genome, weights, rows, Stopping(), validation)
        return self._score(genome, trained.weights)

    def _score(self, genome: Genome, weights: Floats) -> Candidate:
        prepared = self.prepared[genome.recipe]

        def forecast(origins: Ints, horizon: int) -> Floats:
            return prepared.forecast(genome, weights, origins, horizon)

        errors = forecast(self.origins, 1)[:, 0] - self.problem.y[self.problem.cut :]
        mse = errors @ errors / errors.size
        charge = 0.0
        if not self.settings.published:
            charge = _complexity(genome) / errors.size
            if self.problem.horizon > 1:
                # Far errors are what the user meets; one-step errors are far less noisy.
                far = forecast(self._far_origins, self.problem.horizon) - self._far_targets
                far = far[self._far_known]
                w=T.get('far',.5)
                mse = mse**(1-w) * (far @ far / far.size)**w
        mse = float(mse) / self._range**2 if math.isfinite(mse) else 1e100
        return Candidate(Network(genome, prepared.preparation, weights), mse, mse * math.exp(charge))


def brief_stopping(genome: Genome, settings: Settings) -> Stopping:
    # An epoch of Levenberg-Marquardt costs, and gains, as much as several of the others'.
    epochs = (settings.search_epochs or 0) * (1 if genome.trainer == "lm" else 4)
    return Stopping(epochs, progress=0.1)


def _complexity(genome: Genome) -> float:
    """In the units of AIC: what a genome must gain on validation data to be worth its freedom."""
    freedom = len(genome.lags) * (1 + genome.hidden / (1 + genome.decay) / 4)
    return T.get('c',2) * freedom + T.get('cd',0)/(1+genome.decay/5)+T.get('cl',0)*(genome.power==0)+T.get('cm',0)*(genome.level=='mean')
