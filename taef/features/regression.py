"""Regress a series on columns, when its errors may have a trend, a season and a memory.

A plain regression credits a column with any trend, season or wandering that it shares with the
series. So both are first filtered alike, by the one of a few filters that leaves least unexplained.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dtbtrs

from taef.series.arrays import Floats, Ints

MOST_ROWS = 20_000  # the latest
_ROWS_PER_EFFECT = 5
_MEMORIES = (0.0, 0.5, 0.8, 1.0)  # the share of each error that the next repeats
_ALPHAS = (0.1, 0.3, 0.6)  # or else how fast a smoothed level follows the series
_BRISK = 0.3  # a level that follows so fast leaves little of a random walk
_LONGEST_SEASON = 200  # a mean for each day of the year would swallow the holidays
# In deviations of the series for each of the column's. A column that is nearly a trend loses almost
# all of itself to the filter, and what is left could take any slope.
_STEEPEST = 1.5
_WILD = 5.0  # standard deviations
_MOST_LEVERAGE = 0.4
_ROUNDS = 5  # of each iteration
_JITTER = 1e-6


class Selection(NamedTuple):
    target: int
    chosen: Ints
    evidence: Floats  # each column's squared t: as it was chosen, or else beside those that were


class _Filter(NamedTuple):
    values: Floats  # the table, without its season
    times: Ints  # the steps to learn from, counted from the second
    spent: int  # the degrees of freedom that the season took
    memory: float = 1.0
    alpha: float = 1.0

    def apply(self, rows: Ints | slice = slice(None)) -> Floats:
        values = self.values[rows]
        if self.alpha < 1:
            return _less_level(values, self.alpha)[:, 1:]
        return values[:, 1:] - self.memory * values[:, :-1]


class Regression:
    """Any set of the columns is a small solve, from one table of products for each filter."""

    def __init__(
        self, targets: Floats, columns: Floats, real: np.ndarray, seasons: tuple[int, ...]
    ) -> None:
        """Both are as (rows, steps). Only the `real` steps are learnt from."""
        table = np.vstack([columns[:, -MOST_ROWS:], targets[:, -MOST_ROWS:]])
        self._size, self._steps = len(columns), table.shape[1]
        # In units of their range, so that one tolerance and one prior suit all columns.
        ranges = np.ptp(table, axis=1)
        self._units = np.where(ranges > 0, ranges, 1.0)
        table = (table - table.mean(axis=1, keepdims=True)) / self._units[:, None]
        self._spreads = table.std(axis=1)
        filtered = list(_filtered(table, real[-MOST_ROWS:], seasons))
        self._filters = [filter_ for filter_, _ in filtered]
        self._grams = np.array([gram for _, gram in filtered])
        self._spent = np.array([filter_.spent for filter_ in self._filters])
        self._rows = np.array([filter_.times.size - 2 for filter_ in self._filters]) - self._spent
        self._brisk = [filter_.memory == 1 and filter_.alpha >= _BRISK for filter_ in self._filters]

    def select(self, charges: Floats, owners: Ints) -> Selection:
        """Add the column that explains most while it earns its charge, for the best of the targets.

        `owners` numbers the input of each column that can wander, and is -1 for the others. Such an
        input must also earn its place under a filter that follows the level briskly, chosen without
        any input, or it could pass for the level.
        """
        targets = range(len(self._spreads) - self._size)
        if not self._rows.size:
            return Selection(0, np.empty(0, np.int64), np.zeros(self._size))
        fits = []
        for target in targets:
            scores, chosen, evidence = self._forward(target, charges)
            plain = self._scores(self._grams[:, self._size + target, self._size + target], 0)
            brisk = np.where(self._brisk, plain, np.inf).argmin()
            strict = evidence[brisk]
            unproven = (owners >= 0) & ~np.isin(owners, owners[chosen[brisk]])
            if (chosen[scores.argmin()] & unproven).any():
                scores, chosen, evidence = self._forward(
                    target, np.where(unproven, np.inf, charges)
                )
            best = scores.argmin()
            found = np.where(unproven, np.minimum(strict, evidence[best]), evidence[best])
            score = scores[best] + 2 * self._steps * math.log(self._units[self._size + target])
            fits.append((score, Selection(target, np.flatnonzero(chosen[best]), found)))
        return min(fits, key=lambda fit: fit[0])[1]

    def slopes(self, target: int, chosen: Ints, groups: Ints) -> tuple[Floats, Floats]:
        """With their standard errors. Each group is drawn toward zero as far as it lacks evidence.

        That is MacKay's evidence procedure. For one column it keeps 1 - 1 / t² of the slope.
        """
        if not (self._rows.size and chosen.size):
            return np.zeros(chosen.size), np.zeros(chosen.size)
        at = self._size + target
        grams, moments = self._grams[:, chosen[:, None], chosen], self._grams[:, chosen, at]
        penalties = np.full(chosen.size, _JITTER)
        plain = np.linalg.solve(grams + np.diag(penalties), moments[..., None])[..., 0]
        squares = np.maximum(self._grams[:, at, at] - (plain * moments).sum(axis=1), 1e-12)
        best = self._scores(squares, chosen.size).argmin()
        gram = _without_wild_rows(self._filters[best], np.append(chosen, at))
        noise = max(gram[-1, -1] - _solve(gram) @ gram[-1, :-1], 1e-12)
        noise /= max(self._rows[best] - chosen.size, 1)
        for _ in range(_ROUNDS):
            inverse = np.linalg.inv(gram[:-1, :-1] + np.diag(penalties))
            slopes, learnt = inverse @ gram[-1, :-1], 1 - penalties * inverse.diagonal()
            sizes = np.bincount(groups, slopes**2) + 1e-12
            penalties = np.maximum(noise * np.bincount(groups, learnt) / sizes, _JITTER)[groups]
        units = self._units[at] / self._units[chosen]
        return slopes * units, np.sqrt(noise * np.abs(inverse.diagonal())) * units

    def _scores(self, squares: Floats, columns: Ints | int) -> Floats:
        """For each filter, a deviance."""
        variances = np.maximum(squares, 1e-300) / np.maximum(self._rows - columns, 1)
        return self._steps * np.log(variances) + 2 * self._spent

    def _forward(self, target: int, charges: Floats) -> tuple[Floats, np.ndarray, Floats]:
        """Under each filter: the score, and as (filters, columns) the choice and the evidence."""
        size, at, filters = self._size, self._size + target, np.arange(self._rows.size)
        whole = self._grams.diagonal(axis1=1, axis2=2)
        left, shared = whole.copy(), self._grams[:, at].copy()  # by the columns chosen so far
        least = 1e-6 * whole[:, :size] + 1e-12 * self._rows[:, None]
        steepest = _STEEPEST * self._spreads[at] / np.maximum(self._spreads[:size], 1e-9)
        chosen, evidence = np.zeros(least.shape, bool), np.zeros(least.shape)
        factors = np.empty((filters.size, 0, whole.shape[1]))  # Cholesky's, a row for each choice
        while True:
            counts, unexplained = chosen.sum(axis=1), left[:, :size]
            fresh = (unexplained > least) & (np.abs(shared[:, :size]) <= steepest * unexplained)
            gains = np.where(fresh, shared[:, :size] ** 2 / np.where(fresh, unexplained, 1), 0)
            rest = np.maximum(left[:, [at]] - gains, 1e-12 * whole[:, [at]] + 1e-300)
            evidence = np.where(chosen, evidence, gains / rest * (self._rows - counts - 1)[:, None])
            margins = np.where(chosen, -np.inf, evidence - charges)
            best = margins.argmax(axis=1)
            adding = (margins[filters, best] > 0) & (counts < self._rows // _ROWS_PER_EFFECT)
            if not adding.any():
                paid = np.where(chosen, charges, 0).sum(axis=1)
                return self._scores(left[:, at], counts) + paid, chosen, evidence
            chosen[filters[adding], best[adding]] = True
            row = self._grams[filters, best] - (factors[filters, :, best][:, None] @ factors)[:, 0]
            row /= np.sqrt(np.where(adding, left[filters, best], np.inf))[:, None]
            left, shared = left - row**2, shared - row * row[:, [at]]
            factors = np.concatenate([factors, row[:, None]], axis=1)


def without_season(table: Floats, seasons: tuple[int, ...]) -> Floats:
    """Each row, less its mean at each place in the cycle. Its trend stays."""
    if (period := _period(seasons, table.shape[1])) == 1:
        return table
    line = np.arange(table.shape[1]) - (table.shape[1] - 1) / 2
    return _less_season(table, period) + np.outer(table @ line / (line @ line), line)


def _filtered(
    table: Floats, real: np.ndarray, seasons: tuple[int, ...]
) -> Iterator[tuple[_Filter, Floats]]:
    """Each filter, with the products of the rows under it."""
    size, length = table.shape
    shortest, period = min(seasons, default=1), _period(seasons, length)
    seasonal = [_Filter(table, np.flatnonzero(real[1:]), 0)]
    if period > 1:
        seasonal.append(seasonal[0]._replace(values=_less_season(table, period), spent=period - 1))
    if length >= shortest + 3 * _ROWS_PER_EFFECT and shortest > 1:
        changes = table[:, shortest:] - table[:, :-shortest]
        seasonal.append(_Filter(changes, np.flatnonzero(real[shortest + 1 :]), 0))
    for base in seasonal:
        if base.times.size < base.spent + 2 * _ROWS_PER_EFFECT - 1:
            continue
        both = _products(np.vstack([base.values[:, 1:], base.values[:, :-1]]), base.times)
        now, cross, before = both[:size, :size], both[:size, size:], both[size:, size:]
        for memory in _MEMORIES:
            gram = now - memory * (cross + cross.T) + memory**2 * before
            yield base._replace(memory=memory), gram
        for alpha in _ALPHAS if base.values.shape == table.shape else ():
            smoothed = base._replace(alpha=alpha)
            yield smoothed, _products(smoothed.apply(), base.times)


def _without_wild_rows(filter_: _Filter, rows: Ints) -> Floats:
    """The products, less steps that the fit misses wildly, such as an event that fell through."""
    table, times = filter_.apply(rows), filter_.times
    for _ in range(_ROUNDS):
        gram, centred = _products(table, times), table[:, times] - table[:, times].mean(1)[:, None]
        errors = np.abs(centred[-1] - _solve(gram) @ centred[:-1])
        wild = np.flatnonzero(errors > _WILD * np.sqrt(np.mean(errors**2)) + _JITTER)
        wild = wild[np.argsort(-errors[wild])]
        # A slope must not lose most of the steps that it rests on.
        leverages = (centred[:-1, wild] * _solve(gram, centred[:-1, wild])).sum(axis=0)
        if not (wild := wild[leverages.cumsum() < _MOST_LEVERAGE]).size:
            break
        times = np.delete(times, wild)
    return gram


def _solve(gram: Floats, moments: Floats | None = None) -> Floats:
    """For the target, which is the last row, unless other `moments` are given."""
    moments = gram[-1, :-1] if moments is None else moments
    return np.linalg.solve(gram[:-1, :-1] + _JITTER * np.eye(len(moments)), moments).astype(float)


def _products(table: Floats, times: Ints) -> Floats:
    """Of the rows at those times, each without its mean and its trend."""
    table = table if times.size == table.shape[1] else table[:, times]
    line = times - times.mean()
    sums, tilts = table.sum(axis=1) / math.sqrt(times.size), table @ line / math.sqrt(line @ line)
    return table @ table.T - np.outer(sums, sums) - np.outer(tilts, tilts)


def _period(seasons: tuple[int, ...], length: int) -> int:
    """The cycle whose places each get a mean: the longest that came often, or else the least."""
    often = [season for season in seasons if season <= min(length // 4, _LONGEST_SEASON)]
    shortest = min(seasons, default=1)
    return max(often, default=shortest if length >= 2 * shortest else 1)


def _less_season(table: Floats, period: int) -> Floats:
    size, length = table.shape
    line, places = np.arange(length) - (length - 1) / 2, np.arange(length) % period
    cycles = np.zeros((size, length + -length % period))
    level = np.subtract(table, np.outer(table @ line / (line @ line), line), out=cycles[:, :length])
    return level - (cycles.reshape(size, -1, period).sum(axis=1) / np.bincount(places))[:, places]


def _less_level(table: Floats, alpha: float) -> Floats:
    """The errors of exponential smoothing: e[t] = x[t] - x[t - 1] + (1 - alpha) e[t - 1]."""
    first = table[:, : round(1 / alpha)].mean(axis=1, keepdims=True)
    bands = np.tile([1.0, alpha - 1], (table.shape[1], 1)).T
    errors: Floats = dtbtrs(bands, np.diff(table, prepend=first).T, "L", diag="U")[0].T
    return errors
