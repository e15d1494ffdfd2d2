"""The times at which most series of a pool peaked together. Such a value is no error."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from taef.series import Series
from taef.series.arrays import Floats
from taef.series.calendars import micros

_BEFORE = 24  # values, of which a peak must pass the highest
_PEAK = 1.25  # times that one
_ALIKE = 3.0  # times the pool's rise. A higher peak may hold an error as well


@dataclass(frozen=True)
class SharedPeaks:
    rises: Mapping[int, float] = field(default_factory=dict)  # the pool's median, by time

    @classmethod
    def of(cls, pool: Iterable[Series]) -> Self:
        """Each time is judged by no later one."""
        dated = [series for series in pool if series.calendar.dated]
        if len(dated) < 2:
            return cls()
        times = np.concatenate([micros(series.times) for series in dated])
        by_time = pd.Series(np.concatenate([_rises(one.values) for one in dated])).groupby(times)
        middle = by_time.quantile(0.5, interpolation="lower")[by_time.count() > 1]
        return cls(middle[middle > _PEAK].to_dict())

    def steps_of(self, series: Series, start: int) -> tuple[int, ...]:
        """Those at which this series took part, counted from `start`."""
        if not self.rises:
            return ()
        rises, times = _rises(series.values)[start:], micros(series.times)[start:]
        steps = np.flatnonzero(rises > 1).tolist()
        return tuple(at for at in steps if rises[at] < _ALIKE * self.rises.get(int(times[at]), 0))


NO_PEAKS = SharedPeaks()


def _rises(values: Floats) -> Floats:
    """Each value over the highest before it. It is NaN unless three came, and one above zero."""
    real = np.isfinite(values)
    padded = np.concatenate([np.zeros(_BEFORE), np.where(real, values, 0)[:-1]])
    highest = sliding_window_view(padded, _BEFORE).max(axis=1)[: values.size]
    counts = np.concatenate([np.zeros(_BEFORE + 1), real.cumsum()])
    enough = counts[_BEFORE:-1] - counts[: values.size] >= 3
    with np.errstate(over="ignore"):
        return values / np.where(enough & (highest > 0), highest, np.nan)
