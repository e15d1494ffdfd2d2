"""Holidays, promotions and the like: the steps that a reader would want marked."""

from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from taef.features.calendar import is_daily_or_finer, step_days
from taef.features.holidays import holidays_of
from taef.report.view import SeriesView
from taef.report.words import label, number
from taef.series import Calendar, Covariate
from taef.series.arrays import Floats, Ints
from taef.series.calendars import DAY, micros

_LONGEST_NAME = 40
_NEARLY_ALWAYS = 0.75  # a flag that is on so often is marked where it is off


class Events(NamedTuple):
    """Of one kind. Steps count from the start that was asked for."""

    name: str
    steps: list[int]
    labels: list[str]


def events_of(view: SeriesView, start: int) -> list[Events]:
    """From that step of the history to the end of the forecast."""
    series, plan = view.series, view.ensemble.plan
    found = []
    known = [covariate for covariate in series.covariates if covariate.known]
    if known and view.follows_on:
        ahead = view.ensemble.steps(view.result.series, view.future.size)
        places = np.append(np.arange(start, view.end), view.end + ahead)
        found += [_departures(covariate, places, series.is_total) for covariate in known]
    if plan.region and series.calendar.dated and step_days(series.calendar) <= 7:
        wall = np.append(micros(series.times[start : view.end], wall=True), view.future)
        found.append(_holidays(wall // DAY, series.calendar, plan.region))
    return [events for events in found if events.steps]


def labels_by_step(kinds: list[Events], steps: int) -> list[str]:
    labels: list[list[str]] = [[] for _ in range(steps)]
    for events in kinds:
        for step, text in zip(events.steps, events.labels, strict=True):
            labels[step].append(text)
    return [", ".join(texts) for texts in labels]


def _departures(covariate: Covariate, places: Ints, of_total: bool) -> Events:
    """Where a column leaves its usual value. One with none, as a temperature, has no events."""
    name = label(covariate.name, _LONGEST_NAME)
    given = covariate.values
    values = np.append(given, np.nan)[np.minimum(places, given.size)]
    if covariate.categories:
        given = np.nan_to_num(given, nan=-1)  # a blank is a category too
    distinct, counts = np.unique(given[np.isfinite(given)], return_counts=True)
    if not counts.size:
        return Events(name, [], [])
    usual, share = distinct[counts.argmax()], counts.max() / counts.sum()
    if not covariate.categories and np.isin(distinct, (0, 1)).all():
        if usual == 0 or share < _NEARLY_ALWAYS:
            return _alike(name, values == 1)
        return _alike(f"{name} = 0", values == 0)
    steps = np.flatnonzero(np.isfinite(values) & (values != usual) & (share >= 0.5))
    if of_total and not covariate.categories:  # its value is a blend of its parts', and no event's
        marks = [name if value == 1 else f"{name} in some parts" for value in values[steps]]
        return Events(name, steps.tolist(), marks) if usual == 0 else Events(name, [], [])
    return Events(
        name, steps.tolist(), [f"{name} = {text}" for text in _texts(covariate, values[steps])]
    )


def _alike(name: str, marked: np.ndarray) -> Events:
    steps = np.flatnonzero(marked).tolist()
    return Events(name, steps, [name] * len(steps))


def _texts(covariate: Covariate, values: Floats) -> list[str]:
    if covariate.categories:
        return [label(covariate.categories[int(code)], _LONGEST_NAME) for code in values]
    return [number(value) for value in values.tolist()]


def _holidays(days: Ints, calendar: Calendar, region: str) -> Events:
    daily = is_daily_or_finer(calendar)
    starts, ends = days.tolist(), (days + (1 if daily else round(step_days(calendar)))).tolist()
    years = days[[0, -1]].astype("datetime64[D]").astype("datetime64[Y]").astype(int) + 1970
    named, _ = holidays_of(region, range(int(years[0]), min(int(years[1]) + 1, 9999) + 1))
    found: dict[int, dict[str, str]] = {}
    for name, dates in named.items():
        for day in dates.tolist():
            # A week's stamp may open it or close it, so the day itself is named.
            text = name if daily else f"{name} ({np.datetime64(day, 'D')})"
            for step in range(bisect_right(ends, day), bisect_right(starts, day)):
                found.setdefault(step, {}).setdefault(name, text)
    steps = sorted(found)
    return Events("holidays", steps, [", ".join(found[step].values()) for step in steps])
