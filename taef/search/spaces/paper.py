"""The method of Ferreira, Vasconcelos and Adeodato, as published: `--preset paper`."""

import zlib
from collections.abc import Sequence

import numpy as np

from taef.learners.mlp import initial_weights
from taef.learners.stopping import Stopping
from taef.learners.trainers import train
from taef.search.fitness import Controls, TrainedNetwork, by_rank
from taef.search.genes import AnyGenome, Chromosome
from taef.search.individual import Individual
from taef.search.operators import Genes, leung_crossover, leung_mutation, select_by_roulette
from taef.search.plugins import checked_loss, checked_trainers
from taef.search.recursive.genome import Genome
from taef.search.recursive.network import Network, Prepared
from taef.search.recursive.options import LONGEST_RUN_OF_LAGS, MAX_HIDDEN
from taef.search.recursive.preparation import Preparer
from taef.search.recursive.problem import UNUSABLE, Problem
from taef.search.settings import Settings
from taef.search.space import Aim, Space, replace_worst
from taef.series.arrays import Floats

_POPULATION, _BUDGET = 10, 300
_FIRST_MAX_LAGS = 4
_STARTS = 2
_ACCEPT_WORSE_PROBABILITY = 0.1
_MIN_FITNESS_GAIN = 1e-4
_UNIT_RANGE = (1.0, "range", "none")  # the series scaled to [0, 1], and nothing more


class PaperSpace(Space):
    name = "paper"

    def __init__(self, problem: Problem, settings: Settings, controls: Controls) -> None:
        super().__init__(
            settings, controls, seed=problem.seed, budget=_BUDGET, population=_POPULATION
        )
        self.problem = problem
        self._trainers, self._loss = checked_trainers(settings), checked_loss(settings)
        self.lag_limit = max(1, min(problem.cut // 3, settings.max_lags or LONGEST_RUN_OF_LAGS))
        self.first_max_lags = min(_FIRST_MAX_LAGS, self.lag_limit)
        self._scaled = Prepared(
            problem.y, Preparer(problem.y[: problem.cut], ()).prepare(_UNIT_RANGE)
        )

    def chromosome(self, max_lags: int) -> Chromosome:
        """An individual is a set of lags, a number of hidden units, and a trainer."""
        hidden = range(1, (self.settings.max_hidden or MAX_HIDDEN) + 1)
        lags = tuple(range(1, max_lags + 1))
        return Chromosome(
            lags, options={"hidden": hidden, "trainer": self.settings.recursive_trainers}
        )

    def train(self, genome: Genome, parent: Network | None = None) -> TrainedNetwork:
        """The best of several starts stands for the individual."""
        # The starts are seeded by the genes. This space has none for inputs or other taps.
        genes = repr(genome).replace(", inputs=(), taps=(), corrected=False", "")
        rng = np.random.default_rng([self.problem.seed, zlib.crc32(genes.encode())])
        starts = (
            initial_weights(len(genome.lags), genome.hidden, skip=False, rng=rng)
            for _ in range(_STARTS)
        )
        return min(
            (self._train_from(genome, start) for start in starts), key=lambda trial: trial.cost
        )

    def _train_from(self, genome: Genome, start: Floats) -> TrainedNetwork:
        """Train until one of the paper's three stops, and score one step ahead."""
        y, cut, origins = self.problem.y, self.problem.cut, self.problem.origins
        weights = train(
            self._trainers.get(genome.trainer, genome.trainer),
            start,
            genome.hidden,
            rows=self._scaled.rows(genome, np.arange(cut)),
            stopping=Stopping(),
            validation=self._scaled.rows(genome, np.arange(cut, y.size)),
        ).weights
        network = Network(genome, self._scaled.preparation, weights)
        forecasts = self._scaled.forecast(network, origins, horizon=1)[:, 0]
        mse = self.problem.mean_square(forecasts - y[origins])
        unit = self.problem.unit
        error = (
            min(self._loss(y[origins] * unit, forecasts * unit), UNUSABLE) if self._loss else mse
        )
        return TrainedNetwork(genome, network, mse, error, error, in_users_units=bool(self._loss))

    def seeds(self) -> Sequence[Genome]:
        return ()

    def first_genes(self, chromosome: Chromosome, best: Sequence[AnyGenome]) -> list[Genes]:
        """Every round starts afresh."""
        return super().first_genes(chromosome, ())

    def random_genes(self, chromosome: Chromosome) -> Genes:
        return [self.rng.random() for _ in range(chromosome.size)]

    def breed(self, population: list[Individual], chromosome: Chromosome) -> None:
        """The modified genetic algorithm of Leung and others, unless the user has operators."""
        if self.settings.mate or self.settings.mutate or self.settings.select:
            super().breed(population, chromosome)
            return
        fitness = [individual.fitness.values[0] for individual in population]
        mother, father = select_by_roulette(population, fitness, self.rng)
        children = leung_crossover(mother, father, w=self.rng.random())
        offspring = sorted(self.individuals(children, chromosome), key=by_rank)[:1]
        if self.rng.random() < self.settings.mutation:
            offspring += self.individuals(leung_mutation(offspring[0], self.rng), chromosome)
        if self.rng.random() < _ACCEPT_WORSE_PROBABILITY:
            population[-1] = min(offspring, key=by_rank)
        else:
            replace_worst(population, offspring)

    def gained(self, before: TrainedNetwork, now: TrainedNetwork) -> bool:
        if self._loss:
            return super().gained(before, now)
        return now.fitness - before.fitness > _MIN_FITNESS_GAIN

    def next_aim(self, aim: Aim, winner: TrainedNetwork, gained: bool) -> Aim:
        return aim.after(winner.fitness, longest_lag=winner.genome.lags[-1], widen_by=1)

    def elite(self) -> list[tuple[TrainedNetwork, float]]:
        """The best network of all rounds."""
        return [(self.evaluator.best, 1.0)]

    def refitted(self, networks: Sequence[Network], length: int) -> list[Network]:
        """The paper forecasts with a network as it was trained."""
        return list(networks)
