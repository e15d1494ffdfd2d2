"""Forecast again from a fitted ensemble: after new rows, or to another horizon."""

from dataclasses import replace

import numpy as np

from taef.data import Series
from taef.pipeline.config import Config
from taef.pipeline.fitting import conclude, fall_back
from taef.pipeline.isolation import Failure, attempt
from taef.pipeline.model import Result
from taef.pipeline.repairs import REPAIR_STATUSES


def needs_refit(result: Result, series: Series) -> bool:
    """With no networks there was little to learn from, and new rows may have changed that."""
    unlearnt = result.ensemble is None or result.ensemble.search is None
    hurried = any(note.status == "cut short" for note in result.notes)
    changed = not np.array_equal(series.values, result.series.values, equal_nan=True)
    return changed and unlearnt and not hurried


def advance(result: Result, series: Series, config: Config) -> Result:
    """`series` is the result's own, or that with more rows. Parameters and weights stay fixed."""
    ensemble = result.ensemble
    if ensemble is None:
        return result
    start = int(series.times.searchsorted(result.series.times[ensemble.repairs.start]))
    notes = [note for note in result.notes if note.status not in (*REPAIR_STATUSES, "new")]

    def forecast() -> Result:
        renewed = replace(ensemble, repairs=ensemble.repairs.renewed(series.values, start))
        return conclude(series, renewed, config.horizon_of(series), config, notes)

    advanced = attempt(forecast)
    return fall_back(config, series, advanced.reason) if isinstance(advanced, Failure) else advanced
