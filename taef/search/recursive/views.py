"""One series as each genome sees it. A preparation is fitted once for all that share it."""

import numpy as np

from taef.features.effects import EffectFinder, Effects
from taef.search.recursive.genome import Genome
from taef.search.recursive.network import Prepared
from taef.search.recursive.preparation import Preparer, Recipe
from taef.search.recursive.problem import Problem


class Preparations:
    def __init__(self, problem: Problem, length: int, *, effects: bool = True) -> None:
        """Of the first `length` values."""
        self.problem, self.y = problem, problem.y[:length]
        self._preparer = Preparer(self.y, problem.seasons, problem.inputs)
        self._views: dict[tuple[Recipe, bool], Prepared] = {}
        self._by_power: dict[float, Effects] = {}
        finder = problem.effects or EffectFinder(problem.y, problem.inputs, problem.seasons)
        self.effects = finder.find(length) if effects else None  # only their taps are of use here

    @property
    def inputs(self) -> tuple[str, ...]:
        """Those that have a clear effect."""
        return self.effects.names if self.effects else ()

    def of_genome(self, genome: Genome) -> Prepared:
        return self.of(genome.recipe, bool(genome.inputs))

    def of(self, recipe: Recipe, adjusted: bool) -> Prepared:
        """`adjusted` takes the inputs' effects out first."""
        key = recipe, adjusted and self.effects is not None
        if key not in self._views:
            preparation = self._preparer.prepare(recipe, self._under(recipe[0]) if key[1] else None)
            view = Prepared(self.y, preparation, self.problem.inputs, self.problem.horizon)
            self._views.setdefault(key, view)
        return self._views[key]

    def _under(self, power: float) -> Effects:
        assert self.effects is not None
        if power not in self._by_power:
            problem, x = self.problem, self._preparer.transform(power)
            real = np.isfinite(problem.real[: x.size])
            self._by_power[power] = self.effects.adding_to(x, real, problem.inputs, problem.seasons)
        return self._by_power[power]
