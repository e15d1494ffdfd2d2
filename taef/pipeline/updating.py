"""Forecast again from a fitted ensemble: after new rows, or to another horizon."""

from dataclasses import replace

import numpy as np

from taef.arrays import Floats
from taef.pipeline.concluding import conclude
from taef.pipeline.config import Config
from taef.pipeline.isolation import Failure, attempt
from taef.pipeline.notes import Note
from taef.pipeline.periods import steps_within
from taef.pipeline.result import Ensemble, Result
from taef.pipeline.surprises import review
from taef.series import Series

_NOTES_OF_THE_FIT = ("fallback", "combiner failed", "member failed", "cut short", "intermittent")
_EXACT_RULES = ("all zero", "constant", "straight line")
_FEWEST_TO_JUDGE, _MOST_TO_JUDGE = 3, 5
_LOST = 4.0  # standard deviations


def advance(result: Result, series: Series, config: Config) -> Result | Failure:
    """Forecast the result's own values again: to another horizon, or with another future."""
    ensemble = result.ensemble
    if ensemble is None:
        return result
    return attempt(lambda: conclude(series, ensemble, config, _lasting_notes(result)))


def take_in(result: Result, series: Series, config: Config) -> Result | Failure:
    """Parameters and weights stay fixed. A failure says why they will not do for the new rows."""
    old = result.series
    columns = ([one.values, *(column.values for column in one.covariates)] for one in (series, old))
    if all(np.array_equal(a, b, equal_nan=True) for a, b in zip(*columns, strict=False)):
        # Orders that do not yet complete a step must still be kept.
        return replace(result, series=replace(old, tally=series.tally))
    ensemble = result.ensemble
    if ensemble is None or ensemble.search is None:
        return Failure("it had no networks before the new rows")
    return attempt(lambda: _take_in(result, ensemble, series, config))


def _take_in(
    result: Result, ensemble: Ensemble, series: Series, config: Config
) -> Result | Failure:
    old, new = result.modelled, ensemble.modelled(series)
    known = old.values[ensemble.repairs.start :]
    start = int(new.times.searchsorted(old.times[ensemble.repairs.start]))
    repairs = replace(ensemble.repairs, start=start).ignoring(steps_within(config.ignore, new))
    ensemble = replace(ensemble, repairs=repairs)
    inputs = ensemble.inputs(new, config.horizon_of(series))
    latest = int(new.present[-_MOST_TO_JUDGE:][0]) - start
    since = min(_first_change(known, new.values[start:]), latest)
    repairs, misses = review(ensemble, new.values, inputs, since)
    if _has_lost_track(misses[-_MOST_TO_JUDGE:]):
        return Failure("its latest values lie far outside the old models' intervals")
    ensemble = replace(ensemble, repairs=repairs)
    return conclude(series, ensemble, config, _lasting_notes(result), inputs=inputs)


def _lasting_notes(result: Result) -> list[Note]:
    return [note for note in result.notes if note.status in (*_NOTES_OF_THE_FIT, *_EXACT_RULES)]


def _first_change(old: Floats, new: Floats) -> int:
    old, new = old[: new.size], new[: old.size]
    changed = np.flatnonzero((old != new) & ~(np.isnan(old) & np.isnan(new)))
    return int(changed.min(initial=old.size))


def _has_lost_track(misses: Floats) -> bool:
    """A model that adapts misses a jump once. One that keeps missing no longer fits the series."""
    return bool(misses.size >= _FEWEST_TO_JUDGE and np.median(misses) > _LOST)
