"""Take new rows into a fitted ensemble, and forecast from their end."""

from dataclasses import replace

import numpy as np

from taef.ensemble.concluding import conclude, lasting_notes, steps_to_model
from taef.ensemble.config import Config
from taef.ensemble.result import Checks, Ensemble, Result
from taef.ensemble.validation.isolation import Failure, attempt
from taef.ensemble.validation.members import exact_rule
from taef.features.calendar import step_days
from taef.models.evolved import MIN_VALUES
from taef.prepare.prepared import PreparedSeries
from taef.prepare.repairs.finding import as_told, first_step, review, with_stock_outs
from taef.prepare.repairs.shared_peaks import NO_PEAKS, SharedPeaks
from taef.prepare.value_kind import find_kind, order_cycle, takes_returns
from taef.series import Series
from taef.series.calendars import micros
from taef.series.notes import Note, statuses

_FEWEST_TO_JUDGE, _MOST_TO_JUDGE = 3, 5
_LOST_TRACK = "its latest values lie far outside the old models' intervals"
_HOURS_TO_JUDGE = 24  # or finer steps
_LOST = 4.0  # standard deviations


def take_in(
    result: Result,
    series: Series,
    config: Config,
    shared: SharedPeaks = NO_PEAKS,
    *,
    adapting: bool = False,
) -> Result | Failure:
    """Parameters and weights stay fixed. A failure says why they will not do for the new rows.

    If it is `adapting` next, a result with `unlearnt` values is left to be forecast by that step.
    """
    old = result.series
    pairs = zip(series.columns, old.columns, strict=True)
    alike = len(series.columns) == len(old.columns)
    if alike and all(np.array_equal(now, then, equal_nan=True) for now, then in pairs):
        # Orders that do not yet complete a step must still be kept.
        return replace(result, series=replace(old, tally=series.tally, static=series.static))
    ensemble = result.ensemble
    if ensemble is None or not (ensemble.search or _needs_no_search(result, series, config)):
        return Failure("it had no networks before the new rows")
    return attempt(lambda: _take_in(result, ensemble, series, config, shared, adapting))


def _take_in(
    result: Result,
    ensemble: Ensemble,
    series: Series,
    config: Config,
    shared: SharedPeaks,
    adapting: bool,
) -> Result | Failure:
    old, new = result.modelled, ensemble.modelled(series)
    start = int(micros(new.times).searchsorted(micros(old.times)[ensemble.repairs.start]))
    returns = takes_returns(series, config)
    peaked = tuple(sorted({*ensemble.repairs.shared, *shared.steps_of(new, start)}))
    told = replace(ensemble.repairs, start=start, returns=returns, shared=peaked)
    told = as_told(told, new, config.ignore)
    ensemble = replace(ensemble, repairs=told, kind=find_kind(series, config))
    ensemble, reopened = _without_false_closures(ensemble, new)
    prepared = ensemble.prepared(new, steps_to_model(series, ensemble, config))
    inputs, zeros, (before, on_track_until) = prepared.inputs, ensemble.zeros, result.checks
    repairs = with_stock_outs(told, new, inputs, zeros)
    repairs, judgement = review(repairs, new.values, inputs, zeros, ensemble.length, before)
    ensemble, prepared = replace(ensemble, repairs=repairs), prepared.repaired(repairs)
    only_longer = before.is_continued_by(judgement.y, peaked) and (
        repairs.set_aside == told.set_aside
    )
    if not (only_longer and prepared.y.size <= on_track_until):
        on_track_until = prepared.y.size + _misses_to_spare(ensemble, prepared)
    notes, lost = lasting_notes(result), on_track_until < prepared.y.size
    # Fitting one series of a pool anew would mean fitting them all, which is for the user to ask.
    if ensemble.pooled:
        notes += [Note("hard to forecast", f"{_LOST_TRACK}, so it is time to fit anew")] * lost
    elif reason := reopened or _LOST_TRACK * lost or _launch(ensemble, new, config):
        return Failure(reason)
    elif order_cycle(old.values) + order_cycle(new.values) and (
        config.task(new).seasons != ensemble.seasons
    ):
        return Failure("its orders took up or left a regular cycle")
    checks = Checks(judgement, on_track_until)
    if adapting and prepared.y.size > ensemble.learnt:
        ensemble = ensemble.answered(None)
        return replace(result, series=series, notes=tuple(notes), ensemble=ensemble, checks=checks)
    concluded = conclude(series, ensemble, config, notes, prepared=prepared, may_wait=True)
    return replace(concluded, checks=checks)


