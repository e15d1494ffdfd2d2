"""The whole method: evolve, finish training the best, keep a diverse elite, test its phase."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from taef.evolution.fitness import Candidate, Controls, Evaluator, Problem, brief_stopping
from taef.evolution.network import Network, Prepared, train_genome
from taef.evolution.outer_loop import Generation, run_rounds
from taef.evolution.phase import Phase, assess_phase
from taef.evolution.preparation import prepare
from taef.evolution.settings import Settings
from taef.evolution.space import Spaces, T

MIN_TRAINING_VALUES = 6
_ROWS_TO_FINISH = 120  # on fewer, brief training has converged

Explorer = Callable[[Evaluator, Spaces], list[Generation]]


@dataclass(frozen=True)
class Winner:
    candidate: Candidate  # trained before the cut, so its validation forecasts are out of sample
    refitted: Network
    phase: Phase


@dataclass(frozen=True)
class Outcome:
    elite: list[Winner]  # best first
    history: list[Generation]
    evaluations: int
    cut_short: bool


def search(
    problem: Problem, settings: Settings, controls: Controls, explore: Explorer = run_rounds
) -> Outcome:
    evaluator = Evaluator(problem, settings, controls)
    spaces = Spaces(problem.y[: problem.cut], problem.seasons, settings.published)
    history = explore(evaluator, spaces)
    if problem.cut >= _ROWS_TO_FINISH:
        _finish_training(evaluator)
    elite = [_crown(candidate, evaluator) for candidate in _diverse_elite(evaluator)]
    return Outcome(elite, history, len(evaluator.archive), evaluator.cut_short)


def _ranked(evaluator: Evaluator) -> list[Candidate]:
    return sorted(evaluator.archive.values(), key=lambda candidate: candidate.rank)


def _finish_training(evaluator: Evaluator) -> None:
    finalists = _ranked(evaluator)[: evaluator.settings.finalists]
    if finalists and not evaluator.out_of_time():
        for candidate in evaluator.controls.map(evaluator.finish, finalists):
            evaluator.archive[candidate.genome] = candidate


def _diverse_elite(evaluator: Evaluator) -> list[Candidate]:
    """The best network of each preparation that validation cannot tell from the winner.

    On a short series the winner is mostly lucky, and many rivals stay. On a long one, few do.
    """
    ranked = _ranked(evaluator)
    limit = ranked[0].cost * math.exp(T.get('tol',6) / math.sqrt(evaluator.origins.size))
    best_by_recipe: dict[object, Candidate] = {}
    for candidate in ranked:
        if candidate.cost <= limit:
            best_by_recipe.setdefault(candidate.genome.recipe, candidate)
    return list(best_by_recipe.values())[: T.get('elite',evaluator.settings.elite)]


def _crown(candidate: Candidate, evaluator: Evaluator) -> Winner:
    y, origins = evaluator.problem.y, evaluator.origins
    genome, network = candidate.genome, candidate.network
    two_steps = evaluator.prepared[genome.recipe].forecast(genome, network.weights, origins, 2)
    phase = assess_phase(two_steps, y[origins], y[origins - 1])
    if evaluator.problem.horizon > 1:
        phase = replace(phase, adjusted=False)  # the election says nothing of later steps
    if evaluator.settings.published:
        return Winner(candidate, network, phase)
    prepared = Prepared(y, prepare(y, genome.recipe, evaluator.problem.seasons))
    rows = prepared.rows(genome.lags, 0, y.size)
    stopping = brief_stopping(genome, evaluator.settings)
    weights = train_genome(genome, network.weights, rows, stopping).weights
    return Winner(candidate, Network(genome, prepared.preparation, weights), phase)
