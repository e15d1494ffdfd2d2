"""Which inputs a series is offered. It is settled at the fit, and holds for every forecast."""

import functools
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.features.calendar import calendar_inputs, cycles_of, is_daily_or_finer, step_days
from taef.features.covariates import Encoding
from taef.features.effects import Effects
from taef.features.feasts import NEW_YEAR
from taef.features.holiday_columns import Labelled, holiday_columns
from taef.features.holidays import SATURDAY_AND_SUNDAY, HolidayRecord
from taef.features.inputs import Input, Inputs
from taef.prepare.closures import Closure, find_closures, with_closures
from taef.series import Calendar, Series
from taef.series.arrays import Floats, Ints
from taef.series.calendars import DAY, micros, zone_of

# Inputs run on past the horizon, since some members read them beyond their target.
_SPARE_STEPS = 26


@dataclass(frozen=True)
class InputPlan:
    cycles: tuple[int, ...]
    covariates: tuple[Encoding, ...] = ()
    region: str | None = None
    holidays: tuple[tuple[str, tuple[str, ...]], ...] = ()  # each input, and its columns' labels
    closures: tuple[Closure, ...] = ()
    record: HolidayRecord | None = None  # given a region and dates
    max_delay: int | None = None  # the user's limit on how late an input may act

    def __post_init__(self) -> None:
        if min(self.cycles, default=1) < 1:
            raise ValueError("a cycle is shorter than a step")

    def inputs(self, series: Series, start: int, horizon: int) -> Inputs:
        """From step `start` to `horizon` steps past the last value."""
        end = series.end
        steps = end - start + horizon + _SPARE_STEPS
        offered = [_covariate(encoding, series, start, end, steps) for encoding in self.covariates]
        if _has_calendar(series.calendar):
            # With steps to spare, the next values will find the same inputs made.
            spare = -steps % 2 ** max(steps.bit_length() - 5, 0)
            taken = {one.name for one in offered}
            for one in _dated_inputs(_Steps.of(series, start, end, steps + spare), self._dates):
                name = f"{one.name} (calendar)" if one.name in taken else one.name
                offered.append(replace(one, name=name, columns=one.columns[:, :steps]))
        inputs = Inputs(tuple(offered), self.cycles, static=series.static, max_delay=self.max_delay)
        return with_closures(inputs, self.closures)

    def holiday_columns(self, wall: Ints, calendar: Calendar) -> dict[str, Labelled]:
        if not (self.region and self.record):
            return {}
        return holiday_columns(wall, calendar, self.region, self.record)

    @property
    def _dates(self) -> Self:
        """Without what differs between series that share their times."""
        return replace(self, cycles=(), covariates=(), closures=())

    def with_effects(self, effects: Effects, mean: float, series: Series, start: int) -> Self:
        """With the numbers marked that have one. `mean` is the series', in the effects' units."""
        history = {
            column.name: column.values[start : series.end] for column in series.all_covariates
        }
        encodings = (
            encoding.acting(
                history[encoding.name],
                effects.elasticity(encoding.name, mean),
                (tap.memory for tap in effects.taps if tap.input == encoding.name),
            )
            if encoding.name in effects.names and not encoding.occasions
            else encoding
            for encoding in self.covariates
        )
        return replace(self, covariates=tuple(encodings))


