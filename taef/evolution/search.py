"""The whole method: evolve networks by one of two strategies, then test their phase."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from taef.evolution.extended import Extended
from taef.evolution.fitness import Controls, TrainedNetwork
from taef.evolution.loop import Generation, run_rounds
from taef.evolution.phase import Phase, assess_phase
from taef.evolution.published import Published
from taef.evolution.settings import Settings
from taef.evolution.strategy import Strategy
from taef.learners.threads import one_blas_thread
from taef.recursive.network import Network
from taef.recursive.problem import Problem

MIN_TRAINING_VALUES = 6
_STRATEGIES: dict[str, type[Strategy]] = {"published": Published, "extended": Extended}

Explorer = Callable[[Strategy], list[Generation]]


@dataclass(frozen=True)
class EliteNetwork:
    """A `Finalist`, with its phase."""

    candidate: TrainedNetwork
    refitted: Network
    merit: float
    phase: Phase


@dataclass(frozen=True)
class Outcome:
    elite: list[EliteNetwork]  # best first
    history: list[Generation]
    tried: list[TrainedNetwork]  # in the order of training
    cut_short: bool

    @property
    def evaluations(self) -> int:
        return len(self.tried)


@one_blas_thread()
def search(
    problem: Problem, settings: Settings, controls: Controls, explore: Explorer = run_rounds
) -> Outcome:
    strategy = _STRATEGIES[settings.strategy](problem, settings, controls)
    history = explore(strategy)
    elite = [
        EliteNetwork(*finalist, phase=_phase(finalist.candidate.network, problem))
        for finalist in strategy.finalists()
    ]
    evaluator = strategy.evaluator
    return Outcome(elite, history, list(evaluator.archive.values()), evaluator.cut_short)


def _phase(network: Network, problem: Problem) -> Phase:
    y, origins = problem.y, problem.origins
    two_steps = network.forecast(y, origins, 2, problem.inputs)
    phase = assess_phase(two_steps, y[origins], y[origins - 1])
    # The election says nothing of later steps, and a second pass would read the next inputs.
    eligible = problem.horizon == 1 and not network.genome.inputs
    return phase if eligible else replace(phase, adjusted=False)
