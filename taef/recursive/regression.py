"""Regress a series on its inputs, to find which of them matter and what they do.

Two series that both wander, or both follow the seasons, seem related when they are not. So the
series and its inputs first lose their level and their seasonal means, in the same way.
"""

import math
from collections.abc import Sequence

import numpy as np

from taef.arrays import Floats
from taef.inputs import Input
from taef.recursive.effects import Effect, delayed
from taef.recursive.filter import news
from taef.series.season_profiles import usable_seasons

_ALPHAS = (0.0, 0.15, 0.45, 1.0)  # how fast the level follows the series; the best fit decides
_LONGEST_SEASON = 200  # a mean for each day of the year would swallow the holidays
_LONGEST_DELAY = 12
_LATEST_ROWS = 20_000
# Of several columns, each is drawn toward zero as by this many rows: a rare flag shows little.
_SHRINKAGE = 0.5
_CHARGE_PER_COLUMN = 2.5  # in deviance, where AIC charges 2


class Regression:
    """Any set of the inputs is then a small solve, from one table of products for each alpha."""

    def __init__(
        self, targets: dict[float, Floats], inputs: Sequence[Input], seasons: tuple[int, ...]
    ) -> None:
        """`targets` holds the training series under each power of the Box-Cox transform."""
        series = np.array(list(targets.values()))
        size = series.shape[1]
        self._rows = min(size, _LATEST_ROWS)
        periods = [m for m in usable_seasons(seasons, self._rows) if m <= _LONGEST_SEASON] or [1]
        self._periods, self._freedom = np.array(periods), self._rows - periods[-1]
        self._target_of = {power: place for place, power in enumerate(targets)}
        self._delays = range(1, min(max(size // 8, 1), _LONGEST_DELAY) + 1)
        self._lags = {one.name: self._best_lag(one, series[0]) for one in inputs}
        blocks = [delayed(one.columns[:, :size], self._lags[one.name]) for one in inputs]
        ends = np.cumsum([len(series), *map(len, blocks)])
        self._places = {one.name: np.arange(*ends[at : at + 2]) for at, one in enumerate(inputs)}
        table = np.vstack([series, *blocks])
        self._means, self._ranges = table.mean(axis=1), np.ptp(table, axis=1)
        # In units of their range, so that one tolerance and one shrinkage suit all columns.
        self._units = np.where(self._ranges, self._ranges, np.inf)
        latest = table[:, -self._rows :] / self._units[:, None]
        tables = (news(latest, alpha, self._periods) for alpha in _ALPHAS)
        self._products = np.array([rows @ rows.T for rows in tables])
        self._shrinkage = np.full(len(table), 1e-9)
        for places in self._places.values():
            self._shrinkage[places] += _SHRINKAGE * (places.size > 1)

    def useful(self, power: float) -> tuple[str, ...]:
        """By forward selection, in the order of the inputs."""
        chosen: list[str] = []
        squares = self._solve(power, chosen)[1]
        while rest := [name for name in self._places if name not in chosen]:
            # Judged at the alpha that suits the series without it, so that no input passes for
            # the level.
            alpha = squares.argmin()
            trials = {name: self._solve(power, [*chosen, name])[1] for name in rest}
            freedom = self._freedom - sum(self.columns(name) for name in chosen)
            evidence = {
                name: (freedom - self.columns(name)) * math.log(squares[alpha] / after[alpha])
                - _CHARGE_PER_COLUMN * self.columns(name)
                - 2 * self.luck(name)
                for name, after in trials.items()
            }
            best = max(evidence, key=evidence.__getitem__)
            if evidence[best] <= 0:
                break
            chosen.append(best)
            squares = trials[best]
        return tuple(name for name in self._places if name in chosen)

    def effects(self, power: float, names: Sequence[str]) -> tuple[Effect, ...]:
        solutions, squares = self._solve(power, names)
        effects, unused = [], solutions[squares.argmin()] * self._ranges[self._target_of[power]]
        for name in names:
            places = self._places[name]
            slopes, unused = unused[: places.size], unused[places.size :]
            slopes = slopes / self._units[places]
            mean = float(slopes @ self._means[places])
            effects.append(Effect(name, slopes, mean, lag=self._lags[name]))
        return tuple(effects)

    def columns(self, name: str) -> int:
        """How many of an input's columns vary."""
        return int(np.count_nonzero(self._ranges[self._places[name]]))

    def luck(self, name: str) -> float:
        """In parameters, what the best of so many inputs and delays gains by chance alone."""
        return math.log(len(self._places) * (len(self._delays) if self._lags[name] else 1))

    def _solve(self, power: float, names: Sequence[str]) -> tuple[Floats, Floats]:
        """For each alpha, the slopes and the sum of squares that they leave."""
        target = self._target_of[power]
        at = np.concatenate([np.empty(0, np.int64), *(self._places[name] for name in names)])
        gram = self._products[:, at[:, None], at] + np.diag(self._shrinkage[at])
        moments = self._products[:, at, target]
        slopes = np.linalg.solve(gram, moments[..., None])[..., 0]
        squares = self._products[:, target, target] - (slopes * moments).sum(axis=1)
        return slopes, np.maximum(squares, 1e-12)

    def _best_lag(self, one: Input, series: Floats) -> int:
        """The delay at which a past input's news best matches the series'."""
        if one.kind != "past":
            return 0
        table = np.vstack([series[-self._rows :], one.columns[:, : series.size][:, -self._rows :]])
        table = news(table, 0.45, self._periods)
        matches = [np.square(table[1:, :-lag] @ table[0, lag:]).sum() for lag in self._delays]
        return self._delays[int(np.argmax(matches))]