def plan_inputs(
    series: Series, start: int, seasons: tuple[int, ...], region: str | None
) -> InputPlan:
    """From the history that begins at step `start`. A column with no value there is left out."""
    end = series.end
    encodings = []
    for covariate in series.all_covariates:
        history = covariate.values[start:end]
        if np.isfinite(history).any():
            encodings.append(Encoding.of(covariate, history))
    plan = InputPlan(cycles_of(series.calendar, seasons), tuple(encodings), region)
    if region and _has_calendar(series.calendar):
        # A year ahead too, since a pooled model may know holidays that a new series has not met.
        steps = end - start + int(366 / step_days(series.calendar))
        record = _record(region, *(micros(series.times[[start, end - 1]], True) // DAY).tolist())
        labels = _informative_holidays(_Steps.of(series, start, end, steps), region, record)
        plan = replace(plan, holidays=labels, record=record)
    values = series.values[start:end]
    if not (values == 0).any():
        return plan
    columns = (
        _covariate(encoding, series, start, end, end - start)
        for encoding in encodings
        if encoding.low <= 0
    )
    return replace(plan, closures=find_closures(values, Inputs(tuple(columns))))


def _has_calendar(calendar: Calendar) -> bool:
    return calendar.dated and step_days(calendar) < 300


def _covariate(encoding: Encoding, series: Series, start: int, end: int, steps: int) -> Input:
    covariate = next((one for one in series.all_covariates if one.name == encoding.name), None)
    if covariate is None:
        raise InputError(f"Series {series.id!r} has lost its column {encoding.name!r}. Fit anew.")
    given = covariate.values[start : start + steps if encoding.known else end]
    encoded = encoding.encode(covariate, np.append(given, np.full(steps - given.size, np.nan)))
    return encoded if covariate in series.covariates else replace(encoded, leader=True)


@dataclass(frozen=True)
class _Steps:
    """A stretch of a calendar. The many series that share it also share their dated inputs."""

    calendar: Calendar
    first: int
    count: int
    zone: str  # by name, since some cannot be hashed
    extra: tuple[int, ...]  # times off the calendar, such as a special session
    history: pd.Index = field(compare=False)  # the times of the first steps

    @classmethod
    def of(cls, series: Series, start: int, end: int, count: int) -> Self:
        calendar, times = series.calendar, series.times[start:end]
        extra = micros(times)[~calendar.holds(times)].tolist() if len(calendar.slots) > 1 else ()
        return cls(calendar, micros(times)[0], count, str(zone_of(times)), tuple(extra), times)

    def on_wall_clock(self) -> Ints:
        future = self.calendar.future(self.history, self.count - len(self.history))
        return np.append(micros(self.history, wall=True), micros(future, wall=True))


@functools.lru_cache(maxsize=4)
def _dated_inputs(steps: _Steps, plan: InputPlan) -> list[Input]:
    readings, calendar = steps.on_wall_clock(), steps.calendar
    weekend = plan.record.weekend if plan.record else SATURDAY_AND_SUNDAY
    offered = calendar_inputs(readings, calendar, weekend)
    found = plan.holiday_columns(readings, calendar)
    for name, labels in plan.holidays:
        group, never = found.get(name, {}), np.zeros(readings.size)
        columns = np.array([group.get(label, never) for label in labels])
        flags = is_daily_or_finer(calendar) and name != NEW_YEAR
        offered.append(Input(name, "holiday", columns, flags=flags, labels=labels))
    for one in offered:
        one.columns.flags.writeable = False
    return offered


_record = functools.lru_cache(maxsize=4)(HolidayRecord.of)


@functools.lru_cache(maxsize=4)
def _informative_holidays(
    steps: _Steps, region: str, record: HolidayRecord
) -> tuple[tuple[str, tuple[str, ...]], ...]:
    calendar = steps.calendar
    found = holiday_columns(steps.on_wall_clock(), calendar, region, record)
    year = max(calendar.seasons, default=1) if calendar.clock == "months" else 0
    labels = {name: _informative(columns, year) for name, columns in found.items()}
    return tuple((name, kept) for name, kept in labels.items() if kept)


def _informative(columns: Labelled, year: int) -> tuple[str, ...]:
    """Without repeats of another column, or what falls in the same month every `year` steps."""
    distinct: dict[bytes, str] = {}
    for label, values in columns.items():
        if _varies(values, year):
            distinct.setdefault(values.tobytes(), label)
    return tuple(distinct.values())


def _varies(values: Floats, year: int) -> bool:
    return bool((values[year:] != values[:-year]).any() if year else np.ptp(values))
