"""What is worth a note about a series' inputs."""

from collections.abc import Container, Iterable, Iterator
from typing import Protocol

import numpy as np

from taef.features.checks import paired
from taef.features.covariates import Encoding
from taef.features.excursions import hold
from taef.features.holidays import omissions
from taef.features.screening import longest_delay
from taef.prepare.late_leaders import notes_on_late_leaders
from taef.prepare.plan import InputPlan
from taef.prepare.prepared import PreparedSeries
from taef.series import Covariate, Series, iso_times
from taef.series.notes import Note, plural

_WORTH_A_NOTE = 0.1  # how far a number lies beyond those seen, as a share of their range


class _Driver(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def kept(self) -> bool: ...
    @property
    def saves(self) -> float: ...


def notes_on_inputs(
    prepared: PreparedSeries, fitted: int, drivers: Iterable[_Driver]
) -> Iterator[Note]:
    """For an ensemble that was fitted to `fitted` of the prepared values."""
    plan, series, start = prepared.plan, prepared.series, prepared.repairs.start
    horizon = prepared.task.horizon
    excursions = dict(_excursions(prepared))
    reasons = *guesses(plan, series, start + fitted, horizon, excursions), *excursions.values()
    yield from (Note("covariates", reason) for reason in reasons)
    yield from notes_on_late_leaders(series)
    for closure in plan.closures:
        if closure.until is not None:
            when = iso_times(series.times[[start + closure.until]])[0]
            reason = f"it sold at {when}, though {closure.name!r} had always meant zero: fit anew"
            yield Note("covariates", reason)
    if plan.region and series.calendar.dated:
        years = series.times[start].year, series.future(horizon)[-1].year
        yield from (Note("holidays", reason) for reason in omissions(plan.region, *years))
    effects = prepared.repairs.gap_effects
    clear = (*prepared.inputs.closed_by, *(effects.names if effects else ()))
    if idle := [
        repr(driver.name)
        for driver in drivers
        if any(driver.name == column.name for column in series.covariates)
        and (not driver.kept or (driver.saves <= 0 and driver.name not in clear))
    ]:
        longest = longest_delay(prepared.inputs, fitted)
        delays = f"up to {plural(longest, 'step')}" if longest else "none, for want of values"
        reason = f"the history showed no clear effect of {', '.join(idle)}"
        yield Note("no effect", f"with the delays searched ({delays}), {reason}")


def _excursions(prepared: PreparedSeries) -> Iterator[tuple[str, str]]:
    """By name, the numbers whose future is unlike their past."""
    series, origin, steps = prepared.series, prepared.y.size, prepared.task.horizon
    for source in prepared.inputs:
        if not (held := hold(source, origin, steps)):
            continue
        times = series.future(steps)
        values, history = (held.edge + held.excess)[:steps], source.columns[0, :origin]
        outside = np.abs(values - values.clip(history.min(), history.max())) / np.ptp(history)
        if outside.max() > _WORTH_A_NOTE:
            at = int(outside.argmax())
            given = next(one for one in series.covariates if one.name == source.name)
            value = given.values[prepared.repairs.start + origin + at]
            where = f"beyond the {history.min():.6g} to {history.max():.6g} in the history"
            if not np.isclose(value, values[at]):
                where = f"far outside what the history holds. It was taken as {values[at]:.6g}"
            what = f"is {value:.6g} at {iso_times(times[[at]])[0]}, {where}"
        elif (lasting := (held.excess[:steps] != 0) & (outside == 0)).any():
            at = int(lasting.argmax())
            side, when = "high" if held.excess[at] > 0 else "low", iso_times(times[[at]])[0]
            what = f"has by {when} stayed {side} for longer than ever in the history"
        else:
            continue
        yield (
            source.name,
            f"{source.name!r} {what}, so the forecast goes on along a line, with a wider range",
        )


def guesses(
    plan: InputPlan, series: Series, fitted: int, horizon: int, followed: Container[str] = ()
) -> Iterator[str]:
    """About the values that came after the first `fitted` steps, up to the end of the forecast.

    The future of the `followed` columns is not guessed at.
    """
    encodings = {encoding.name: encoding for encoding in plan.covariates}
    end = series.end
    for column in series.all_covariates:
        if column.name not in encodings:
            yield f"left out {column.name!r}, which had no value in the history"
            continue
        first = max(fitted, end - horizon)
        later = column.values[
            first : end + horizon * (column.known and column.name not in followed)
        ]
        odd = _odd(encodings[column.name], column, later)
        for closure in (closure for closure in plan.closures if closure.name == column.name):
            odd &= bool(column.categories) | (later != closure.value)  # known from its pool
        if odd.any():
            at = first + int(odd.argmax())
            when = iso_times(series.times[at : at + 1])[0]
            yield _oddity(encodings[column.name], column, column.values[at], when)
        added = np.isnan(column.values[fitted:end]) & np.isfinite(series.values[fitted:end])
        if (
            added.any()
            and column in series.covariates  # a late leader has its own note
            and not np.isnan(column.values[series.present[series.present < fitted]]).any()
        ):
            guess = _guess(encodings[column.name], np.empty(0))
            rows = plural(int(added.sum()), "new row")
            yield f"took {column.name!r} as {guess} in {rows} without it"
        blanks = int(np.isnan(column.values[end : end + horizon]).sum())
        if (
            column.known
            and blanks
            and (guess := _guess(encodings[column.name], column.values[:end]))
        ):
            yield f"took {column.name!r} as {guess} at {plural(blanks, 'blank step')} ahead"
        if column.known and _mirrors(*paired(column, series)):
            yield f"{column.name!r} moves exactly with the series: check that it is known ahead"


def _guess(encoding: Encoding, history: np.ndarray) -> str:
    """What a blank ahead is taken as. Empty where the history shows it to mean "none"."""
    if encoding.flag or encoding.categories:
        return "" if np.isnan(history).any() else "off" if encoding.flag else "its commonest value"
    return "its last value" if encoding.persistence == 1 else "unknown"


def _mirrors(values: np.ndarray, target: np.ndarray) -> bool:
    if not (values.size and (span := np.ptp(values)) and (range_ := np.ptp(target))):
        return False

    def within(steps: slice) -> bool:
        moves, responses = np.diff(values[steps]) / span, np.diff(target[steps]) / range_
        return bool(min(np.abs(moves - responses).max(), np.abs(moves + responses).max()) < 1e-3)

    return within(slice(50)) and within(slice(None))  # the first few nearly always settle it


def _odd(encoding: Encoding, covariate: Covariate, values: np.ndarray) -> np.ndarray:
    if encoding.categories:
        unseen = [
            at for at, name in enumerate(covariate.categories) if name not in encoding.categories
        ]
        return np.isin(values, unseen)
    if encoding.flag and 0 in encoding.occasions:
        return values == encoding.occasions.index(0)
    low, high = (encoding.elasticity and encoding.seen) or (encoding.low, encoding.high)
    return (values < low) | (values > high)


def _oddity(encoding: Encoding, covariate: Covariate, value: float, when: str) -> str:
    if encoding.categories:
        return (
            f"{encoding.name!r} is {covariate.categories[int(value)]!r} at {when}, a category "
            f"that the history lacks, so it was taken as the commonest, {encoding.categories[0]!r}"
        )
    held = np.clip(value, encoding.low, encoding.high)
    if held == value and encoding.seen:
        return (
            f"{encoding.name!r} is {value:.6g} at {when}, beyond the {encoding.seen[0]:.6g} to "
            f"{encoding.seen[1]:.6g} in the history, so the forecast goes on in proportion, "
            f"with an elasticity of {encoding.elasticity:.2g} and a wider range"
        )
    if held == value:
        return (
            f"{encoding.name!r} is {value:.0f} at {when} for the first time: its effect is unknown"
        )
    return (
        f"{encoding.name!r} is {value:.6g} at {when}, far outside what the history holds, "
        f"so it was taken as {held:.6g}"
    )
