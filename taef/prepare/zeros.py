"""Zeros that are sure to come: at closed places in a cycle, and after a series has stopped."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtr

from taef.features.inputs import Inputs
from taef.prepare.sparsity import sparsity
from taef.series.arrays import Floats, Ints
from taef.series.notes import Note, plural
from taef.series.records import require

_CHANCE = 1e-3  # that sparse demand would give the same zeros by luck
# That some place is closed by luck: in a steady series, and in one of the many slow movers.
_FALSE_CLOSURE = 1e-2, 1e-4
_CYCLES_JUDGED = 10
_STRAY_SALES = 0.1  # at a closed place, beside those at an open one
_FEWEST_TO_STOP = 6
_IN_A_LULL = 0.2  # the least share of its usual rate that a series is taken to keep
_RESUMPTION = 0.25  # of the mean sale: the deviation of a series that has only just stopped
_CYCLES_TO_STOP = 4  # are enough, however long the series


@dataclass(frozen=True)
class Zeros:
    closed: tuple[NDArray[np.bool_], ...] = ()  # for some cycles, which of their places
    stop_after: int = 0  # so many zeros in a row at open places, or never

    def __post_init__(self) -> None:
        require(all(one.ndim == 1 and one.size for one in self.closed), "a cycle has no places")

    def ahead(self, y: Floats, origins: Ints, horizon: int, inputs: Inputs) -> NDArray[np.bool_]:
        """As (origins, steps): where the forecast is zero."""
        closed = self.closed_steps(y, origins, horizon, inputs)
        closed[self._stopped(inputs.as_if_open(y), origins) > 0] = True
        return closed

    def closed_steps(
        self, y: Floats, origins: Ints, horizon: int, inputs: Inputs
    ) -> NDArray[np.bool_]:
        """By a flag, or by a place in the cycle, which is open while its latest value is a sale."""
        y, steps = inputs.as_if_open(y), np.arange(horizon)
        closed: NDArray[np.bool_] = inputs.shut(np.ones((origins.size, horizon)), origins) == 0
        for places in self.closed:
            latest = origins[:, None] - places.size + steps % places.size
            closed |= places[latest % places.size] & (
                (latest < 0) | (y[latest * (latest > 0)] == 0)
            )
        return closed

    def resumption(self, y: Floats, origins: Ints) -> Floats:
        """At each origin after a stop, the deviation of what it may yet sell, which fades."""
        runs = self._stopped(y, origins)
        if not runs.any():
            return np.zeros(origins.size)
        sales = (np.cumsum(y) / np.maximum(np.cumsum(y > 0), 1))[origins - 1]
        return _RESUMPTION * sales * (runs > 0) * self.stop_after / np.maximum(runs, 1)

    def least_rate(self, y: Floats, origins: Ints) -> Floats:
        """At each origin. A lull too short to be a stop cannot show that nothing will sell."""
        runs, sales = self._runs(y)[origins - 1], np.cumsum(y > 0)[origins - 1]
        # One sale of the usual size, spread over the lull and the usual gap between sales.
        rates = np.cumsum(y)[origins - 1] / (runs * sales + origins)
        return _IN_A_LULL * rates * (runs >= _FEWEST_TO_STOP)

    def _stopped(self, y: Floats, origins: Ints) -> Ints:
        """At each origin, the zeros since it stopped, or 0 if it has not."""
        if not self.stop_after or y.all():
            return np.zeros(origins.size, np.int64)
        runs = self._runs(y)[origins - 1]
        return runs * (runs >= self.stop_after)

    def when_open(self, observed: Floats) -> Floats:
        """With NaN for the zeros at closed places, and for those since the series stopped."""
        if observed.all():
            return observed
        observed = np.where(self._at_closed(observed), np.nan, observed)
        if self.stopped_for(observed):
            observed[np.flatnonzero(np.abs(observed) > 0).max(initial=0) + 1 :] = np.nan
        return observed

    def at_open_places(self, y: Floats) -> Floats:
        """As `when_open`, but without the few sales at closed places either."""
        y = self.when_open(y)
        return np.where(self._at_closed(np.zeros(y.size)), np.nan, y) if self.closed else y

    def stopped_for(self, y: Floats) -> int:
        """The number of zeros that end a series that has stopped, and otherwise 0."""
        run = int(self._runs(y)[-1]) if self.stop_after and not y.all() else 0
        return run if run >= self.stop_after else 0

    def notes(self, y: Floats) -> list[Note]:
        if run := self.stopped_for(y):
            return [
                Note("stopped", f"it ends in {plural(run, 'zero')}, and is forecast to stay there")
            ]
        places = (f"{one.sum()} of every {one.size} steps" for one in self.closed)
        reason = f"it is zero at the same {', and '.join(places)}, and so is its forecast"
        return [Note("regular zeros", reason)] if self.closed else []

    def _at_closed(self, y: Floats) -> NDArray[np.bool_]:
        closed = np.zeros(y.size, bool)
        for places in self.closed:
            closed |= np.resize(places, y.size)
        return closed & (y == 0)

    def _runs(self, y: Floats) -> Ints:
        """At each time, the zeros at open places since the last value that was not zero."""
        zeros = np.cumsum((y == 0) & ~self._at_closed(y))
        return zeros - np.maximum.accumulate(np.where(np.abs(y) > 0, zeros, 0))


NO_ZEROS = Zeros()


def find_zeros(observed: Floats, seasons: tuple[int, ...]) -> Zeros:
    sales = np.flatnonzero(observed > 0)
    if not sales.size or (observed < 0).any():
        return NO_ZEROS
    active = observed[: sales[-1] + 1].copy()
    active[: sales[0]] = np.nan
    closed: tuple[NDArray[np.bool_], ...] = ()
    # A year of 365 days drifts against both the week and the leap year.
    for period in (season for season in seasons if season % min(seasons) == 0):
        if (active == 0).any() and (places := _closed_places(active, period)).any():
            closed += (places,)
            active = Zeros(closed).when_open(active)
    # Zeros before the first sale may be the end of an off season.
    lull = max(int(Zeros()._runs(active).max()), min(int(sales[0]), max(seasons, default=0) // 2))
    patience = min(_CYCLES_TO_STOP * min(seasons, default=1), observed.size // 10)
    by_luck = _run_that_stops(active[sales[0] + 1 :])  # the first sale shows no rate
    return Zeros(closed, stop_after=max(_FEWEST_TO_STOP, patience, 2 * lull + 1, by_luck))


def _closed_places(active: Floats, period: int) -> NDArray[np.bool_]:
    """Those nearly always zero of late, with fewer sales than luck would leave an open place."""
    cycles = np.append(active, np.full(-active.size % period, np.nan)).reshape(-1, period)
    cycles = cycles[(cycles > 0).any(axis=1)]  # one with no sale does not tell its places apart

    def latest(count: int, selling: float) -> tuple[Ints, Ints, NDArray[np.bool_]]:
        sales, seen = (cycles[-count:] > 0).sum(axis=0), np.isfinite(cycles[-count:]).sum(axis=0)
        return sales, seen, (sales <= _STRAY_SALES * selling * seen) & (seen - sales >= 2)

    closed = latest(_CYCLES_JUDGED + 1, 1)[2]
    while closed.any() and not closed.all():
        others = cycles[:, ~closed]
        steady, slow = _FALSE_CLOSURE
        chance = steady * (slow / steady) ** sparsity(others.ravel()) / period
        selling = 1 - _share_of_zeros(others)
        count = max(_run_beyond_luck(others, chance / 10), _CYCLES_JUDGED) + 1
        sales, seen, idle = latest(count, selling)
        clear = idle & (bdtr(sales, seen, selling) < chance)
        if clear[closed].all():
            return closed
        closed &= clear  # the rest are open after all, and their zeros count against those left
    return np.zeros(period, bool)


def _run_that_stops(values: Floats) -> int:
    """How many zeros in a row are too many for luck, given how little the values show of a rate."""
    runs = np.arange(1, 10 * values.size + round(1 / _CHANCE))
    # Laplace's rule of succession, for one zero after another.
    chances = np.cumprod(((values == 0).sum() + runs) / (np.isfinite(values).sum() + 1 + runs))
    return int((chances >= _CHANCE).sum()) + 1


def _run_beyond_luck(values: Floats, chance: float) -> int:
    """How many zeros in a row are that unlikely, given their share among the values."""
    return math.ceil(math.log(chance) / math.log(_share_of_zeros(values)))


def _share_of_zeros(values: Floats) -> float:
    return float(((values == 0).sum() + 0.5) / (np.isfinite(values).sum() + 1))
