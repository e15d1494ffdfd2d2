"""The effects of inputs on a series, by a regression whose errors may have a trend and a season.

A plain regression credits a column with any trend or season that it shares with the series. So both
are first filtered alike, by whichever of a few filters leaves the least unexplained.
"""

import functools
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from taef.arrays import Floats
from taef.inputs.inputs import Inputs, Kind
from taef.storable import require, storable

_MOST_ROWS = 20_000
_MEMORIES = (0.0, 0.5, 0.8, 1.0)  # the share of each error that the next repeats
_CYCLES_TO_LEARN = 1.5  # of a calendar input
_SEASONS_OWN = ("hour", "weekday")  # the members' own seasons cover these
_ROWS_PER_EFFECT = 5
_RARE = 0.05  # of the steps
# In deviations of the series for each of the column's. A column that is nearly a trend loses almost
# all of itself to the filter, and what is left could take any slope.
_STEEPEST = 1.5
_REACH = 0.5  # how far beyond those seen a total effect may lie, in units of their range


@storable("effects")
@dataclass(frozen=True, eq=False)
class Effects:
    columns: tuple[tuple[str, int], ...]  # an input's name, and one of its columns
    centres: Floats
    slopes: Floats
    multiplicative: bool
    low: float  # the total effect is held within these
    high: float

    def __post_init__(self) -> None:
        shape = (len(self.columns),)
        require(self.centres.shape == self.slopes.shape == shape, "the effects do not match")

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for name, _ in self.columns))

    def of_rare_flags(self, inputs: Inputs, length: int) -> "Effects | None":
        """Such as a holiday's, or the first of the month's."""
        columns = (inputs[name].columns[column, :length] for name, column in self.columns)
        rare = [np.isin(one, (0, 1)).all() and one.mean() < _RARE for one in columns]
        if not any(rare):
            return None
        slopes = self.slopes[rare]
        return replace(
            self,
            columns=tuple(itertools.compress(self.columns, rare)),
            centres=np.zeros(slopes.size),
            slopes=slopes,
            low=float(slopes[slopes < 0].sum()),
            high=float(slopes[slopes > 0].sum()),
        )

    def removed(self, y: Floats, inputs: Inputs) -> Floats:
        total = self._total(inputs)[: y.size]
        # A closed step holds another's value, whose effects were that step's.
        return inputs.as_if_open(y / np.exp(total) if self.multiplicative else y - total)

    def restored(self, forecasts: Floats, times: np.ndarray, inputs: Inputs) -> Floats:
        total = self._total(inputs)[times]
        return forecasts * np.exp(total) if self.multiplicative else forecasts + total

    def _total(self, inputs: Inputs) -> Floats:
        values = np.array([inputs[name].columns[column] for name, column in self.columns])
        return np.clip(self.slopes @ (values - self.centres[:, None]), self.low, self.high)


@functools.lru_cache(maxsize=4)
def _cached(y: bytes, inputs: Inputs, kinds: tuple[Kind, ...], season: int) -> Effects | None:
    return _estimate(np.frombuffer(y), inputs, kinds, season)


def has_candidates(inputs: Inputs, kinds: tuple[Kind, ...]) -> bool:
    """Whether there is any regressor to try. Calendar inputs count for weeks or finer steps.

    Those alone have a day of the month. For longer steps, a season holds all that a calendar tells.
    """
    return any(
        one.kind != "calendar" or one.name.startswith("day of month")
        for one in inputs.of_kind(*kinds)
    )


def find_effects(y: Floats, inputs: Inputs, kinds: tuple[Kind, ...], season: int) -> Effects | None:
    """Those of the inputs of these kinds that stand out from chance, if any do."""
    return _cached(y.tobytes(), inputs, kinds, season)  # several members ask in turn


