"""Networks that feed their forecasts back, with more genes than the paper's."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from taef.learners.learnt import LEARNT
from taef.search.fitness import Controls, TrainedNetwork, by_rank
from taef.search.genes import Chromosome
from taef.search.recursive.genome import Genome
from taef.search.recursive.network import Network
from taef.search.recursive.options import Options, middle_power
from taef.search.recursive.problem import Problem
from taef.search.recursive.scoring import Scorer
from taef.search.recursive.seeds import Seeds
from taef.search.recursive.training import Training, refit
from taef.search.recursive.views import Views
from taef.search.settings import Settings
from taef.search.space import Aim, Space

SEASON = 12  # in a shipped genome, this lag stands for the series' own season
_ROWS_TO_FINISH = 120  # on fewer, brief training has converged
_PRUNING_SHARE = 0.1  # of a user's limit, left for trying the winner without each of its lags
_ELITE_PER_RECIPE = 2
_LEAST_MERIT = 0.05


class RecursiveSpace(Space):
    name = "recursive"

    def __init__(
        self, problem: Problem, settings: Settings, controls: Controls, seeds: Sequence[Genome] = ()
    ) -> None:
        """With `seeds`, the search goes on from them, and keeps their inputs."""
        # Searching on past what the data can tell apart only finds luckier networks.
        evidence = problem.cut / math.sqrt(problem.horizon)
        budget = int(np.interp(evidence, (25, 200), settings.budgets))
        population = settings.recursive_population
        super().__init__(
            settings, controls, seed=problem.seed, budget=budget, population=population
        )
        if settings.evaluations:
            self.evaluator.budget -= int(settings.evaluations * _PRUNING_SHARE)
        self._problem = problem
        self._options = options = Options(
            problem, settings.recursive_trainers, settings.max_lags, settings.max_hidden
        )
        self.lag_limit = options.lag_limit
        names = [given.name for given in problem.inputs]
        views = Views(problem, problem.cut, options.genes["power"], names)
        if views.regression:
            self.useful_inputs = views.regression.useful(middle_power(options.genes))
        # The calendar is there for every dated series, so it must show its use to get a gene.
        wanted = {*self.useful_inputs, *(name for seed in seeds for name in seed.inputs)}
        self._inputs = tuple(
            given.name
            for given in problem.inputs
            if given.kind != "calendar" or given.name in wanted
        )
        self._scorer = Scorer(problem, views.regression)
        self._views, self._training = views, Training(problem, views, settings.search_rows)
        if not seeds:
            lags = options.lags(self.lag_limit)
            found = Seeds(lags, options.genes, views, self._scorer, self.useful_inputs)
            seeds = found.best(max(self.population // 2, 1))
        self._seeds = seeds
        seeded = options.longest_in_run(lag for seed in seeds for lag in seed.lags)
        self.first_max_lags = max(options.first_max_lags, seeded)
        self._finished: set[Genome] = set()

    def chromosome(self, max_lags: int) -> Chromosome:
        return Chromosome(self._options.lags(max_lags), self._options.genes, self._inputs)

    def seeds(self) -> Sequence[Genome]:
        """What least squares finds almost free, and then what has served many other series."""
        shipped = (Genome(**genes) for genes in LEARNT["first population"]["recursive"])
        return [*self._seeds, *map(self.adopted, shipped)]

    def adopted(self, genome: Genome) -> Genome:
        """A genome that was evolved on other series, with this one's season and inputs."""
        season = min(self._problem.seasons, default=1)
        lags = {season if lag == SEASON else lag for lag in genome.lags}
        return replace(genome, lags=tuple(sorted(lags)), inputs=self.useful_inputs)

    def train(self, genome: Genome) -> TrainedNetwork:
        return self._scored(self._training.briefly(genome))

    def next_aim(self, aim: Aim, winner: TrainedNetwork, gained: bool) -> Aim:
        max_lags = min(aim.max_lags, self.lag_limit)
        longest = self._options.longest_in_run(winner.genome.lags)
        # The last winner is carried over, and matching itself is not reaching MinFit.
        return aim.after(winner.fitness if gained else 0.0, longest, widen_by=1 + max_lags // 4)

    def elite(self) -> list[tuple[TrainedNetwork, float]]:
        """The best networks of each preparation that validation cannot tell from the winner.

        On a short series the winner is mostly lucky, and many rivals stay. On a long one, few do.
        """
        self._finish(self.evaluator.ranked()[: self.settings.finalists])
        self._prune()
        ranked, sharpness = self.evaluator.ranked(), math.sqrt(self._problem.origins.size) / 2
        elite, recipes, functions = [], Counter[object](), set()
        for trial in ranked:
            genome = trial.genome
            merit = min((ranked[0].cost + 1e-300) / (trial.cost + 1e-300), 1.0) ** sharpness
            # Networks that differ only in trainer or size mostly learn the same function.
            function = genome.recipe, genome.lags, genome.inputs, genome.decay, genome.damping
            novel = function not in functions and recipes[genome.recipe] < _ELITE_PER_RECIPE
            if merit >= _LEAST_MERIT and novel:
                recipes[genome.recipe] += 1
                functions.add(function)
                elite.append((trial, merit))
        return elite[: self.settings.elite]

    def refitted(self, networks: Sequence[Network]) -> list[Network]:
        """Trained on, on the whole series."""
        return refit(networks, self._problem)

    def _scored(self, network: Network) -> TrainedNetwork:
        genome = network.genome
        view = self._views.of(genome.recipe, genome.inputs)
        return TrainedNetwork(genome, network, *self._scorer.score(view, genome, network.weights))

    def _finish(self, trials: Sequence[TrainedNetwork]) -> None:
        """Go on from brief training to full training, and keep whichever scores better."""
        brief = [trial for trial in trials if trial.genome not in self._finished]
        if self._problem.cut < _ROWS_TO_FINISH or not brief or self.evaluator.out_of_time():
            return
        full = self.evaluator.controls.map(self._training.fully, [trial.network for trial in brief])
        for pair in zip(brief, map(self._scored, full), strict=True):
            self.evaluator.archive[pair[0].genome] = min(pair, key=lambda either: either.cost)
            self._finished.add(pair[0].genome)

    def _prune(self) -> None:
        """Try the winner without each of its lags and inputs: the method asks for the fewest."""
        tried = None
        while (genome := self.evaluator.best.genome) != tried and genome.features > 1:
            if self.evaluator.out_of_time():
                return
            tried = genome
            smaller = [replace(genome, lags=lags) for lags in _less_one(genome.lags) if lags]
            smaller += [replace(genome, inputs=inputs) for inputs in _less_one(genome.inputs)]
            self._finish(sorted(self.evaluator.evaluate(smaller), key=by_rank)[:1])


def _less_one(items: tuple[Any, ...]) -> list[tuple[Any, ...]]:
    return [items[:place] + items[place + 1 :] for place in range(len(items))]
