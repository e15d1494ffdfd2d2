"""One round of the genetic algorithm, at a fixed MaxLags."""

from collections.abc import Sequence
from operator import attrgetter
from random import Random
from typing import Self

from deap import base, tools

from taef.evolution import operators
from taef.evolution.fitness import Evaluator, TrainedNetwork
from taef.evolution.genome import Genome, Space
from taef.evolution.operators import Genes

_MUTATION_PROBABILITY = 0.1
_ACCEPT_WORSE_PROBABILITY = 0.1
_MIN_FITNESS_GAIN = 1e-4
_MIN_RELATIVE_GAIN = 0.01
_CHILDREN = 4
_TRIES_FOR_A_NEW_GENOME = 20


# Declared here and not through deap.creator, whose classes are global.
class _Fitness(base.Fitness):
    weights = (-1.0,) * 5  # DEAP compares the parts of `TrainedNetwork.rank` in order


class Individual:
    def __init__(self, genes: Genes, candidate: TrainedNetwork) -> None:
        self.genes, self.candidate = genes, candidate
        self.fitness = _Fitness(candidate.rank)

    def __deepcopy__(self, memo: object) -> Self:
        return self  # it never changes, so the hall of fame need not copy its weights


class GeneticAlgorithm:
    """Runs rounds, remembering every generation and the best networks of all rounds."""

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator, self.settings = evaluator, evaluator.settings
        self.rng = Random(evaluator.problem.seed)
        self.logbook = tools.Logbook()
        self.hall_of_fame = tools.HallOfFame(
            self.settings.population // 3, similar=lambda a, b: a.candidate is b.candidate
        )
        self.toolbox = base.Toolbox()
        if self.settings.published:
            self.toolbox.register("select", operators.select_by_roulette, rng=self.rng)
            self.toolbox.register("mate", operators.leung_crossover)
            self.toolbox.register("mutate", operators.leung_mutation, rng=self.rng)
            self.toolbox.register("breed", self._breed_as_published)
        else:
            self.toolbox.register("select", operators.select_by_rank, rng=self.rng)
            self.toolbox.register("mate", operators.uniform_crossover, rng=self.rng)
            self.toolbox.register("mutate", operators.point_mutation, rng=self.rng)
            self.toolbox.register("breed", self._breed_new_genomes)

    def run_round(self, space: Space, **labels: int) -> TrainedNetwork:
        """Evolve a population until it stops gaining, and return the best network it held."""
        population = self._first_population(space)
        leaders: list[Individual] = []
        for generation in range(self.settings.generations + 1):
            population.sort(key=attrgetter("fitness"), reverse=True)
            leaders.append(population[0])
            self.hall_of_fame.update(population)
            self._record(population, generation=generation, **labels)
            if self._stalled(leaders) or self.evaluator.spent():
                break
            self.toolbox.breed(population, space)
        return max(leaders, key=attrgetter("fitness")).candidate

    def _first_population(self, space: Space) -> list[Individual]:
        if self.settings.published:
            genes = [
                [self.rng.random() for _ in range(space.size)]
                for _ in range(self.settings.population)
            ]
        else:
            genes = [space.encode(famous.candidate.genome) for famous in self.hall_of_fame]
            genes += [space.sparse(self.rng) for _ in range(self.settings.population - len(genes))]
        population: list[Individual] = []
        for first in range(0, len(genes), 2):  # in pairs, so that a deadline is noticed
            if not (population and self.evaluator.out_of_time()):
                population += self._evaluate(genes[first : first + 2], space)
        return population

    def _breed_as_published(self, population: list[Individual], space: Space) -> None:
        children = self._evaluate(
            self.toolbox.mate(*self._parents(population), self.rng.random()), space
        )
        offspring = tools.selBest(children, 1)
        if self.rng.random() < _MUTATION_PROBABILITY:
            offspring += self._evaluate(self.toolbox.mutate(offspring[0].genes), space)
        if self.rng.random() < _ACCEPT_WORSE_PROBABILITY:
            population[-1] = tools.selBest(offspring, 1)[0]
        else:
            _replace_worst(population, offspring)

    def _breed_new_genomes(self, population: list[Individual], space: Space) -> None:
        """Mutate each child until it is one the search has not met, so no generation is idle."""
        children: dict[Genome, Genes] = {}
        for _ in range(_CHILDREN):
            genes = self.toolbox.mate(*self._parents(population))
            for _ in range(_TRIES_FOR_A_NEW_GENOME):
                genes = self.toolbox.mutate(genes)
                genome = space.decode(genes)
                if genome not in self.evaluator.archive and genome not in children:
                    children[genome] = genes
                    break
        _replace_worst(population, self._evaluate(list(children.values()), space))

    def _parents(self, population: list[Individual]) -> list[Genes]:
        fitness = [individual.candidate.fitness for individual in population]
        return [parent.genes for parent in self.toolbox.select(population, fitness)]

    def _evaluate(self, genes: Sequence[Genes], space: Space) -> list[Individual]:
        candidates = self.evaluator.evaluate([space.decode(one) for one in genes])
        return [Individual(*pair) for pair in zip(genes, candidates, strict=True)]

    def _stalled(self, leaders: list[Individual]) -> bool:
        if len(leaders) <= self.settings.patience:
            return False
        before, now = leaders[-1 - self.settings.patience].candidate, leaders[-1].candidate
        return not gained(before, now, self.settings.published)

    def _record(self, population: list[Individual], **labels: int) -> None:
        best = population[0].candidate
        self.logbook.record(
            **labels,
            evaluations=len(self.evaluator.archive),
            best_fitness=best.fitness,
            mean_fitness=sum(one.candidate.fitness for one in population) / len(population),
            best_mse=best.mse,
        )


def gained(before: TrainedNetwork, now: TrainedNetwork, published: bool) -> bool:
    if published:
        return now.fitness - before.fitness > _MIN_FITNESS_GAIN
    fewer_lags = len(now.genome.lags) < len(before.genome.lags)
    cheaper = now.cost < before.cost * (1 - _MIN_RELATIVE_GAIN)
    return now.rank < before.rank and (cheaper or fewer_lags)


def _replace_worst(population: list[Individual], offspring: list[Individual]) -> None:
    for child in offspring:
        worst = min(population, key=attrgetter("fitness"))
        if child.fitness > worst.fitness:
            population[population.index(worst)] = child
