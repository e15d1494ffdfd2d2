"""The half hours of a day, which electricity markets number from 1 to 48."""

import numpy as np
import pandas as pd

from taef.series.arrays import Floats, Ints
from taef.series.calendars import DAY, HOUR
from taef.series.stamps import NO_TIME

_SHORT_DAY, _DAY, _LONG_DAY = 46, 48, 50


def are_half_hours(numbers: Floats) -> bool:
    found = np.unique(numbers[~np.isnan(numbers)])
    return len(found) in (_DAY, _LONG_DAY) and bool((found == np.arange(len(found)) + 1).all())


def half_hour_times(numbers: Ints, days: Ints) -> Ints:
    """When each starts on the clock, which is taken to change at 01:00. NO_TIME if it is none."""
    last = pd.Series(numbers).groupby(days).transform("max").to_numpy()
    dates = pd.DatetimeIndex(days.astype("datetime64[us]"))
    # Any other day of 46 merely lacks its last hour.
    is_short = (last == _SHORT_DAY) & (dates.day_of_week == 6) & dates.month.isin([3, 9])
    times = (numbers.clip(0, _LONG_DAY + 1) - 1) * (HOUR // 2)
    times += HOUR * (is_short & (times >= HOUR))
    times -= HOUR * ((last > _DAY) & (times >= 2 * HOUR))
    return np.where((times >= 0) & (times < DAY), times, NO_TIME)
