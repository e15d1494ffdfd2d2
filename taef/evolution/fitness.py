"""Train genomes and score them on validation data. No genome is trained twice."""

import math
import time
import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from taef.arrays import Floats
from taef.evolution.genome import Genome
from taef.evolution.network import Network, Prepared
from taef.evolution.preparation import prepare
from taef.evolution.scoring import Problem, Scorer
from taef.evolution.settings import Settings
from taef.evolution.training import brief_stopping, train_genome
from taef.networks.mlp import initial_weights
from taef.networks.stopping import Stopping

_ROWS_TO_FINISH = 120  # on fewer, brief training has converged
_NEAR_TIE = 0.01
_MSE_PER_LAG = 1e-7  # smaller gains come from the luck of training, and not from a lag


@dataclass(frozen=True)
class Controls:
    """How a search is run and watched. Only the deadline can change its result."""

    deadline: float = math.inf  # on the clock of time.monotonic
    on_progress: Callable[[int, int], None] = lambda done, budget: None
    map: Callable[..., Iterable["TrainedNetwork"]] = map


@dataclass(frozen=True)
class TrainedNetwork:
    network: Network
    mse: float  # one step ahead on validation data
    cost: float  # see `Scorer.score`

    @property
    def genome(self) -> Genome:
        return self.network.genome

    @property
    def fitness(self) -> float:
        return 1 / (1 + self.mse)

    @property
    def rank(self) -> tuple[int, int, int, int, float]:
        """Lower is better. Near-ties go to fewer lags, then to fewer units."""
        lags, hidden = len(self.genome.lags), self.genome.hidden
        return _band(self.cost + _MSE_PER_LAG * lags), lags, _band(self.cost), hidden, self.cost


class Evaluator:
    def __init__(self, problem: Problem, settings: Settings, controls: Controls) -> None:
        self.problem, self.settings, self.controls = problem, settings, controls
        self.archive: dict[Genome, TrainedNetwork] = {}
        self.cut_short = False
        self._finished: set[Genome] = set()
        # Searching on past what the data can tell apart only finds luckier networks.
        evidence = problem.cut / math.sqrt(problem.horizon)
        self.budget = int(np.interp(evidence, (25, 200), settings.evaluations))
        self.prepared: dict[tuple[float, str, str], Prepared] = {}
        self.scorer = Scorer(problem, settings.published)

    @property
    def best(self) -> TrainedNetwork:
        return min(self.archive.values(), key=lambda candidate: candidate.rank)

    def out_of_time(self) -> bool:
        """Ask only when there is work left: a yes marks the search as cut short."""
        if self.archive and time.monotonic() > self.controls.deadline:
            self.cut_short = True
        return self.cut_short

    def spent(self) -> bool:
        return len(self.archive) >= self.budget or self.out_of_time()

    def evaluate(self, genomes: Sequence[Genome]) -> list[TrainedNetwork]:
        new = [genome for genome in dict.fromkeys(genomes) if genome not in self.archive]
        for genome in new:
            if genome.recipe not in self.prepared:
                y, cut, seasons = self.problem.y, self.problem.cut, self.problem.seasons
                self.prepared[genome.recipe] = Prepared(y, prepare(y[:cut], genome.recipe, seasons))
        for candidate in self.controls.map(self._train, new):
            self.archive[candidate.genome] = candidate
        self.controls.on_progress(min(len(self.archive), self.budget), self.budget)
        return [self.archive[genome] for genome in genomes]

    def finish(self, candidates: Sequence[TrainedNetwork]) -> None:
        """Go on from brief training to full training, and keep whichever scores better."""
        candidates = [one for one in candidates if one.genome not in self._finished]
        if self.problem.cut < _ROWS_TO_FINISH or not candidates or self.out_of_time():
            return
        genomes = [one.genome for one in candidates]
        finished = self.controls.map(
            self._train_fully, genomes, [c.network.weights for c in candidates]
        )
        for pair in zip(candidates, finished, strict=True):
            self.archive[pair[0].genome] = min(pair, key=lambda either: either.cost)
        self._finished.update(genomes)

    def _train(self, genome: Genome) -> TrainedNetwork:
        # Seeded by the genome, so the order and the thread of evaluation do not matter.
        rng = np.random.default_rng([self.problem.seed, zlib.crc32(repr(genome).encode())])
        train = self._train_briefly if self.settings.search_epochs else self._train_fully
        starts = (
            train(genome, initial_weights(len(genome.lags), genome.hidden, genome.skip, rng))
            for _ in range(self.settings.starts)
        )
        return min(starts, key=lambda candidate: candidate.cost)

    def _train_briefly(self, genome: Genome, weights: Floats) -> TrainedNetwork:
        cut = self.problem.cut
        start = cut - (self.settings.search_rows or cut)
        rows = self.prepared[genome.recipe].rows(genome.lags, start, cut)
        stopping = brief_stopping(genome, self.settings)
        return self._score(genome, train_genome(genome, weights, rows, stopping).weights)

    def _train_fully(self, genome: Genome, weights: Floats) -> TrainedNetwork:
        prepared, cut = self.prepared[genome.recipe], self.problem.cut
        rows = prepared.rows(genome.lags, 0, cut)
        validation = prepared.rows(genome.lags, cut, self.problem.y.size)
        stopping = Stopping() if self.settings.published else Stopping(progress=0.1)
        trained = train_genome(genome, weights, rows, stopping, validation)
        return self._score(genome, trained.weights)

    def _score(self, genome: Genome, weights: Floats) -> TrainedNetwork:
        prepared = self.prepared[genome.recipe]
        network = Network(genome, prepared.preparation, weights)
        return TrainedNetwork(network, *self.scorer.score(prepared, genome, weights))


def _band(error: float) -> int:
    return math.floor(math.log(error + 1e-300) / _NEAR_TIE)
