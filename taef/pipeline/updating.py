"""Forecast again from a fitted ensemble: after new rows, or to another horizon."""

from dataclasses import replace

import numpy as np

from taef.pipeline.config import Config
from taef.pipeline.fitting import conclude
from taef.pipeline.isolation import Failure, attempt
from taef.pipeline.result import Ensemble, Result
from taef.series import Series

_NOTES_OF_THE_FIT = ("fallback", "combiner failed", "member failed", "cut short", "intermittent")
_EXACT_RULES = ("all zero", "constant", "straight line")
_FEWEST_TO_JUDGE, _MOST_TO_JUDGE = 3, 5
_LOST = 4.0  # standard deviations


def advance(result: Result, series: Series, config: Config) -> Result | Failure:
    """`series` is the result's own, or that with more rows. Parameters and weights stay fixed."""
    ensemble = result.ensemble
    if ensemble is None:
        return result
    modelled = ensemble.modelled(series)
    start = int(modelled.times.searchsorted(result.modelled.times[ensemble.repairs.start]))
    notes = [note for note in result.notes if note.status in (*_NOTES_OF_THE_FIT, *_EXACT_RULES)]

    def forecast() -> Result:
        renewed = replace(ensemble, repairs=ensemble.repairs.rejudged(modelled.values, start))
        return conclude(series, renewed, config.horizon_of(series), config, notes)

    return attempt(forecast)


def take_in(result: Result, series: Series, config: Config) -> Result | Failure:
    """A failure says why the old models will not do for the longer series."""
    if np.array_equal(series.values, result.series.values, equal_nan=True):
        return result
    if result.ensemble is None or result.ensemble.search is None:
        return Failure("it had no networks before the new rows")
    advanced = advance(result, series, config)
    if isinstance(advanced, Result) and advanced.ensemble:
        ensemble = advanced.ensemble
        if attempt(lambda: _has_lost_track(ensemble, ensemble.modelled(series))):
            return Failure("its latest values lie far outside the old models' intervals")
    return advanced


def _has_lost_track(ensemble: Ensemble, series: Series) -> bool:
    """A model that adapts misses a jump once. One that keeps missing no longer fits the series."""
    observed = ensemble.repairs.observed(series.values)
    origins = np.flatnonzero(~np.isnan(observed))
    origins = origins[origins >= ensemble.length][-_MOST_TO_JUDGE:]
    if origins.size < _FEWEST_TO_JUDGE:
        return False
    forecasts = ensemble.forecast(
        ensemble.repairs.apply(series.values), origins, 1, ensemble.inputs(series, 1)
    )[:, 0]
    typical = np.median(np.abs(forecasts - observed[origins]))
    return bool(typical > _LOST * ensemble.spread.deviations[0])
