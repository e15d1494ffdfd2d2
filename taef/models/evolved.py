"""The search for recursive networks, and its elite, as members."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from taef.features.inputs import Inputs
from taef.features.task import Task
from taef.models.holdout import Holdout
from taef.models.lineage import Lineage, phase_of
from taef.models.member import Fit, FitWithInputs, Member, RescaledFit, require_length
from taef.models.naming import Configurable
from taef.search.engine import search
from taef.search.fitness import Controls
from taef.search.record import SearchRecord
from taef.search.recursive.genome import Genome
from taef.search.recursive.network import Network
from taef.search.recursive.problem import MIN_TRAINING_VALUES, Problem
from taef.search.settings import PRESETS, Settings
from taef.search.spaces.paper import PaperSpace
from taef.search.spaces.recursive import RecursiveSpace
from taef.series.arrays import Floats, Ints
from taef.series.records import require

MIN_VALUES = MIN_TRAINING_VALUES + 3
_LEAST_WINDOW = 40  # training values
_SEARCH_SHARE = 0.8  # of the time left; the rest is for refitting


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
        return self.network.genome.input_names

    def forecast_with(self, y: Floats, origins: Ints, horizon: int, inputs: Inputs) -> Floats:
        steps = max(horizon, 1 + self.adjusted)
        if self.start:
            y, origins, inputs = y[self.start :], origins - self.start, inputs.since(self.start)
        paths = self.network.forecast(y, origins, steps, inputs)
        paths[:, 0] = paths[:, int(self.adjusted)]
        return paths[:, :horizon]


@dataclass(frozen=True, eq=False)
class RecursiveNetwork(Member):
    """One of the elite of a search for recursive networks."""

    number: int
    early: RescaledFit  # as it was chosen
    final: RescaledFit  # as trained on, on all the values
    unadjusted: RescaledFit  # `early`, without the phase adjustment
    lineage: Lineage = field()

    family = "recursive"
    rescaled = False

    @property
    def name(self) -> str:
        return self.lineage.name(self.number)

    @property
    def kind(self) -> str:  # type: ignore[override]
        return self.lineage.kind

    def fit_twice(self, holdout: Holdout) -> tuple[Fit, Fit]:
        return self.early, self.final

    def record(self, early: Fit, holdout: Holdout) -> SearchRecord:
        return self.lineage.record(self.unadjusted, holdout)

    def _fit(self, y: Floats, task: Task) -> Fit:
        return self.final


def problem_of(holdout: Holdout, start: int) -> Problem:
    task, scale = holdout.task, holdout.scale
    return Problem(
        scale.apply(holdout.y[start:]),
        holdout.cut - start,
        seasons=task.seasons,
        horizon=task.horizon,
        seed=task.seed,
        observed=scale.apply(holdout.observed[start:]),
        inputs=task.inputs.since(start) if start else task.inputs,
        unit=scale.unit,
        effects=None if start else holdout.effects,
    )


def evolve(
    holdout: Holdout,
    start: int = 0,
    seeds: Sequence[Genome] = (),
    *,
    alone: bool = False,
    beside_rivals: Callable[[Fit], float] | None = None,
) -> list[RecursiveNetwork]:
    """The best networks for y[start:], best first.

    They are chosen before the cut, which leaves the rest to weigh them, unless they stand `alone`.
    """
    task, scale = holdout.task, holdout.scale
    problem = problem_of(holdout, start)

    def as_fit(network: Network, adjusted: bool = False) -> RescaledFit:
        return RescaledFit(NetworkFit(network, adjusted, start), scale)

    space: PaperSpace | RecursiveSpace
    if holdout.settings.paper:
        space = PaperSpace(problem, holdout.settings, holdout.controls)
    else:
        evidence = replace(problem, cut=problem.y.size) if alone else problem
        standing = (lambda network: beside_rivals(as_fit(network))) if beside_rivals else None
        space = _recursive_space(evidence, holdout, seeds, standing)
    outcome = search(space)
    chosen = [trial.network for trial, _ in outcome.elite]
    earlies = space.refitted(chosen, problem.cut)
    finals = space.refitted(chosen if alone else earlies, problem.y.size)
    merits = sum(merit for _, merit in outcome.elite)
    elite: list[RecursiveNetwork] = []
    for (trial, merit), early, final in zip(outcome.elite, earlies, finals, strict=True):
        plain = as_fit(early)
        # The election says nothing of later steps, and a second pass would read the next inputs.
        eligible = task.horizon == 1 and not trial.genome.input_names
        adjusted = eligible and phase_of(plain, holdout).adjusted
        lineage = Lineage(space.name, outcome, trial, merit / merits, adjusted)
        fits = as_fit(early, adjusted), as_fit(final, adjusted), plain
        elite.append(RecursiveNetwork(len(elite) + 1, *fits, lineage))
    return elite


def _recursive_space(
    problem: Problem,
    holdout: Holdout,
    seeds: Sequence[Genome],
    standing: Callable[[Network], float] | None,
) -> RecursiveSpace:
    """Breeding earns its budget as it goes, so random search is given what breeding would take."""
    settings, controls = holdout.settings, holdout.controls
    space = RecursiveSpace(problem, settings, controls, seeds, beside_rivals=standing)
    if not (settings.breeding or settings.evaluations):
        breeding, unwatched = replace(settings, breeding=True), Controls(controls.deadline)
        bred = RecursiveSpace(problem, breeding, unwatched, seeds, beside_rivals=standing)
        search(bred)
        space.allow_as_much_as(bred)
    return space


def paper_cut(length: int) -> int:
    """The paper trains on half a series and validates on a quarter: two parts to one."""
    return length - length // 3


def paper_holdout(y: Floats, observed: Floats, task: Task, settings: Settings) -> Holdout:
    require_length(y, MIN_VALUES)
    return Holdout(y, observed, paper_cut(y.size), task, settings)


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
        return evolve(paper_holdout(y, y, task, PRESETS[self.preset or "default"]), alone=True)[
            0
        ].final


@dataclass(frozen=True)
class RecursiveSearch(Member):
    """Stands for the elites of a search in each of the preset's windows, which have equal say."""

    settings: Settings
    seeds: tuple[Genome, ...] = ()  # from the series' pool
    beside_rivals: Callable[[Fit], float] | None = None  # a fit's error over the best member's

    name = "evolved"
    kind = "evolved"
    rescaled = False

    def choose_on(self, holdout: Holdout) -> list[RecursiveNetwork]:
        task, controls = holdout.task, holdout.controls.sharing(_SEARCH_SHARE)
        least = max([_LEAST_WINDOW, *(4 * season for season in task.seasons)])
        networks: list[RecursiveNetwork] = []
        for number, share in enumerate(self.settings.windows):
            if networks and time.monotonic() > controls.deadline:
                break
            start = max(min(round(holdout.y.size * (1 - share)), holdout.cut - least), 0)
            seeded = replace(task, seed=task.seed + number)
            elite = evolve(
                replace(holdout, task=seeded, settings=self.settings, controls=controls),
                start,
                self.seeds,
                beside_rivals=self.beside_rivals,
            )
            networks += [replace(each, number=len(networks) + each.number) for each in elite]
        return networks

    def _fit(self, y: Floats, task: Task) -> Fit:
        return self.choose_on(paper_holdout(y, y, task, self.settings))[0].final
