"""Forecast again from a fitted ensemble: after new rows, or to another horizon."""

from dataclasses import replace

import numpy as np

from taef.arrays import Floats
from taef.inputs.calendar import step_days
from taef.models.evolved import MIN_VALUES
from taef.notes import Note
from taef.pipeline.concluding import conclude
from taef.pipeline.surprises import review
from taef.results.result import Ensemble, Result
from taef.series import Series
from taef.settings.config import Config
from taef.settings.periods import steps_within
from taef.validation.isolation import Failure, attempt
from taef.validation.members import exact_rule

_NOTES_OF_THE_FIT = ("fallback", "combiner failed", "member failed", "cut short", "intermittent")
_EXACT_RULES = ("all zero", "constant", "straight line")
_FEWEST_TO_JUDGE, _MOST_TO_JUDGE = 3, 5
_LOST_TRACK = "its latest values lie far outside the old models' intervals"
_HOURS_TO_JUDGE = 24  # or finer steps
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
    if ensemble is None or not (ensemble.search or _needs_no_search(result, series)):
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
    prepared = ensemble.prepared(new, 1)
    # A few odd hours are an event, and only a whole day of them says that the models are lost.
    sub_daily = new.calendar.dated and step_days(new.calendar) < 1
    judged = _HOURS_TO_JUDGE if sub_daily else _MOST_TO_JUDGE
    latest = int(new.present[-judged:][0]) - start
    since = min(_first_change(known, new.values[start:]), latest)
    repairs, misses = review(ensemble, new.values, prepared, since)
    enough = misses.size >= (judged if sub_daily else _FEWEST_TO_JUDGE)
    notes = _lasting_notes(result)
    if enough and _has_lost_track(misses[-judged:]):
        if not ensemble.pooled:
            return Failure(_LOST_TRACK)
        # Fitting one series anew would mean fitting its whole pool, which is for the user to ask.
        notes.append(Note("hard to forecast", f"{_LOST_TRACK}, so fit anew"))
    ensemble = replace(ensemble, repairs=repairs)
    return conclude(series, ensemble, config, notes)


def _needs_no_search(result: Result, series: Series) -> bool:
    """An exact rule may still hold, or a new product still be too short for networks of its own."""
    assert result.ensemble is not None
    if result.ensemble.pooled:
        return series.present.size < MIN_VALUES
    values = series.values[series.present[0] : series.present[-1] + 1]
    exact = exact_rule(np.where(np.isfinite(values), values, np.nan))
    return exact is not None and exact[1] in result.notes and exact[1].status != "straight line"


def _lasting_notes(result: Result) -> list[Note]:
    return [note for note in result.notes if note.status in (*_NOTES_OF_THE_FIT, *_EXACT_RULES)]


def _first_change(old: Floats, new: Floats) -> int:
    old, new = old[: new.size], new[: old.size]
    changed = np.flatnonzero((old != new) & ~(np.isnan(old) & np.isnan(new)))
    return int(changed.min(initial=old.size))


def _has_lost_track(misses: Floats) -> bool:
    """A model that adapts misses a jump once. One that keeps missing no longer fits the series."""
    return bool(np.median(misses) > _LOST)
