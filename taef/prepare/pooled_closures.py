"""When the series of a pool are closed, which one that is too short to show it takes from them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from taef.prepare.closures import Closure
from taef.prepare.prepared import PreparedSeries
from taef.series.calendars import micros

_MOST = 0.8  # of the series that could show a closure
_FEWEST = 2
_CYCLES_TO_SHOW = 4


@dataclass(frozen=True)
class PooledClosures:
    flags: tuple[Closure, ...] = ()
    places: tuple[int, ...] = ()  # of the shortest cycle, counted along the calendar

    @classmethod
    def of(cls, pool: Sequence[PreparedSeries]) -> Self:
        found = Counter(flag for series in pool for flag in series.plan.closures)
        flags = tuple(
            flag
            for flag, count in found.items()
            if count >= max(_FEWEST, _MOST * (count + sum(_sells(each, flag) for each in pool)))
        )
        long = [series for series in pool if _period(series) and not _is_new(series)]
        places = Counter(
            int(place)
            for series in long
            for closed in series.zeros.closed
            if closed.size == _period(series)
            for place in _places(series, closed.size)[closed]
        )
        least = max(_FEWEST, _MOST * len(long))
        return cls(flags, tuple(place for place, count in places.items() if count >= least))

    def applied_to(self, series: PreparedSeries) -> PreparedSeries:
        """With those that the series' own sales do not contradict."""
        found = series.plan.closures
        if new := tuple(f for f in self.flags if f not in found and not _sells(series, f)):
            plan = replace(series.plan, closures=found + new)
            inputs = plan.inputs(series.series, series.repairs.start, series.task.horizon)
            if np.isfinite(inputs.when_open(series.observed)).any():
                series = replace(series, plan=plan, task=replace(series.task, inputs=inputs))
        if self.places and _period(series) and _is_new(series) and not series.zeros.closed:
            closed = np.isin(_places(series, _period(series)), self.places)
            sold = np.abs(series.observed) > 0
            if sold.any() and not sold[np.resize(closed, sold.size)].any():
                series = replace(series, zeros=replace(series.zeros, closed=(closed,)))
        return series


NO_CLOSURES = PooledClosures()


def _sells(series: PreparedSeries, flag: Closure) -> bool:
    """Or may do so. Each series numbers its categories in its own way, so those are not shared."""
    source = series.inputs.get(flag.name)
    if source is None or not source.flags or source.labels:
        return True
    return flag.contradicted_at(series.observed, series.inputs) is not None


def _period(series: PreparedSeries) -> int:
    """0 unless its steps are dated and evenly spaced."""
    calendar = series.series.calendar
    even = calendar.clock in ("wall", "elapsed") and len(calendar.slots) == 1
    return min(series.task.seasons, default=0) if even else 0


def _is_new(series: PreparedSeries) -> bool:
    return series.y.size < _CYCLES_TO_SHOW * _period(series)


def _places(series: PreparedSeries, steps: int) -> np.ndarray:
    first = micros(series.series.times[series.repairs.start :][:1], wall=True)[0]
    places: np.ndarray = (first // series.series.calendar.period + np.arange(steps)) % steps
    return places
