"""Forecast from the end of a series with a fitted ensemble, and say what there is to say of it."""

from collections.abc import Sequence
from functools import partial
from itertools import compress

import numpy as np

from taef.ensemble.config import Config
from taef.ensemble.ensemble import Ensemble
from taef.ensemble.intervals.distribution import Distribution
from taef.ensemble.intervals.forecasts import Forecasts
from taef.ensemble.pretrained.member import Answer, notes_on
from taef.ensemble.readings import other_readings
from taef.ensemble.result import Result
from taef.ensemble.validation.isolation import Failure, attempt
from taef.ensemble.validation.merging import merge
from taef.ensemble.validation.summary import HeldOut
from taef.features.checks import has_future
from taef.features.excursions import Excursion
from taef.models.evolved import MIN_VALUES
from taef.models.member import MemberError
from taef.prepare.input_notes import notes_on_inputs
from taef.prepare.prepared import PreparedSeries
from taef.prepare.repairs import explain_repairs
from taef.prepare.value_kind import explain_kind
from taef.series import Series
from taef.series.arrays import Floats, Ints
from taef.series.notes import Note, plural

_NOTES_OF_THE_FIT = (
    *("fallback", "combiner failed", "member failed", "cut short", "intermittent"),
    *("all zero", "constant", "straight line"),
)
_WORSE_THAN_A_RULE = 1.25
_LUCK = 6.0  # on few held-out values some rule wins by luck, so the margin is wider


def advance(
    result: Result, series: Series, config: Config, answer: Answer = None, *, may_wait: bool = False
) -> Result | Failure:
    """Forecast the result's own values again: to another horizon, or with another future."""
    ensemble = result.ensemble
    if ensemble is None:
        return result
    if answer is None and ensemble.pretrained and series is result.series:
        answer = ensemble.pretrained.answer
    notes = lasting_notes(result)
    return attempt(
        partial(conclude, series, ensemble, config, notes, answer=answer, may_wait=may_wait)
    )


def lasting_notes(result: Result) -> list[Note]:
    return [note for note in result.notes if note.status in _NOTES_OF_THE_FIT]


def steps_to_model(series: Series, ensemble: Ensemble, config: Config) -> int:
    """More than the horizon, if the clocks go forward."""
    horizon = config.horizon_of(series)
    return max(int(ensemble.steps(series, horizon).max()) + 1, horizon)


def conclude(
    series: Series,
    ensemble: Ensemble,
    config: Config,
    notes: list[Note],
    *,
    prepared: PreparedSeries | None = None,
    members: Sequence[Floats] = (),
    answer: Answer = None,
    may_wait: bool = False,
) -> Result:
    """A caller may have the series `prepared` already, and even its `members`' forecasts.

    A pretrained member runs in batches, so its `answer` is made beforehand.
    If it `may_wait`, a series that lacks its known columns ahead gets only its notes.
    """
    ensemble, notes = ensemble.answered(answer), [*notes, *notes_on(answer)]
    horizon = config.horizon_of(series)
    series.calendar.future_to_read(series.times, horizon)  # raises if the dates would run out
    furthest = steps_to_model(series, ensemble, config)
    if prepared is None or prepared.task.horizon != furthest:
        prepared, members = ensemble.prepared(ensemble.modelled(series), furthest), ()
    of_the_series = (
        *_too_short(prepared.y.size, ensemble.seasons, horizon),
        *ensemble.zeros.notes(prepared.learnt),
        *_worse_than_a_rule(ensemble.held_out),
        *explain_repairs(ensemble.repairs, prepared.series),
        *notes_on_inputs(prepared, ensemble.length, ensemble.drivers),
        *explain_kind(series, config, ensemble.kind),
    )
    if may_wait and not has_future(series, horizon):
        return Result(series, (*notes, *of_the_series), ensemble=ensemble, awaited=horizon)
    if members and not Excursion.of(prepared.inputs, prepared.y.size, furthest):
        forecasts = merge(members, ensemble.combination, prepared, prepared.end)
    else:
        forecasts = ensemble.forecast(prepared, prepared.end, furthest)
    distribution = _distribution(ensemble, prepared, forecasts, ensemble.steps(series, horizon))
    notes += _outvoted(ensemble, forecasts)
    return Result(series, (*notes, *of_the_series), distribution, ensemble)


def _distribution(
    ensemble: Ensemble, prepared: PreparedSeries, forecasts: Forecasts, steps: Ints
) -> Distribution:
    if not np.isfinite(ensemble.kind.clip(forecasts.paths)).all():
        raise MemberError("the combined forecast was not finite")
    distribution = ensemble.errors.distribution(forecasts, steps, ensemble.kind)
    for chance, reading in other_readings(ensemble, prepared, forecasts):
        other = ensemble.errors.distribution(reading, steps, ensemble.kind)
        distribution = distribution.or_else(chance, other)
    return ensemble.pretrained.joined(distribution) if ensemble.pretrained else distribution


def _outvoted(ensemble: Ensemble, forecasts: Forecasts) -> list[Note]:
    names = [member.name for member in compress(ensemble.members, forecasts.outvoted[0])]
    reason = f"left out {', '.join(names)}, for straying far from the other members and the history"
    return [Note("outvoted", reason)] if names else []


def _too_short(length: int, seasons: tuple[int, ...], horizon: int) -> list[Note]:
    size = f"it is forecast from {plural(length, 'value')}"
    if length < MIN_VALUES:
        return [Note("short", f"{size}, too few to evolve networks or to test the intervals")]
    # A daily cycle is no concern of a minute of readings and a forecast of seconds.
    if seasons and length < 2 * min(seasons) <= 100 * (length + horizon):
        return [Note("short", f"{size}, fewer than two seasons of {min(seasons)} steps")]
    if length < horizon:
        return [Note("short", f"{size}, fewer than the horizon of {horizon}")]
    return []


def _worse_than_a_rule(held_out: HeldOut) -> list[Note]:
    margin = max(_WORSE_THAN_A_RULE, 1 + _LUCK / max(held_out.values, 1))
    if not held_out.rmse > margin * held_out.naive_rmse > 0:
        return []
    times = held_out.rmse / held_out.naive_rmse
    reason = f"its held-out error was {times:.1f} times that of repeating {held_out.rule.name}"
    return [Note("hard to forecast", reason)]
