"""The range that a series' forecasts and intervals keep within."""

import numpy as np

from taef.ensemble.config import Config
from taef.series import Series
from taef.series.arrays import Floats
from taef.series.notes import Note, plural


def running_range(series: Series, config: Config) -> tuple[Floats, Floats]:
    """The floor and the ceiling once each value is known. Defaults hold until passed."""
    values = np.where(np.isinf(series.values), np.nan, series.values)
    never_negative = ~np.logical_or.accumulate(values < 0)
    percentage = never_negative & ~np.logical_or.accumulate(values > 100) & series.percent
    floors = np.where(never_negative & (not config.allow_negative), 0.0, -np.inf)
    ceilings = np.where(percentage, 100.0, np.inf)
    least, most = _bounds(series, config)
    if most is not None:
        floors, ceilings = np.minimum(floors, most), np.full(values.size, most)
    if least is not None:
        floors, ceilings = np.full(values.size, least), np.maximum(ceilings, least)
    return floors, ceilings


def final_range(series: Series, config: Config) -> tuple[float, float]:
    floors, ceilings = running_range(series, config)
    return float(floors[-1]), float(ceilings[-1])


def explain_range(series: Series, config: Config, floor: float, ceiling: float) -> list[Note]:
    values = series.values[series.present]
    notes = []
    if count := int(((values < floor) | (values > ceiling)).sum()):
        reason = f"has {plural(count, 'value')} beyond the bounds given; its forecast keeps within"
        notes.append(Note("bounded", reason))
    if _bounds(series, config)[1] is None and ceiling == 100:
        notes.append(Note("bounded", "is a percentage that never passed 100, and is kept so"))
    return notes


def _bounds(series: Series, config: Config) -> tuple[float | None, float | None]:
    """The user's are for the series that were read, and not for their sums."""
    return (None, None) if series.is_total else config.bounds
