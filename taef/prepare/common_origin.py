"""Series that end in blanks are forecast from their last value, and so lag behind the others."""

from collections.abc import Sequence

import numpy as np

from taef.series import Series
from taef.series.calendars import micros
from taef.series.limits import MAX_HORIZON


def steps_behind(all_series: Sequence[Series]) -> list[int]:
    """For each, how many of its steps ahead are no later than the last value of any.

    Forecasting so many steps more, and leaving them out, starts all the forecasts together. Their
    intervals then widen as they should. Series without dates or values are never behind.
    """
    lasts = [
        series.last_time if series.calendar.dated and series.has_values else None
        for series in all_series
    ]
    latest = max((last for last in lasts if last is not None), default=0)
    return [
        0 if last in (None, latest) else _steps_until(series, latest)
        for series, last in zip(all_series, lasts, strict=True)
    ]


def _steps_until(series: Series, time: int) -> int:
    count = 8
    while (ahead := micros(series.future(count)))[-1] <= time:
        if count > MAX_HORIZON:
            break
        count *= 2
    return int(np.searchsorted(ahead, time, side="right"))
