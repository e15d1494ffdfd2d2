"""How the extended search starts its rounds, breeds, and ends."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from taef.evolution.extended.elite import diverse_elite
from taef.evolution.extended.scoring import Scorer
from taef.evolution.extended.seeds import Seeds
from taef.evolution.extended.space import Spaces, middle_power
from taef.evolution.extended.training import Training, refit
from taef.evolution.fitness import Controls, TrainedNetwork, by_rank
from taef.evolution.genome import Genome, Space
from taef.evolution.operators import Genes, point_mutation, select_by_rank, uniform_crossover
from taef.evolution.settings import Settings
from taef.evolution.strategy import Aim, Finalist, Individual, Strategy, replace_worst
from taef.recursive.problem import Problem
from taef.recursive.views import Views

_MIN_RELATIVE_GAIN = 0.01
_SEEDED_SHARE = 0.5  # of the first population
_CHILDREN = 4
_TRIES_FOR_A_NEW_GENOME = 20
_ROWS_TO_FINISH = 120  # on fewer, brief training has converged


class Extended(Strategy):
    def __init__(self, problem: Problem, settings: Settings, controls: Controls) -> None:
        super().__init__(problem, settings, controls)
        self._spaces = Spaces(problem, settings)
        self.lag_limit, options = self._spaces.lag_limit, self._spaces.options
        views = Views(problem, problem.cut, options["power"], [one.name for one in problem.inputs])
        self._useful = views.regression.useful(middle_power(options)) if views.regression else ()
        # The calendar is there for every dated series, so it must show its use to get a gene.
        self._inputs = tuple(
            one.name for one in problem.inputs if one.kind != "calendar" or one.name in self._useful
        )
        scorer = Scorer(problem, views.regression)
        self._training = Training(problem, views, scorer, settings.search_rows)
        seeds = Seeds(self.space(self.lag_limit), views, scorer, self._useful)
        self._seeds = seeds.best(max(int(settings.population * _SEEDED_SHARE), 1))
        seeded = self._spaces.longest_in_run(lag for one in self._seeds for lag in one.lags)
        self.first_max_lags = max(self._spaces.first_max_lags, seeded)
        self._finished: set[Genome] = set()

    def space(self, max_lags: int) -> Space:
        return self._spaces.up_to(max_lags, self._inputs)

    def train(self, genome: Genome) -> TrainedNetwork:
        return self._training.briefly(genome)

    def first_genes(self, space: Space, hall_of_fame: Sequence[Genome]) -> list[Genes]:
        """The best so far, or at first what least squares found; the rest are random."""
        genes: list[Genes] = [space.encode(genome) for genome in hall_of_fame or self._seeds]
        rest = range(self.settings.population - len(genes))
        return genes + [space.sparse(self.rng, self._useful) for _ in rest]

    def breed(self, population: list[Individual], space: Space) -> None:
        """Mutate each child until it is one the search has not met, so no generation is idle."""
        children: dict[Genome, Genes] = {}
        for _ in range(_CHILDREN):
            mother, father = select_by_rank(population, self.rng)
            genes = uniform_crossover(mother.genes, father.genes, self.rng)
            if self.rng.random() < self.settings.mutation:
                genes = point_mutation(genes, self.rng)
            for _ in range(_TRIES_FOR_A_NEW_GENOME):
                genome = space.decode(genes)
                if genome not in self.evaluator.archive and genome not in children:
                    children[genome] = genes
                    break
                genes = point_mutation(genes, self.rng)
        replace_worst(population, self.individuals(list(children.values()), space))

    def gained(self, before: TrainedNetwork, now: TrainedNetwork) -> bool:
        """By relative cost, since fitness near 1 cannot tell an MSE of 1e-5 from 1e-11."""
        fewer_lags = len(now.genome.lags) < len(before.genome.lags)
        cheaper = now.cost < before.cost * (1 - _MIN_RELATIVE_GAIN)
        return now.rank < before.rank and (cheaper or fewer_lags)

    def next_aim(self, aim: Aim, winner: TrainedNetwork, gained: bool) -> Aim:
        max_lags = min(aim.max_lags, self.lag_limit)
        longest = self._spaces.longest_in_run(winner.genome.lags)
        # The last winner is carried over, and matching itself is not reaching MinFit.
        return aim.after(winner.fitness if gained else 0.0, longest, widen_by=1 + max_lags // 4)

    def finalists(self) -> list[Finalist]:
        self._finish(self.evaluator.ranked()[: self.settings.finalists])
        self._prune()
        elite = diverse_elite(self.evaluator.ranked(), self.problem.origins.size)
        elite = elite[: self.settings.elite]
        everything = Views(
            self.problem,
            fitted_on=self.problem.y.size,
            powers={one.genome.power for one, _ in elite},
            names={name for one, _ in elite for name in one.genome.inputs},
        )
        return [Finalist(one, refit(one.network, everything), merit) for one, merit in elite]

    def _finish(self, candidates: Sequence[TrainedNetwork]) -> None:
        """Go on from brief training to full training, and keep whichever scores better."""
        brief = [one for one in candidates if one.genome not in self._finished]
        if self.problem.cut < _ROWS_TO_FINISH or not brief or self.evaluator.out_of_time():
            return
        full = self.evaluator.controls.map(self._training.fully, [one.network for one in brief])
        for pair in zip(brief, full, strict=True):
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
