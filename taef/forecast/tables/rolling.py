"""Forecasts from several origins, beside the values that followed, as a data frame."""

from collections.abc import Iterable, Mapping
from datetime import tzinfo

import numpy as np
import pandas as pd

from taef.forecast.tables.stacking import Block, model_column, stack
from taef.series import Series
from taef.series.arrays import Floats, Ints
from taef.series.calendars import zone_of


def rolling_frame(blocks: Iterable[Block]) -> pd.DataFrame:
    return stack(blocks, times=("ds", "cutoff"), numbers=("y", "ensemble"))


def rolling_block(
    modelled: Series, zone: tzinfo | None, origins: Ints, forecasts: Mapping[str, Floats]
) -> Block:
    """Each model's `forecasts` are (origins, steps). `zone` is that of the user's own times."""
    steps = next(iter(forecasts.values())).shape[1]
    targets = (origins[:, None] + np.arange(steps)).ravel()
    times, cutoffs = modelled.times[targets], modelled.times[np.repeat(origins - 1, steps)]
    if zone is not None and zone_of(times) is None:
        times, cutoffs = _in_zone(times, zone), _in_zone(cutoffs, zone)
    real = ~(times.isna() | cutoffs.isna())
    actual = modelled.values[targets]
    numbers = {"y": np.where(np.isfinite(actual), actual, np.nan)[real]}
    for name, paths in forecasts.items():
        numbers[model_column(name, ("cutoff", "y"))] = paths.ravel()[real]
    return Block(modelled.id, {"ds": times[real], "cutoff": cutoffs[real]}, numbers)


def _in_zone(wall: pd.DatetimeIndex, zone: tzinfo) -> pd.DatetimeIndex:
    """Undo `on_wall_clock`, which keeps the later of two like hours and fills a skipped one."""
    return wall.tz_localize(zone, ambiguous=np.zeros(len(wall), dtype=bool), nonexistent="NaT")
