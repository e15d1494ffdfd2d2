"""How the extended search starts its rounds, breeds, and ends."""

from collections.abc import Sequence
from dataclasses import replace

from taef.evolution.extended.elite import diverse_elite
from taef.evolution.extended.space import Spaces
from taef.evolution.extended.training import Training
from taef.evolution.fitness import Controls, TrainedNetwork, by_rank
from taef.evolution.genome import Genome, Space
from taef.evolution.operators import Genes, point_mutation, select_by_rank, uniform_crossover
from taef.evolution.problem import Problem
from taef.evolution.settings import Settings
from taef.evolution.strategy import Aim, Finalist, Individual, Strategy, replace_worst

_MIN_RELATIVE_GAIN = 0.01
_CHILDREN = 4
_TRIES_FOR_A_NEW_GENOME = 20
_ROWS_TO_FINISH = 120  # on fewer, brief training has converged


class Extended(Strategy):
    def __init__(self, problem: Problem, settings: Settings, controls: Controls) -> None:
        super().__init__(problem, settings, controls)
        self._spaces = Spaces(problem)
        self.first_max_lags, self.lag_limit = self._spaces.first_max_lags, self._spaces.lag_limit
        self._training = Training(problem, settings)
        self._finished: set[Genome] = set()

    def space(self, max_lags: int) -> Space:
        return self._spaces.up_to(max_lags)

    def train(self, genome: Genome) -> TrainedNetwork:
        return self._training.briefly(genome)

    def first_genes(self, space: Space, famous: Sequence[Genome]) -> list[Genes]:
        genes: list[Genes] = [space.encode(genome) for genome in famous]
        return genes + [
            space.sparse(self.rng) for _ in range(self.settings.population - len(genes))
        ]

    def breed(self, population: list[Individual], space: Space) -> None:
        """Mutate each child until it is one the search has not met, so no generation is idle."""
        children: dict[Genome, Genes] = {}
        for _ in range(_CHILDREN):
            mother, father = select_by_rank(population, (), self.rng)
            genes = uniform_crossover(mother.genes, father.genes, self.rng)
            for _ in range(_TRIES_FOR_A_NEW_GENOME):
                genes = point_mutation(genes, self.rng)
                genome = space.decode(genes)
                if genome not in self.evaluator.archive and genome not in children:
                    children[genome] = genes
                    break
        candidates = self.evaluator.evaluate(list(children))
        replace_worst(population, list(map(Individual, children.values(), candidates)))

    def gained(self, before: TrainedNetwork, now: TrainedNetwork) -> bool:
        """By relative cost, since fitness near 1 cannot tell an MSE of 1e-5 from 1e-11."""
        fewer_lags = len(now.genome.lags) < len(before.genome.lags)
        cheaper = now.cost < before.cost * (1 - _MIN_RELATIVE_GAIN)
        return now.rank < before.rank and (cheaper or fewer_lags)

    def next_aim(self, aim: Aim, winner: TrainedNetwork, gained: bool) -> Aim:
        max_lags = min(aim.max_lags, self.lag_limit)
        # Seasonal lags are always on offer, so they do not hold MaxLags open.
        longest = max((lag for lag in winner.genome.lags if lag <= max_lags), default=1)
        # The last winner is carried over, and matching itself is not reaching MinFit.
        return aim.after(winner.fitness if gained else 0.0, longest, widen_by=1 + max_lags // 4)

    def finalists(self) -> list[Finalist]:
        self._finish(self.evaluator.ranked()[: self.settings.finalists])
        self._prune_lags()
        elite = diverse_elite(self.evaluator.ranked(), self.problem.origins.size)
        return [
            Finalist(candidate, self._training.refit(candidate.network), merit)
            for candidate, merit in elite[: self.settings.elite]
        ]

    def _finish(self, candidates: Sequence[TrainedNetwork]) -> None:
        """Go on from brief training to full training, and keep whichever scores better."""
        brief = [one for one in candidates if one.genome not in self._finished]
        if self.problem.cut < _ROWS_TO_FINISH or not brief or self.evaluator.out_of_time():
            return
        full = self.evaluator.controls.map(self._training.fully, [one.network for one in brief])
        for pair in zip(brief, full, strict=True):
            self.evaluator.archive[pair[0].genome] = min(pair, key=lambda either: either.cost)
            self._finished.add(pair[0].genome)

    def _prune_lags(self) -> None:
        """Try the winner without each of its lags, since the method asks for the fewest."""
        tried = None
        while (genome := self.evaluator.best.genome) != tried and len(genome.lags) > 1:
            if self.evaluator.out_of_time():
                return
            tried = genome
            shorter = [tuple(lag for lag in genome.lags if lag != gone) for gone in genome.lags]
            rivals = self.evaluator.evaluate([replace(genome, lags=lags) for lags in shorter])
            self._finish([min(rivals, key=by_rank)])