def _without_false_closures(ensemble: Ensemble, series: Series) -> tuple[Ensemble, str]:
    """Each ends at the first sale that contradicts it. The text says so, if there is one."""
    if not ensemble.plan.closures:
        return ensemble, ""
    observed, inputs = ensemble.repairs.observed(series.values), ensemble.inputs(series, 1)
    observed[: ensemble.repairs.shift_at] = np.nan  # its zeros were moved too
    closures, reason = [], ""
    for closure in ensemble.plan.closures:
        if (at := closure.contradicted_at(observed, inputs)) is not None:
            reason = f"it sold at a step that {closure.name!r} had always closed"
        closures.append(closure if at is None else replace(closure, until=at))
    return replace(ensemble, plan=replace(ensemble.plan, closures=tuple(closures))), reason


def _launch(ensemble: Ensemble, series: Series, config: Config) -> str:
    """Says so, if much of what was fitted turns out to be zeros before a launch."""
    start, launch = ensemble.repairs.start, first_step(series, config.ignore)
    early = launch - start > ensemble.length / 4 and not np.nansum(series.values[start:launch])
    return "its first zeros turned out to precede its launch" * bool(early)


def _needs_no_search(result: Result, series: Series, config: Config) -> bool:
    """An exact rule may still hold, or the series still be too short for networks of its own."""
    assert result.ensemble is not None
    ensemble = result.ensemble
    whole = ensemble.length >= MIN_VALUES and len(ensemble.members) > 1 and not ensemble.failures
    if whole and series.present.size < config.settings.fewest_searched:
        return True
    if ensemble.pooled:
        return series.present.size < MIN_VALUES
    values = series.values[series.present[0] : series.end]
    exact = exact_rule(np.where(np.isfinite(values), values, np.nan))
    return (
        exact is not None
        and exact[1].status in statuses(result.notes)
        and exact[1].status != "straight line"
    )


def _misses_to_spare(ensemble: Ensemble, prepared: PreparedSeries) -> int:
    """How many more far misses would still leave them at most half of the latest. Or negative.

    A model that adapts misses a jump once. One that keeps missing no longer fits the series.
    """
    # A few odd hours are an event, and only a whole day of them says that the models are lost.
    calendar = prepared.series.calendar
    sub_daily = calendar.dated and step_days(calendar) < 1
    fewest, most = (_HOURS_TO_JUDGE,) * 2 if sub_daily else (_FEWEST_TO_JUDGE, _MOST_TO_JUDGE)
    times = (
        ensemble.length + np.flatnonzero(np.isfinite(prepared.demand[ensemble.length :]))[-most:]
    )
    if times.size < fewest:
        return 0
    forecasts = ensemble.forecast(prepared, times, 1)
    # In deviations as they were at the fit, since the misses themselves widen the later ones.
    fitted = np.where(np.arange(prepared.y.size) < ensemble.length, forecasts.observed, np.nan)
    calm = replace(forecasts, observed=fitted, disagreement=0 * forecasts.disagreement, bands=None)
    deviations = ensemble.deviations(calm)[:, 0]
    # Members that have followed the series may hide those that have not, except by disagreeing.
    misses = np.abs(prepared.demand[times] - forecasts.paths[:, 0]) + forecasts.disagreement[:, 0]
    far = misses > _LOST * deviations
    return times.size // 2 - int((far & (deviations > 0)).sum())
