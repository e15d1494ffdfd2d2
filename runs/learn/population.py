"""Evolve each space's first population with taef's own engine, over many data sets at once."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from runs.learn.direct_trials import DirectTrial
from runs.learn.panels import Panel
from taef.ensemble.validation.held_out import validation_cut
from taef.features.direct.training_set import TrainingSet
from taef.features.task import Task
from taef.learners.trainers import PUBLISHED_TRAINERS
from taef.models.direct_networks import network_fit
from taef.search.direct_genome import DirectGenome
from taef.search.engine import search
from taef.search.fitness import Controls, TrainedNetwork
from taef.search.genes import AnyGenome, Chromosome
from taef.search.recursive.genome import Genome
from taef.search.recursive.problem import Problem
from taef.search.settings import Settings
from taef.search.space import Space
from taef.search.spaces.direct import options_for
from taef.search.spaces.recursive import SEASON, RecursiveSpace
from taef.series.arrays import Floats
from taef.series.records import fields_of

Scores = dict[str, Any]  # "sources", and for each genome tried its "genes" and log "errors"
_SERIES_OF_A_PANEL = 15


class AcrossDataSets(Space):
    """A genome is tried on all the data sets. Its cost is the geometric mean over a `niche`."""

    name = "across data sets"
    first_max_lags = lag_limit = 1

    def __init__(
        self, genes: Chromosome, errors: Callable[[Any], Floats], budget: int, niche: np.ndarray
    ) -> None:
        settings = Settings(evaluations=budget, patience=budget)
        super().__init__(settings, Controls(), seed=0, budget=budget, population=budget // 3)
        self._genes, self._errors, self._niche = genes, errors, niche
        self.logs: dict[AnyGenome, Floats] = {}

    def chromosome(self, max_lags: int) -> Chromosome:
        return self._genes

    def seeds(self) -> Sequence[AnyGenome]:
        return ()

    def train(self, genome: AnyGenome, parent: None = None) -> TrainedNetwork:
        self.logs[genome] = np.log(self._errors(genome))
        cost = float(np.exp(self.logs[genome][self._niche].mean()))
        return TrainedNetwork(genome, None, cost**2, cost, cost, near_tie=1e-6)

    def elite(self) -> list[tuple[TrainedNetwork, float]]:
        return [(self.evaluator.best, 1.0)]


def _scores(spaces: Sequence[AcrossDataSets], sources: list[str], unset: tuple[str, ...]) -> Scores:
    logs: dict[AnyGenome, Floats] = {}
    for space in spaces:
        search(space)
        logs |= space.logs
    genes = [{k: v for k, v in fields_of(genome).items() if k not in unset} for genome in logs]
    return {"sources": sources, "genes": genes, "errors": np.array([*logs.values()]).tolist()}


def direct_scores(
    trials: Sequence[DirectTrial], sets: Sequence[TrainingSet], budget: int
) -> Scores:
    """Every network gets all the lags and the inputs that pass the screen.

    One search would settle on what suits the many short histories, so the long ones have their own.
    """

    @functools.cache
    def errors(genome: DirectGenome) -> Floats:
        found = []
        for trial, training in zip(trials, sets, strict=True):
            adapted = replace(genome, lags=training.design.lags, inputs=training.useful)
            found.append(trial.error([network_fit(training, adapted, 1)]))
        return np.array(found)

    genes = Chromosome((1,), options_for(Settings(), rate=trials[0].rate), genome=DirectGenome)
    sources = [trial.panel.source for trial in trials]
    lengths = np.array([max(past.y.size for past in trial.pasts) for trial in trials])
    long = lengths >= np.quantile(lengths, 0.8)
    spaces = [AcrossDataSets(genes, errors, budget, niche) for niche in (long, ~long)]
    return _scores(spaces, sources, unset=("lags", "inputs", "power"))


def recursive_scores(panels: Sequence[Panel], budget: int) -> Scores:
    """On short series, each by itself."""
    groups = [_recursive_cases(panel) for panel in panels]

    def errors(genome: Genome) -> Floats:
        return np.array([np.mean([error(genome) for error in group]) for group in groups])

    options: dict[str, Sequence[Any]] = {
        "hidden": (1, 2, 3),
        "trainer": PUBLISHED_TRAINERS,
        "power": (1.0, 0.5, 0.0),
        "level": ("mean", "smoothed", "difference"),
        "seasonal": ("fixed", "smoothed", "difference"),
        "decay": (1.0, 10.0, 40.0),
        "skip": (True,),
        "damping": (1.0, 0.95),
    }
    genes, every = Chromosome((1, 2, 3, 4, SEASON), options), np.ones(len(panels), bool)
    sources = [panel.source for panel in panels]
    return _scores(
        [AcrossDataSets(genes, errors, budget, every)],
        sources,
        unset=("inputs", "taps", "corrected"),
    )


def _recursive_cases(panel: Panel) -> list[Callable[[Genome], float]]:
    def case(y: Floats, end: int, task: Task, scale: float) -> Callable[[Genome], float]:
        problem = Problem(y[:end], validation_cut(end, task), task.seasons, task.horizon, seed=0)
        space = RecursiveSpace(problem, Settings(), Controls())
        genes = space.chromosome(space.lag_limit)

        def error(genome: Genome) -> float:
            adapted = genes.decode(genes.encode(space.adopted(genome)))
            [network] = space.refitted([space.train(adapted).network], end)
            path = network.forecast(y[:end], np.array([end]), task.horizon)[0]
            return float(np.abs(path - y[end : end + task.horizon]).mean()) / scale

        return error

    whole = [
        each for each in panel.series if np.isfinite(each.values).all() and panel.scale(each) > 0
    ]
    return [
        case(each.values, int(panel.origins(each)[0]), panel.config.task(each), panel.scale(each))
        for each in whole[:: len(whole) // _SERIES_OF_A_PANEL + 1]
    ]


def chosen(scores: Scores, count: int, without: str | None) -> list[dict[str, Any]]:
    """The best genome, and then those that add most to the best two for each data set."""
    logs = np.array(scores["errors"])[:, [source != without for source in scores["sources"]]]
    picks = [int(logs.mean(axis=1).argmin())]
    while len(picks) < count:
        costs = {
            place: np.sort(logs[[*picks, place]], axis=0)[:2].mean() + logs[place].mean() / 10
            for place in range(len(logs))
            if place not in picks
        }
        picks.append(min(costs, key=costs.__getitem__))
    return [scores["genes"][place] for place in picks]
