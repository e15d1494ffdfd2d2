"""One series as each genome sees it. A preparation is fitted once for all that share it."""

from collections.abc import Collection

from taef.search.recursive.network import Prepared
from taef.search.recursive.preparation import Preparer, Recipe
from taef.search.recursive.problem import Problem
from taef.search.recursive.regression import Regression


class Views:
    def __init__(
        self, problem: Problem, fitted_on: int, powers: Collection[float], names: Collection[str]
    ) -> None:
        """Preparations are fitted to the first `fitted_on` values, with any of those inputs."""
        self.problem = problem
        self._preparer = Preparer(problem.y[:fitted_on], problem.seasons, problem.inputs)
        self._views: dict[tuple[Recipe, tuple[str, ...]], Prepared] = {}
        self.regression: Regression | None = None
        if inputs := [one for one in problem.inputs if one.name in names]:
            targets = {power: self._preparer.transform(power) for power in powers}
            self.regression = Regression(targets, inputs, problem.seasons, observed=problem.real)

    def of(self, recipe: Recipe, inputs: tuple[str, ...]) -> Prepared:
        if (recipe, inputs) not in self._views:
            effects = (
                self.regression.effects(recipe[0], inputs) if inputs and self.regression else ()
            )
            preparation, problem = self._preparer.prepare(recipe, effects), self.problem
            view = Prepared(problem.y, preparation, problem.inputs, problem.horizon)
            self._views[recipe, inputs] = view
        return self._views[recipe, inputs]
