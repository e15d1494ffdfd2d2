"""The paper's Figure 1: rounds of the genetic algorithm, steered by MinFit and MaxLags."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from deap import tools

from taef.learners.threads import one_blas_thread
from taef.search.fitness import TrainedNetwork, by_rank
from taef.search.genes import AnyGenome, Chromosome
from taef.search.individual import Individual
from taef.search.record import HISTORY_COLUMNS, Trials
from taef.search.space import Aim, Space


class Outcome(NamedTuple):
    elite: list[tuple[TrainedNetwork, float]]  # best first, each with its merit
    trials: Trials
    order: list[AnyGenome]  # of training
    history: np.ndarray  # a row per generation, with HISTORY_COLUMNS
    bred: bool  # whether any child was trained; if not, nothing was evolved
    cut_short: bool


@one_blas_thread()
def search(space: Space) -> Outcome:
    logbook = _run_rounds(space)
    elite, evaluator = space.elite(), space.evaluator
    history = np.array(logbook.select(*HISTORY_COLUMNS), float).T
    generations, counts = logbook.select("generation", "evaluations")
    bred = space.settings.breeding and np.diff(counts, prepend=0)[np.nonzero(generations)].any()
    trials = Trials.of(list(evaluator.archive.values()))
    return Outcome(elite, trials, list(evaluator.archive), history, bool(bred), evaluator.cut_short)


def _run_rounds(space: Space) -> tools.Logbook:
    """Fill the evaluator's archive, and return a record of every generation."""
    settings, evaluator = space.settings, space.evaluator
    logbook = tools.Logbook()
    hall_of_fame = tools.HallOfFame(
        max(space.population // 3, 1), similar=lambda a, b: a.trial is b.trial
    )
    aim = Aim(space.first_max_lags, settings.min_fit)
    rounds = stale = 0
    while stale < settings.stale_rounds and not evaluator.spent():
        rounds += 1
        before = evaluator.best if evaluator.archive else None
        max_lags = min(aim.max_lags, space.lag_limit)
        leaders: list[TrainedNetwork] = []
        best_so_far = [famous.trial.genome for famous in hall_of_fame]
        for population in _generations(space, space.chromosome(max_lags), best_so_far):
            leaders.append(population[0].trial)
            logbook.record(
                round=rounds,
                generation=len(leaders) - 1,
                max_lags=max_lags,
                evaluations=len(evaluator.archive),
                best_fitness=leaders[-1].fitness,
                mean_fitness=sum(each.trial.fitness for each in population) / len(population),
                best_mse=leaders[-1].mse,
            )
        if not (settings.breeding or settings.generations):  # the first population, as a control
            break
        hall_of_fame.update(population)
        winner = min(leaders, key=by_rank)
        gained = before is None or space.gained(before, winner)
        stale = 0 if gained else stale + 1
        aim = space.next_aim(aim, winner, gained)
    return logbook


def _generations(
    space: Space, chromosome: Chromosome, best_so_far: Sequence[AnyGenome]
) -> Iterator[list[Individual]]:
    """One round: a population, sorted from the best, evolves until it stops gaining."""
    settings, genes = space.settings, space.first_genes(chromosome, best_so_far)
    population: list[Individual] = []
    for first in range(0, len(genes), 2):  # in pairs, so that a deadline is noticed
        if not (population and space.evaluator.out_of_time()):
            population += space.individuals(genes[first : first + 2], chromosome)
    leaders, patience = [], settings.patience
    while True:
        population.sort(key=by_rank)
        space.weigh_evidence(population)
        yield population
        leaders.append(population[0].trial)
        if len(leaders) > patience and not space.gained(leaders[-1 - patience], leaders[-1]):
            return
        if len(leaders) > settings.generations or space.evaluator.spent():
            return
        (space.breed if settings.breeding else space.draw)(population, chromosome)
