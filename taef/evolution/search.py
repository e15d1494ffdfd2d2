"""The whole method: evolve, finish training the best, keep a diverse elite, test its phase."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

from taef.evolution.fitness import Controls, Evaluator, TrainedNetwork
from taef.evolution.network import Network, Prepared
from taef.evolution.outer_loop import Generation, run_rounds
from taef.evolution.phase import Phase, assess_phase
from taef.evolution.preparation import prepare
from taef.evolution.scoring import Problem
from taef.evolution.settings import Settings
from taef.evolution.space import Spaces
from taef.evolution.training import brief_stopping, train_genome
from taef.networks.threads import one_blas_thread

MIN_TRAINING_VALUES = 6
_ELITE_PER_RECIPE = 2
_LEAST_MERIT = 0.05

Explorer = Callable[[Evaluator, Spaces], list[Generation]]


@dataclass(frozen=True)
class EliteNetwork:
    candidate: TrainedNetwork  # trained on the values before the cut, and chosen on those after it
    refitted: Network
    phase: Phase
    merit: float  # 1 for the best, and less as the evidence against a network grows


@dataclass(frozen=True)
class Outcome:
    elite: list[EliteNetwork]  # best first
    history: list[Generation]
    evaluations: int
    cut_short: bool


@one_blas_thread()
def search(
    problem: Problem, settings: Settings, controls: Controls, explore: Explorer = run_rounds
) -> Outcome:
    evaluator = Evaluator(problem, settings, controls)
    spaces = Spaces(problem.y[: problem.cut], problem.seasons, problem.horizon, settings.published)
    history = explore(evaluator, spaces)
    if not settings.published:
        evaluator.finish(_ranked(evaluator)[: settings.finalists])
        _prune_lags(evaluator)
    elite = [_refit(candidate, merit, evaluator) for candidate, merit in _diverse_elite(evaluator)]
    return Outcome(elite, history, len(evaluator.archive), evaluator.cut_short)


def _ranked(evaluator: Evaluator) -> list[TrainedNetwork]:
    return sorted(evaluator.archive.values(), key=lambda candidate: candidate.rank)


def _prune_lags(evaluator: Evaluator) -> None:
    """Try the winner without each of its lags, since the method asks for the fewest."""
    tried = None
    while (genome := evaluator.best.genome) != tried and len(genome.lags) > 1:
        if evaluator.out_of_time():
            return
        tried = genome
        shorter = [tuple(lag for lag in genome.lags if lag != gone) for gone in genome.lags]
        rivals = evaluator.evaluate([replace(genome, lags=lags) for lags in shorter])
        evaluator.finish([min(rivals, key=lambda candidate: candidate.rank)])


def _diverse_elite(evaluator: Evaluator) -> list[tuple[TrainedNetwork, float]]:
    """The best networks of each preparation that validation cannot tell from the winner.

    On a short series the winner is mostly lucky, and many rivals stay. On a long one, few do.
    """
    ranked = _ranked(evaluator)
    sharpness = math.sqrt(evaluator.scorer.origins.size) / 2
    elite, recipes, inputs = [], Counter[object](), set()
    for candidate in ranked:
        genome = candidate.genome
        merit = min((ranked[0].cost + 1e-300) / (candidate.cost + 1e-300), 1.0) ** sharpness
        # Networks that differ only in trainer or size mostly learn the same function.
        novel = (key := (genome.recipe, genome.lags, genome.decay, genome.damping)) not in inputs
        if merit >= _LEAST_MERIT and novel and recipes[genome.recipe] < _ELITE_PER_RECIPE:
            recipes[genome.recipe] += 1
            inputs.add(key)
            elite.append((candidate, merit))
    return elite[: evaluator.settings.elite]


def _refit(candidate: TrainedNetwork, merit: float, evaluator: Evaluator) -> EliteNetwork:
    y, origins = evaluator.problem.y, evaluator.scorer.origins
    genome, network = candidate.genome, candidate.network
    two_steps = evaluator.prepared[genome.recipe].forecast(genome, network.weights, origins, 2)
    phase = assess_phase(two_steps, y[origins], y[origins - 1])
    if evaluator.problem.horizon > 1:
        phase = replace(phase, adjusted=False)  # the election says nothing of later steps
    if evaluator.settings.published:
        return EliteNetwork(candidate, network, phase, merit)
    prepared = Prepared(y, prepare(y, genome.recipe, evaluator.problem.seasons))
    rows = prepared.rows(genome.lags, 0, y.size)
    stopping = brief_stopping(genome, evaluator.settings)
    weights = train_genome(genome, network.weights, rows, stopping).weights
    return EliteNetwork(candidate, Network(genome, prepared.preparation, weights), phase, merit)
