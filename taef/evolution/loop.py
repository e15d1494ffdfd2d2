"""The paper's Figure 1: rounds of the genetic algorithm, steered by MinFit and MaxLags."""

from collections.abc import Iterator, Sequence

from deap import tools

from taef.evolution.fitness import TrainedNetwork, by_rank
from taef.evolution.genome import Genome, Space
from taef.evolution.strategy import Aim, Individual, Strategy

Generation = dict[str, float]
HISTORY_COLUMNS = (
    "round",
    "generation",
    "max_lags",
    "evaluations",
    "best_fitness",
    "mean_fitness",
    "best_mse",
)


def run_rounds(strategy: Strategy) -> list[Generation]:
    """Fill the evaluator's archive, and return a record of every generation."""
    settings, evaluator = strategy.settings, strategy.evaluator
    logbook = tools.Logbook()
    hall_of_fame = tools.HallOfFame(
        max(settings.population // 3, 1), similar=lambda a, b: a.candidate is b.candidate
    )
    aim = Aim(strategy.first_max_lags, settings.min_fit)
    rounds = stale = 0
    while stale < settings.stale_rounds and not evaluator.spent():
        rounds += 1
        before = evaluator.best if evaluator.archive else None
        max_lags = min(aim.max_lags, strategy.lag_limit)
        leaders: list[TrainedNetwork] = []
        best_so_far = [one.candidate.genome for one in hall_of_fame]
        for population in _generations(strategy, strategy.space(max_lags), best_so_far):
            logbook.record(
                round=rounds,
                generation=len(leaders),
                max_lags=max_lags,
                evaluations=len(evaluator.archive),
                best_fitness=population[0].candidate.fitness,
                mean_fitness=sum(one.candidate.fitness for one in population) / len(population),
                best_mse=population[0].candidate.mse,
            )
            leaders.append(population[0].candidate)
        hall_of_fame.update(population)
        winner = min(leaders, key=by_rank)
        gained = before is None or strategy.gained(before, winner)
        stale = 0 if gained else stale + 1
        aim = strategy.next_aim(aim, winner, gained)
    return list(logbook)


def _generations(
    strategy: Strategy, space: Space, hall_of_fame: Sequence[Genome]
) -> Iterator[list[Individual]]:
    """One round: a population, sorted from the best, evolves until it stops gaining."""
    population, patience = (
        _first_population(strategy, space, hall_of_fame),
        strategy.settings.patience,
    )
    leaders = []
    while True:
        population.sort(key=by_rank)
        yield population
        leaders.append(population[0].candidate)
        if len(leaders) > patience and not strategy.gained(leaders[-1 - patience], leaders[-1]):
            return
        if len(leaders) > strategy.settings.generations or strategy.evaluator.spent():
            return
        strategy.breed(population, space)


def _first_population(
    strategy: Strategy, space: Space, hall_of_fame: Sequence[Genome]
) -> list[Individual]:
    genes = strategy.first_genes(space, hall_of_fame)
    population: list[Individual] = []
    for first in range(0, len(genes), 2):  # in pairs, so that a deadline is noticed
        if not (population and strategy.evaluator.out_of_time()):
            population += strategy.individuals(genes[first : first + 2], space)
    return population
