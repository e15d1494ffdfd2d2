"""What the engine asks of a space, and how a space breeds with a DEAP toolbox."""

import random
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random
from typing import Any, ClassVar

from deap import algorithms, base, tools

from taef.search.fitness import Controls, Evaluator, TrainedNetwork
from taef.search.genes import AnyGenome, Chromosome
from taef.search.individual import Individual
from taef.search.operators import Genes
from taef.search.plugins import seeded_globally, with_plugins
from taef.search.settings import Settings

_CHILDREN = 4  # of a generation
_FEWEST_GENERATIONS = 2  # that a budget must leave room to breed
_TRIES_FOR_A_NEW_GENOME = 20
_MIN_RELATIVE_GAIN = 0.01
_CROSSOVER, _SWAPPED_GENES, _TOURNAMENT = 0.4, 0.3, 3


@dataclass(frozen=True)
class Aim:
    """What the next round must reach, and with which lags: the paper's MinFit and MaxLags."""

    max_lags: int
    min_fit: float
    narrowed_from: int | None = None

    def after(self, fitness: float, longest_lag: int, widen_by: int) -> "Aim":
        if fitness >= self.min_fit:
            return Aim(longest_lag, fitness, narrowed_from=self.max_lags)
        return Aim((self.narrowed_from or self.max_lags) + widen_by, self.min_fit)


class Space(ABC):
    """The networks that one search chooses among, for one series or one pool."""

    name: ClassVar[str]
    first_max_lags: int
    lag_limit: int
    useful_inputs: tuple[str, ...] = ()  # those that pass the screen, which a random genome gets

    def __init__(
        self, settings: Settings, controls: Controls, *, seed: int, budget: int, population: int
    ) -> None:
        """`budget` and `population` are the space's own, and give way to the user's."""
        self.settings, self.rng = settings, Random(seed)
        budget = settings.evaluations or budget
        self.population = settings.population or min(population, max(budget - 2, 2))
        if settings.evaluations and not settings.population:
            self.population = min(population, max(budget // 2, 2))
        elif not settings.evaluations:
            budget = max(budget, self.population + _FEWEST_GENERATIONS)
        self.evaluator = Evaluator(self.train, controls, budget=budget, limit=settings.evaluations)

    @abstractmethod
    def chromosome(self, max_lags: int) -> Chromosome:
        """The genes of a round."""

    @abstractmethod
    def train(self, genome: Any, parent: Any = None) -> TrainedNetwork:
        """Train and score. The order and the thread of the calls must not matter."""

    @abstractmethod
    def seeds(self) -> Sequence[AnyGenome]:
        """The genomes that the first round starts from."""

    @abstractmethod
    def elite(self) -> list[tuple[TrainedNetwork, float]]:
        """The networks to keep, best first, each with a merit that is 1 for the best."""

    def first_genes(self, chromosome: Chromosome, best: Sequence[AnyGenome]) -> list[Genes]:
        """A round starts from the `best` of the earlier ones, or the seeds. The rest is random."""
        known = (best or self.seeds())[: self.population]
        rest = range(self.population - len(known))
        return [*map(chromosome.encode, known), *(self.random_genes(chromosome) for _ in rest)]

    def random_genes(self, chromosome: Chromosome) -> Genes:
        return chromosome.sparse(self.rng, self.useful_inputs)

    def weigh_evidence(self, population: Sequence[Individual]) -> None:  # noqa: B027 - optional
        """A space may set its budget by the first population, which is sorted from the best."""

    def toolbox(self, chromosome: Chromosome) -> base.Toolbox:
        toolbox = base.Toolbox()
        toolbox.register("clone", Individual.copied)
        toolbox.register("select", tools.selTournament, tournsize=_TOURNAMENT)
        toolbox.register("mate", self.mate, chromosome=chromosome)
        toolbox.register("mutate", self.mutate, chromosome=chromosome)
        return with_plugins(toolbox, self.settings)

    def mate(self, a: Individual, b: Individual, chromosome: Chromosome) -> tuple[Individual, ...]:
        """Each gene comes whole from one parent: the midpoint of two trainers resembles neither."""
        head = chromosome.head
        a[:head], b[:head] = tools.cxUniform(a[:head], b[:head], _SWAPPED_GENES)
        return a, b

    def mutate(self, individual: Individual, chromosome: Chromosome) -> tuple[Individual]:
        individual[random.randrange(chromosome.head)] = random.random()
        return (individual,)

    def breed(self, population: list[Individual], chromosome: Chromosome) -> None:
        """Turn a population, sorted from the best, into the next generation.

        Each child is mutated until the search has not met it, so no generation is idle.
        """
        toolbox, children = self.toolbox(chromosome), dict[AnyGenome, Individual]()
        with seeded_globally(self.rng.getrandbits(32)):
            parents = toolbox.select(population, max(self._children, 2))
            offspring = algorithms.varAnd(parents, toolbox, _CROSSOVER, self.settings.mutation)
            for child in offspring[: self._children]:
                for _ in range(_TRIES_FOR_A_NEW_GENOME):
                    genome = chromosome.decode(child)
                    if genome not in self.evaluator.archive and genome not in children:
                        children[genome] = child
                        break
                    [child] = toolbox.mutate(child)
        genes, trials = list(children.values()), [child.trial for child in children.values()]
        self.admit(population, self.individuals(genes, chromosome, trials))

    def draw(self, population: list[Individual], chromosome: Chromosome) -> None:
        """The control for `breed`: as many genomes, which owe nothing to the population."""
        genes = [self.random_genes(chromosome) for _ in range(self._children)]
        self.admit(population, self.individuals(genes, chromosome))

    def admit(self, population: list[Individual], offspring: Sequence[Individual]) -> None:
        replace_worst(population, offspring)

    def gained(self, before: TrainedNetwork, now: TrainedNetwork) -> bool:
        """Whether the step from one leader to another is worth going on for.

        By relative cost, since fitness near 1 cannot tell an MSE of 1e-5 from 1e-11.
        """
        smaller = now.genome.features < before.genome.features
        cheaper = now.cost < before.cost * (1 - _MIN_RELATIVE_GAIN)
        return now.rank < before.rank and (cheaper or smaller)

    def next_aim(self, aim: Aim, winner: TrainedNetwork, gained: bool) -> Aim:
        """MinFit and MaxLags, after a round with this winner."""
        return aim

    def individuals(
        self, genes: Sequence[Genes], chromosome: Chromosome, parents: Sequence[TrainedNetwork] = ()
    ) -> list[Individual]:
        genomes = list(map(chromosome.decode, genes))
        self.evaluator.evaluate(genomes, parents)
        trained = zip(genes, map(self.evaluator.archive.get, genomes), strict=True)
        return [Individual(each, trial) for each, trial in trained if trial]

    @property
    def _children(self) -> int:
        room = (self.evaluator.budget - self.population) // _FEWEST_GENERATIONS
        return min(max(room, 1), _CHILDREN)


def replace_worst(population: list[Individual], offspring: Sequence[Individual]) -> None:
    """Each child takes the place of the worst individual, if it is better."""
    for child in offspring:
        ranks = [individual.rank for individual in population]
        if child.rank < max(ranks):
            population[ranks.index(max(ranks))] = child
