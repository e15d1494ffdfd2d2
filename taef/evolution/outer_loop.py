"""The paper's Figure 1: rounds of the genetic algorithm, steered by MinFit and MaxLags."""

from dataclasses import dataclass

from taef.evolution.fitness import Evaluator
from taef.evolution.genetic import GeneticAlgorithm, gained
from taef.evolution.space import Spaces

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


@dataclass(frozen=True)
class Aim:
    """What the next round must reach, and with which lags."""

    max_lags: int
    min_fit: float = 0.99
    narrowed_from: int | None = None

    def after(self, fitness: float, longest_lag: int, widen_by: int) -> "Aim":
        if fitness >= self.min_fit:
            return Aim(longest_lag, fitness, narrowed_from=self.max_lags)
        return Aim((self.narrowed_from or self.max_lags) + widen_by, self.min_fit)


def run_rounds(evaluator: Evaluator, spaces: Spaces) -> list[Generation]:
    """Fill the evaluator's archive, and return a record of every generation."""
    settings = evaluator.settings
    algorithm = GeneticAlgorithm(evaluator)
    aim = Aim(spaces.first_max_lags)
    rounds = stale = 0
    while stale < settings.stale_rounds and not evaluator.spent():
        rounds += 1
        before = evaluator.best if evaluator.archive else None
        max_lags = min(aim.max_lags, spaces.lag_limit)
        winner = algorithm.run_round(spaces.up_to(max_lags), round=rounds, max_lags=max_lags)
        improved = before is None or gained(before, winner, settings.published)
        stale = 0 if improved else stale + 1
        # Seasonal lags are always on offer, so they do not hold MaxLags open.
        longest = max((lag for lag in winner.genome.lags if lag <= max_lags), default=1)
        if settings.published:
            aim = aim.after(winner.fitness, longest, widen_by=1)
        else:
            # The last winner is carried over, and matching itself is not reaching MinFit.
            reached = winner.fitness if improved else 0.0
            aim = aim.after(reached, longest, widen_by=1 + max_lags // 4)
    return list(algorithm.logbook)