def _estimate(y: Floats, inputs: Inputs, kinds: tuple[Kind, ...], season: int) -> Effects | None:
    first = max(y.size - _MOST_ROWS, 0)
    candidates = list(_candidates(inputs.of_kind(*kinds), first, y.size))
    if not candidates or y.size < 2 * _ROWS_PER_EFFECT or not np.ptp(y[first:]):
        return None
    x = np.array([inputs[name].columns[column, first : y.size] for name, column in candidates])
    centres, spreads = x.mean(axis=1), x.std(axis=1)
    x, y = (x - centres[:, None]) / spreads[:, None], y[first:]
    # Two targets are tried: the values, and their logs. In units of the geometric mean, the logs'
    # errors compare with those of the values.
    typical = math.exp(np.log(y).mean()) if y.min() > np.median(y) / 20 > 0 else 0.0
    targets = np.array([y, *([typical * np.log(y)] if typical else [])])
    # The more columns are tried, the larger the best of them is by luck.
    charge = 4 + 2 * math.log(len(candidates))
    real = np.isfinite(inputs.when_open(np.zeros(first + y.size)))[first:]
    fits = []
    for gram, rows, spent in _filtered_grams(np.vstack([x, targets]), real, season):
        for target in range(len(targets)):
            keep = [*range(len(x)), len(x) + target]
            steepest = _STEEPEST * float(targets[target].std())
            variance, chosen, slopes = _select(
                gram[np.ix_(keep, keep)], rows - spent, charge, steepest
            )
            score = y.size * math.log(variance + 1e-300) + 2 * spent + charge * len(chosen)
            fits.append((score, target, chosen, slopes))
    if not fits:
        return None
    _, logs, chosen, slopes = min(fits, key=lambda fit: fit[0])
    if not chosen:
        return None
    slopes = slopes / (typical if logs else 1)
    totals = slopes @ x[chosen]
    reach = _REACH * float(np.ptp(totals))
    return Effects(
        columns=tuple(candidates[at] for at in chosen),
        centres=centres[chosen],
        slopes=slopes / spreads[chosen],
        multiplicative=bool(logs),
        low=float(totals.min()) - reach,
        high=float(totals.max()) + reach,
    )


def _candidates(inputs: Inputs, first: int, end: int) -> Iterator[tuple[str, int]]:
    fine = has_candidates(inputs, ("calendar",))
    for one in inputs:
        learnable = fine and end - first >= _CYCLES_TO_LEARN * one.cycle
        if one.kind != "calendar" or (learnable and not one.name.startswith(_SEASONS_OWN)):
            varied = np.ptp(one.columns[:, first:end], axis=1) > 0
            # A calendar's first column counts up through its cycle, which only trees can use.
            varied[0] &= one.kind != "calendar"
            yield from ((one.name, int(column)) for column in np.flatnonzero(varied))


def _filtered_grams(
    series: Floats, real: np.ndarray, season: int
) -> Iterator[tuple[Floats, int, int]]:
    """Under each filter: the rows' products, their number, and how many the filter used up."""
    length = series.shape[1]
    seasonal = [(series, real, 0)]
    if length >= 2 * season > 2:
        places = np.arange(length) % season
        line = np.arange(length) - (length - 1) / 2
        level = series - np.outer(series @ line / (line @ line), line)
        means = np.array([np.bincount(places, row) for row in level]) / np.bincount(places)
        seasonal.append((level - means[:, places], real, season - 1))
    if length >= season + 3 * _ROWS_PER_EFFECT and season > 1:
        seasonal.append((series[:, season:] - series[:, :-season], real[season:], 0))
    for values, usable, spent in seasonal:
        times = np.flatnonzero(usable[1:])
        if times.size < spent + 2 * _ROWS_PER_EFFECT - 1:
            continue
        both = np.vstack([values[:, times + 1], values[:, times]])
        both -= both.mean(axis=1, keepdims=True)
        line = times - times.mean()
        both -= np.outer(both @ line / (line @ line), line)
        (now, cross), (_, before) = (np.hsplit(half, 2) for half in np.vsplit(both @ both.T, 2))
        for memory in _MEMORIES:
            yield now - memory * (cross + cross.T) + memory**2 * before, times.size - 2, spent


def _select(
    gram: Floats, rows: int, charge: float, steepest: float
) -> tuple[float, list[int], Floats]:
    """Add the column that explains most while it earns its charge. The target is the last."""
    rest = gram.copy()
    chosen: list[int] = []
    while len(chosen) < rows // _ROWS_PER_EFFECT:
        own = np.diag(rest)[:-1]
        fresh = own > 1e-6 * np.diag(gram)[:-1] + 1e-9 * rows
        fresh &= np.abs(rest[-1, :-1]) <= steepest * own
        gains = np.where(fresh, rest[-1, :-1] ** 2 / np.where(fresh, own, 1), 0)
        best = int(gains.argmax())
        left = max(rest[-1, -1] - gains[best], 1e-12 * gram[-1, -1])
        if not gains[best] * (rows - len(chosen) - 1) > charge * left:
            break
        chosen.append(best)
        rest -= np.outer(rest[best], rest[best]) / rest[best, best]
    slopes = np.linalg.solve(gram[np.ix_(chosen, chosen)], gram[chosen, -1]).astype(float)
    return max(float(rest[-1, -1]), 0.0) / (rows - len(chosen)), chosen, slopes
