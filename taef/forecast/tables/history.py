"""The values that a model holds, as a data frame."""

from collections.abc import Iterable

import pandas as pd

from taef.forecast.tables.stacking import Block, stack
from taef.series import Series


def history_frame(all_series: Iterable[Series]) -> pd.DataFrame:
    """As they were given, before any repair. A step with no value has no row."""
    blocks = (
        Block(series.id, {"ds": series.times[present]}, {"y": series.values[present]})
        for series in all_series
        if (present := series.present).size
    )
    return stack(blocks, times=["ds"], numbers=["y"])
