"""The genomes that a search starts from: what least squares finds almost free."""

import itertools
import math
from dataclasses import replace

import numpy as np

from taef.arrays import Floats, Ints
from taef.evolution.extended.scoring import Scorer
from taef.evolution.extended.views import Views
from taef.evolution.genome import Genome, Space
from taef.evolution.preparation import Recipe
from taef.networks.least_squares import forward_selection

# In deviance. AIC's 2 is too little for the best of many lags, above all when errors feed back.
_CHARGE_PER_LAG = {"one step": 3.0, "further": 5.0}
_MOST_LAGS = 12
_ROWS_FOR_A_CURVE = 100
_DECAY = {"one step": 10.0, "further": 40.0}


class Seeds:
    """Subset autoregressions under each preparation, ranked by their likelihood."""

    def __init__(self, space: Space, views: Views, scorer: Scorer, inputs: tuple[str, ...]) -> None:
        self._options, self._views, self._scorer = space.options, views, scorer
        self._lags, self._inputs = space.lags, inputs
        self._times = scorer.training_origins - np.array([*space.lags, 0])[:, None]
        self._reach = "one step" if views.problem.horizon == 1 else "further"
        self._found: dict[Recipe, tuple[float, Genome]] = {}

    def best(self, count: int) -> list[Genome]:
        """The power hardly changes which level and season suit a series, so they go in turn."""
        powers = self._options["power"]
        filters = list(itertools.product(self._options["level"], self._options["seasonal"]))
        filters.sort(key=lambda pair: self._linear((powers[len(powers) // 2], *pair))[0])
        for power, pair in itertools.product(powers, filters[: (count + 1) // 2]):
            self._linear((power, *pair))
        ranked = [genome for _, genome in sorted(self._found.values(), key=lambda one: one[0])]
        return [*ranked[:1], *self._curved(ranked), *ranked[1:]][:count]

    def _linear(self, recipe: Recipe) -> tuple[float, Genome]:
        if recipe not in self._found:
            view = self._views.of(recipe, self._inputs)
            chosen, deviance = _select(view.surprises[self._times], _CHARGE_PER_LAG[self._reach])
            genome = self._genome(recipe, chosen)
            scale = view.preparation.unit * self._scorer.stretch(recipe[0])
            deviance += 2 * self._times.shape[1] * math.log(scale)
            self._found[recipe] = deviance + 2 * self._scorer.recipe_charge(genome), genome
        return self._found[recipe]

    def _curved(self, ranked: list[Genome]) -> list[Genome]:
        """If the squares and cubes of some lags tell much more, a larger network on those."""
        if self._times.shape[1] < _ROWS_FOR_A_CURVE:
            return []
        genome = next((one for one in ranked if one.level == "mean"), ranked[0])
        table = self._views.of(genome.recipe, self._inputs).surprises[self._times]
        lagged, charge = table[:-1], 2 * math.log(table.shape[1])
        chosen, deviance = _select(np.vstack([lagged, lagged**2, lagged**3, table[-1]]), charge)
        if deviance >= _select(table, charge)[1] - charge:
            return []
        curved = self._genome(genome.recipe, chosen % len(self._lags))
        hidden = min(2 * len(curved.lags) + 2, self._options["hidden"][-1])
        return [replace(curved, hidden=hidden, decay=self._options["decay"][0])]

    def _genome(self, recipe: Recipe, chosen: Ints) -> Genome:
        trainers = self._options["trainer"]
        return Genome(
            tuple(sorted({self._lags[place] for place in chosen.tolist()})),
            1,
            "lm" if "lm" in trainers else trainers[0],
            *recipe,
            decay=_DECAY[self._reach],
            skip=True,
            inputs=self._inputs,
        )


def _select(table: Floats, charge: float) -> tuple[Ints, float]:
    """The rows that best explain the last row, and their deviance with a charge for each."""
    count, size = table.shape
    centred = table - table.sum(axis=1, keepdims=True) / size
    order = np.empty(min(count - 1, _MOST_LAGS, max(size // 8, 1)), np.int64)
    squares = np.empty(order.size)
    forward_selection(centred @ centred.T, order, squares)
    deviances = size * np.log(squares / size) + charge * np.arange(1, order.size + 1)
    best = int(deviances.argmin())
    return order[: best + 1], float(deviances[best])
