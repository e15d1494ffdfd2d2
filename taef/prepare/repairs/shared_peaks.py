"""The times at which most series of a pool peaked together. Such a value is no error."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pandas as pd

from taef.series import Series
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
        dated = [_rises(series) for series in pool if series.calendar.dated]
        if len(dated) < 2:
            return cls()
        by_time = pd.concat(dated).groupby(level=0)
        middle = by_time.quantile(0.5, interpolation="lower")[by_time.count() > 1]
        return cls(middle[middle > _PEAK].to_dict())

    def steps_of(self, series: Series, start: int) -> tuple[int, ...]:
        """Those at which this series took part, counted from `start`."""
        if not self.rises:
            return ()
        rises = _rises(series).iloc[start:]
        joined = (rises > 1) & (rises < _ALIKE * rises.index.map(self.rises).to_numpy(float))
        return tuple(np.flatnonzero(joined).tolist())


NO_PEAKS = SharedPeaks()


def _rises(series: Series) -> "pd.Series[float]":
    values = pd.Series(series.values, micros(series.times))
    highest = values.rolling(_BEFORE, min_periods=3).max().shift()
    return values / highest.where(highest > 0)
