"""Evolved networks as members."""

import time
from dataclasses import dataclass, replace

import numpy as np

from taef.arrays import Floats, Ints
from taef.evolution.fitness import Controls
from taef.evolution.genome import Genome
from taef.evolution.loop import HISTORY_COLUMNS
from taef.evolution.phase import Phase
from taef.evolution.search import MIN_TRAINING_VALUES, Outcome, search
from taef.evolution.settings import PRESETS, Settings
from taef.inputs import Inputs
from taef.models.member import Fit, FitWithInputs, RescaledFit, Task, require_length, unscaled
from taef.models.naming import Configurable
from taef.recursive.network import Network
from taef.recursive.problem import Problem
from taef.series.scaling import Scale
from taef.storable import require, storable

MIN_VALUES = MIN_TRAINING_VALUES + 3
_PHASE_VALUES_KEPT = 60
_LEAST_WINDOW = 40  # training values
_UNWATCHED = Controls()


@storable("evolved")
@dataclass(frozen=True)
class NetworkFit(FitWithInputs):
    network: Network
    adjusted: bool  # whether the first step comes from a second pass: the phase adjustment
    start: int  # of the values that the network learnt from

    def __post_init__(self) -> None:
        require(self.start >= 0, "a network starts before its series")

    @property
    def description(self) -> str:
        return self.network.genome.describe() + "; phase-adjusted" * self.adjusted

    @property
    def parameters(self) -> int:
        return self.network.weights.size

    @property
    def input_names(self) -> tuple[str, ...]:
        return self.network.genome.inputs

    def forecast_with(self, y: Floats, origins: Ints, horizon: int, inputs: Inputs) -> Floats:
        steps = max(horizon, 1 + self.adjusted)
        if self.start:
            y, origins, inputs = y[self.start :], origins - self.start, inputs.since(self.start)
        paths = self.network.forecast(y, origins, steps, inputs)
        paths[:, 0] = paths[:, int(self.adjusted)]
        return paths[:, :horizon]


@storable("search")
@dataclass(frozen=True)
class SearchRecord:
    """The winner of a search, and how the search went."""

    genome: Genome
    fitness: float
    phase: Phase
    actual: Floats  # the last validation values
    one_step: Floats  # the winner's forecasts of them, before any adjustment
    history: Floats  # a row per generation, with HISTORY_COLUMNS
    evaluations: int
    cut_short: bool

    def __post_init__(self) -> None:
        require(
            self.history.shape[1:] == (len(HISTORY_COLUMNS),), "a search's history is misshapen"
        )
        matching = self.actual.ndim == 1 and self.actual.shape == self.one_step.shape
        require(matching, "a search's forecasts do not match their targets")

    def column(self, name: str) -> Floats:
        return self.history[:, HISTORY_COLUMNS.index(name)]


@dataclass(frozen=True)
class Elite:
    """The best networks, best first, as trained before the cut and as refitted on everything."""

    validated: list[RescaledFit]
    refitted: list[RescaledFit]
    merits: list[float]
    record: SearchRecord
    outcome: Outcome


def evolve(
    y: Floats,
    cut: int,
    task: Task,
    settings: Settings,
    controls: Controls = _UNWATCHED,
    *,
    observed: Floats | None = None,
    start: int = 0,
) -> Elite:
    """Search for networks that learn from y[start:cut] and forecast the rest well.

    `observed` is y with NaN where it was filled.
    """
    scale = Scale.of(y)
    scored = scale.apply((y if observed is None else observed)[start:])
    y, cut = y[start:], cut - start
    problem = Problem(
        scale.apply(y),
        cut,
        seasons=task.seasons,
        horizon=task.horizon,
        seed=task.seed,
        observed=scored,
        inputs=task.inputs.since(start),
    )
    outcome = search(problem, settings, controls)

    def as_fit(network: Network, phase: Phase) -> RescaledFit:
        return RescaledFit(NetworkFit(network, phase.adjusted, start), scale)

    best = outcome.elite[0]
    last = np.arange(max(cut, y.size - _PHASE_VALUES_KEPT), y.size)
    one_step = (
        best.candidate.network.forecast(problem.y, last, 1, problem.inputs)[:, 0] * scale.unit
    )
    history = np.array([[row[name] for name in HISTORY_COLUMNS] for row in outcome.history], float)
    record = SearchRecord(
        genome=best.candidate.genome,
        fitness=best.candidate.fitness,
        phase=best.phase,
        actual=y[last],
        one_step=one_step,
        history=history,
        evaluations=outcome.evaluations,
        cut_short=outcome.cut_short,
    )
    return Elite(
        validated=[as_fit(one.candidate.network, one.phase) for one in outcome.elite],
        refitted=[as_fit(one.refitted, one.phase) for one in outcome.elite],
        merits=[one.merit for one in outcome.elite],
        record=record,
        outcome=outcome,
    )


def evolve_many(
    y: Floats,
    cut: int,
    task: Task,
    settings: Settings,
    controls: Controls = _UNWATCHED,
    *,
    observed: Floats | None = None,
) -> Elite:
    """A search for each of the preset's windows, with equal say. The record tells of the first."""
    elites: list[Elite] = []
    cut_short = False
    least = max([_LEAST_WINDOW, *(4 * season for season in task.seasons)])
    for number, share in enumerate(settings.windows):
        if cut_short := bool(elites) and time.monotonic() > controls.deadline:
            break
        start = max(min(round(y.size * (1 - share)), cut - least), 0)
        own = replace(task, seed=task.seed + number)
        elites.append(evolve(y, cut, own, settings, controls, observed=observed, start=start))
    record = replace(
        elites[0].record,
        evaluations=sum(elite.record.evaluations for elite in elites),
        cut_short=cut_short or any(elite.record.cut_short for elite in elites),
    )
    return Elite(
        validated=[fit for elite in elites for fit in elite.validated],
        refitted=[fit for elite in elites for fit in elite.refitted],
        merits=[merit / sum(elite.merits) for elite in elites for merit in elite.merits],
        record=record,
        outcome=elites[0].outcome,
    )


def lags_of(fit: Fit) -> tuple[int, ...]:
    """Empty for anything but an evolved network."""
    inner = unscaled(fit)
    return inner.network.genome.lags if isinstance(inner, NetworkFit) else ()


def paper_cut(length: int) -> int:
    """The paper trains on half a series and validates on a quarter: two parts to one."""
    return length - length // 3


@dataclass(frozen=True)
class Evolved(Configurable):
    """The winner of a search of its own, to set one preset beside another."""

    preset: str | None = None

    word = "taef"
    kind = "evolved"
    rescaled = False  # `evolve` sees to that

    def __post_init__(self) -> None:
        if self.preset is not None:
            self._check_choice("preset", PRESETS)

    def _fit(self, y: Floats, task: Task) -> Fit:
        require_length(y, MIN_VALUES)
        return evolve(y, paper_cut(y.size), task, PRESETS[self.preset or "default"]).refitted[0]
