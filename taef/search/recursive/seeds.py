"""The genomes that a search starts from: what least squares finds almost free."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from operator import itemgetter
from typing import Any

import numpy as np

from taef.learners.least_squares import forward_selection
from taef.search.recursive.genome import Genome
from taef.search.recursive.options import middle_power
from taef.search.recursive.preparation import Recipe
from taef.search.recursive.scoring import Scorer
from taef.search.recursive.views import Views
from taef.series.arrays import Floats, Ints

# In deviance. AIC's 2 is too little for the best of many lags, above all when errors feed back.
_CHARGE_PER_LAG = {"one step": 3.0, "further": 5.0}
_MOST_LAGS = 12
_ROWS_FOR_A_CURVE = 100
_DECAY = {"one step": 10.0, "further": 40.0}


class Seeds:
    """Plain and subset autoregressions under each preparation, ranked by their likelihood."""

    def __init__(
        self,
        lags: tuple[int, ...],
        options: dict[str, Sequence[Any]],
        views: Views,
        scorer: Scorer,
        inputs: tuple[str, ...],
    ) -> None:
        self._options, self._views, self._scorer = options, views, scorer
        self._lags, self._inputs = lags, inputs
        self._times = scorer.training_origins - np.array([*lags, 0])[:, None]
        self._rows = scorer.training_origins.size
        self._most_lags = min(_MOST_LAGS, max(self._rows // 8, 1))
        self._reach = "one step" if views.problem.horizon == 1 else "further"
        self._found: dict[Recipe, tuple[float, Genome]] = {}

    def best(self, count: int) -> list[Genome]:
        """The power hardly changes which level and season suit a series, so they go in turn."""
        powers, middle = self._options["power"], middle_power(self._options)
        levels, seasonals = self._options["level"], self._options["seasonal"]
        filters = [(level, seasonal) for level in levels for seasonal in seasonals]
        filters.sort(key=lambda pair: self._linear((middle, pair[0], pair[1]))[0])
        for power, pair in itertools.product(powers, filters[: (count + 1) // 2]):
            self._linear((power, *pair))
        ranked = [genome for _, genome in sorted(self._found.values(), key=itemgetter(0))]
        return [*ranked[:1], *self._curved(ranked), *ranked[1:]][:count]

    def _linear(self, recipe: Recipe) -> tuple[float, Genome]:
        if recipe not in self._found:
            view = self._views.of(recipe, self._inputs)
            gram, fits = _gram(view.surprises[self._times]), []
            log_scale = math.log(view.preparation.unit * self._scorer.jacobian(recipe[0]))
            subset = self._best_prefix(
                *self._by_forward_selection(gram), _CHARGE_PER_LAG[self._reach]
            )
            for chosen, deviance in subset, self._best_prefix(*self._in_order(gram), charge=2.0):
                genome = self._genome(recipe, chosen)
                charge = 2 * (chosen.size + self._scorer.recipe_charge(genome))
                fits.append((deviance + 2 * self._rows * log_scale + charge, genome))
            self._found[recipe] = min(fits, key=itemgetter(0))
        return self._found[recipe]

    def _curved(self, ranked: list[Genome]) -> list[Genome]:
        """If the squares and cubes of some lags tell much more, a larger network on those."""
        if self._rows < _ROWS_FOR_A_CURVE:
            return []
        genome = next((one for one in ranked if one.level == "mean"), ranked[0])
        table = self._views.of(genome.recipe, self._inputs).surprises[self._times]
        lagged, charge = table[:-1], 2 * math.log(self._rows)
        powers = np.vstack([lagged, lagged**2, lagged**3, table[-1]])
        (chosen, deviance), (straight, rival) = (
            self._best_prefix(*self._by_forward_selection(_gram(rows)), charge)
            for rows in (powers, table)
        )
        if deviance + charge * chosen.size >= rival + charge * (straight.size + 1):
            return []
        curved = self._genome(genome.recipe, chosen % len(self._lags))
        hidden = min(2 * len(curved.lags) + 2, self._options["hidden"][-1])
        return [replace(curved, hidden=hidden, decay=self._options["decay"][0])]

    def _genome(self, recipe: Recipe, chosen: Ints) -> Genome:
        trainers, (power, level, seasonal) = self._options["trainer"], recipe
        return Genome(
            lags=tuple(sorted({self._lags[place] for place in chosen.tolist()})),
            hidden=1,
            trainer="lm" if "lm" in trainers else trainers[0],
            power=power,
            level=level,
            seasonal=seasonal,
            decay=_DECAY[self._reach],
            skip=True,
            inputs=self._inputs,
        )

    def _by_forward_selection(self, gram: Floats) -> tuple[Ints, Floats]:
        """Columns in the order of forward selection, and the sum of squares after each."""
        order = np.empty(min(len(gram) - 1, self._most_lags), np.int64)
        squares = np.empty(order.size)
        forward_selection(gram.copy(), order, squares)
        return order, squares

    def _in_order(self, gram: Floats) -> tuple[Ints, Floats]:
        """Columns from the nearest lag on, as in a plain autoregression, and the same sums."""
        count, total = min(len(gram) - 1, self._most_lags), gram[-1, -1] + 1e-100
        kept = [*range(count), -1]
        jitter = 1e-9 * gram.diagonal().max() + 1e-100
        factor = np.linalg.cholesky(gram[kept][:, kept] + jitter * np.eye(count + 1))
        return np.arange(count), np.maximum(total - (factor[-1, :-1] ** 2).cumsum(), 1e-12 * total)

    def _best_prefix(self, order: Ints, squares: Floats, charge: float) -> tuple[Ints, float]:
        """The columns that are worth their charge, and the deviance that they leave."""
        deviances = self._rows * np.log(squares / self._rows)
        best = int((deviances + charge * np.arange(order.size)).argmin())
        return order[: best + 1], float(deviances[best])


def _gram(table: Floats) -> Floats:
    """The products of the centred rows, of which the last is the target."""
    centred = table - table.sum(axis=1, keepdims=True) / table.shape[1]
    return centred @ centred.T
