"""The genomes that a search starts from: what least squares finds almost free."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from operator import itemgetter
from typing import Any

import numpy as np
from scipy.linalg.lapack import dpotrf

from taef.features.tap_scan import Regressand, Scan, Signal, select_taps
from taef.features.taps import SERIES, Tap
from taef.learners.least_squares import forward_selection
from taef.search.recursive.genome import Genome
from taef.search.recursive.mutation import ROWS_SCANNED, signal_values
from taef.search.recursive.preparation import Recipe
from taef.search.recursive.scoring import Scorer
from taef.search.recursive.views import Preparations
from taef.series.arrays import Floats, Ints

# In deviance. AIC's 2 is too little for the best of many lags, above all when errors feed back.
_CHARGE_PER_LAG = {"one step": 3.0, "further": 5.0}
_MOST_LAGS, _MOST_ROWS = 12, 1000
_FEW_ROWS = 50  # cannot show how level and season interact, nor bear a long run of lags
_ROWS_FOR_A_CURVE, _UNITS_FOR_A_CURVE = 100, 4
_DECAY = {"one step": 10.0, "further": 40.0}


class Seeds:
    """Plain and subset autoregressions under each preparation, ranked by their likelihood."""

    def __init__(
        self,
        lags: tuple[int, ...],
        options: dict[str, Sequence[Any]],
        views: Preparations,
        scorer: Scorer,
    ) -> None:
        self._options, self._views, self._scorer = options, views, scorer
        self._lags, self._inputs = lags, views.inputs
        targets = scorer.targets[-_MOST_ROWS:]
        self._times, self._rows = targets - np.array([*lags, 0])[:, None], targets.size
        self._most_lags = min(_MOST_LAGS, max(self._rows // 8, 1))
        self._how_far = "one step" if views.problem.horizon == 1 else "further"
        self._found: dict[Recipe, tuple[float, Genome]] = {}

    def best(self, count: int) -> list[Genome]:
        """The power hardly changes which level and season suit a series, so they go in turn."""
        powers, levels, seasonals = (self._options[gene] for gene in ("power", "level", "seasonal"))
        middle = 0.5 if 0.5 in powers else 1.0  # the square root is never far from right
        if self._rows < _FEW_ROWS:
            seasonals = [self._ranked([middle], ["smoothed"], seasonals)[0][2]]
        for _, level, seasonal in self._ranked([middle], levels, seasonals)[: (count + 1) // 2]:
            self._ranked(powers, [level], [seasonal])
        ranked = [genome for _, genome in sorted(self._found.values(), key=itemgetter(0))]
        return [*ranked[:1], *self._curved(ranked), *ranked[1:]][:count]

    def driven(self, signals: Sequence[Signal], memories: Sequence[float]) -> list[Genome]:
        """The taps that explain most, with and without the series' past, straight and curved."""
        best = min(self._found.values(), key=itemgetter(0))[1]
        level = "mean" if "mean" in self._options["level"] else best.level
        plain = replace(
            best, level=level, seasonal="none", inputs=(), decay=self._options["decay"][0]
        )
        plain = replace(plain, lags=self._lags[-1:])  # which leaves the inputs nearly all the say
        inputs = [signal for signal in signals if signal.input != SERIES]
        found = [self._tapped(best, inputs, memories, best.all_taps)]
        if any(len(signal.delays) > 1 for signal in signals):
            found[:0] = [
                self._tapped(plain, signals, memories, ()),
                self._tapped(
                    replace(plain, corrected=self._options["corrected"][-1]), inputs, memories, ()
                ),
            ]
        straight = [genome for genome in found if genome and genome.taps]
        hidden = min(_UNITS_FOR_A_CURVE, self._options["hidden"][-1])
        curved = [replace(genome, hidden=hidden, decay=plain.decay) for genome in straight]
        return [*straight, *curved * (self._rows >= _ROWS_FOR_A_CURVE)]

    def _tapped(
        self,
        genome: Genome,
        signals: Sequence[Signal],
        memories: Sequence[float],
        kept: Sequence[Tap],
    ) -> Genome | None:
        view = self._views.of_genome(genome)
        rows = slice(max(view.y.size - ROWS_SCANNED // 2, 0), view.y.size)
        if not signals:
            return None
        scan = Scan(
            signals, np.array([signal_values(view, each)[rows] for each in signals]), memories
        )
        target = view.innovations[rows]
        given = [np.ones(target.size), *(view.column(tap)[rows] for tap in kept)]
        taps = select_taps([Regressand(scan, target, given)], self._most_lags - len(kept) // 2)
        return genome.tapping([*kept, *taps]) if taps else None

    def _ranked(self, *options: Sequence[Any]) -> list[Any]:
        """The recipes with those powers, levels and seasons, from the likeliest."""
        return sorted(itertools.product(*options), key=lambda recipe: self._linear(recipe)[0])

    def _linear(self, recipe: Recipe) -> tuple[float, Genome]:
        if recipe not in self._found:
            view = self._views.of(recipe, True)
            gram, fits = _gram(view.innovations[self._times]), []
            log_scale = math.log(view.preparation.unit * self._scorer.jacobian(recipe[0]))
            charge = _CHARGE_PER_LAG[self._how_far]
            choices = [self._best_prefix(*self._by_forward_selection(gram), charge)]
            if self._rows >= _FEW_ROWS:
                choices.append(self._best_prefix(*self._in_order(gram), charge=2.0))
            for chosen, deviance in choices:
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
        table = self._views.of(genome.recipe, True).innovations[self._times]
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
            decay=_DECAY[self._how_far],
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
        jittered = gram.copy()
        jittered.flat[:: len(gram) + 1] += 1e-9 * gram.diagonal().max() + 1e-100
        explained = dpotrf(jittered, lower=True)[0][-1, :count] ** 2
        return np.arange(count), np.maximum(total - explained.cumsum(), 1e-12 * total)

    def _best_prefix(self, order: Ints, squares: Floats, charge: float) -> tuple[Ints, float]:
        """The columns that are worth their charge, and the deviance that they leave."""
        deviances = self._rows * np.log(squares / self._rows)
        best = int((deviances + charge * np.arange(order.size)).argmin())
        return order[: best + 1], float(deviances[best])


def _gram(table: Floats) -> Floats:
    """The products of the centred rows, of which the last is the target."""
    centred = table - table.sum(axis=1, keepdims=True) / table.shape[1]
    return centred @ centred.T
