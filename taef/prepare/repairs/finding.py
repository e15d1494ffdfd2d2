"""Decide on a series' repairs: from all the values given to a fit, and again as more arrive."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from taef.errors import InputError
from taef.features.inputs import Inputs
from taef.prepare.ignored_periods import Period, steps_within
from taef.prepare.repairs.blank_inputs import with_new_blanks
from taef.prepare.repairs.peaks import YEARS, find_peaks
from taef.prepare.repairs.record import Repairs
from taef.prepare.repairs.shifts import find_shift
from taef.prepare.repairs.shocks import find_shocks
from taef.prepare.repairs.spans import Span, spans_of
from taef.prepare.repairs.surprises import NO_JUDGEMENT, Judgement, find_outliers, find_surprises
from taef.prepare.repairs.zero_runs import find_stock_outs, zeros_before_launch
from taef.prepare.zeros import Zeros
from taef.series import Series
from taef.series.arrays import Floats, Ints

MAX_HISTORY = 50_000


def first_step(series: Series, ignore: tuple[Period, ...]) -> int:
    """Where the history begins. The series must hold at least one finite number."""
    usable = np.isfinite(series.values) & ~steps_within(ignore, series)
    if not usable.any():
        raise InputError("--ignore leaves none of its values")
    if (usable & ~series.unavailable).any():
        usable &= ~series.unavailable
    usable[: max(np.flatnonzero(usable)[-1] + 1 - MAX_HISTORY, 0)] = False
    start = int(usable.argmax())
    return start + zeros_before_launch(np.where(usable, series.values, np.nan)[start:])


def as_told(repairs: Repairs, series: Series, ignore: tuple[Period, ...]) -> Repairs:
    """With the steps set aside that the user named, marked as unavailable, or left unknown."""
    ignored, unavailable = steps_within(ignore, series), series.unavailable.copy()
    # Values that never could show demand are all there is to go on.
    unavailable &= not unavailable[repairs.start]
    unavailable[series.end :] = False
    return replace(
        with_new_blanks(repairs, series),
        ignored=spans_of(ignored[repairs.start :]),
        stock_outs=spans_of(unavailable[repairs.start :]),
    )


def with_stock_outs(told: Repairs, series: Series, inputs: Inputs, zeros: Zeros) -> Repairs:
    """With those that the zeros show, unless a column says when the product was available."""
    if series.available or not (series.values == 0).any():
        return told
    as_sold = Repairs(told.start, told.season, ignored=told.ignored).observed(series.values)
    demand = zeros.when_open(inputs.when_open(as_sold))
    named = inputs.of_kind("holiday").get("holidays")
    holidays = named.columns.max(axis=0) if named and named.flags else np.zeros(demand.size)
    return replace(told, stock_outs=tuple(find_stock_outs(demand, inputs.cycles, holidays)))


def find_repairs(
    given: Repairs, values: Floats, inputs: Inputs, seasons: tuple[int, ...]
) -> Repairs:
    """Values are judged without the effects of known inputs, so what those explain is kept."""
    repairs = given = given.informed_by(inputs, values, seasons)
    y = without_outliers = given.unexplained(values, inputs)
    if outliers := tuple(find_outliers(y, given.shared)):
        repairs = replace(repairs, surprises=outliers)
        without_outliers = repairs.unexplained(values, inputs)
    at, by, factor = find_shift(without_outliers, given.season)
    if at:
        repairs = replace(repairs, shift_at=at, shift_by=by, shift_factor=factor)
        y = replace(repairs, surprises=()).unexplained(values, inputs)
    if seasons and (shocks := find_shocks(y, inputs.cycles)):
        repairs = replace(repairs, shocks=shocks)
    return repairs if repairs is given else repairs.informed_by(inputs, values, seasons)


def review(
    repairs: Repairs,
    values: Floats,
    inputs: Inputs,
    zeros: Zeros,
    fitted: int,
    before: Judgement = NO_JUDGEMENT,
) -> tuple[Repairs, Judgement]:
    """Judge the `fitted` values and all that have come since, as if for the first time."""
    y = zeros.at_open_places(replace(repairs, surprises=()).unexplained(values, inputs))
    found = find_surprises(y, fitted, inputs.cycles, repairs.shared, before)
    # A decimal point slips in the value as it was written, and not in what the inputs leave of it.
    as_written = (
        replace(one, meant=float(one.meant / y[one.at] * values[repairs.start + one.at]))
        if one.meant
        else one
        for one in found
    )
    return replace(repairs, surprises=tuple(as_written)), Judgement(y, repairs.shared, found)


def with_peaks(repairs: Repairs, values: Floats, inputs: Inputs) -> Repairs:
    """With those of last year that may return."""
    if max(inputs.cycles, default=0) not in YEARS:
        return repairs
    y = replace(repairs, surprises=()).unexplained(values, inputs)
    set_aside = [one for one in repairs.surprises if not one.believed]
    return replace(repairs, peaks=find_peaks(y, inputs.cycles, set_aside, repairs.shared))


def as_of(
    told: Repairs, series: Series, inputs: Inputs, zeros: Zeros, origins: Ints
) -> Iterator[Repairs]:
    """The repairs as an update would leave them at each origin. The fit was made at the first."""

    def stock_outs(origin: int) -> tuple[Span, ...]:
        return with_stock_outs(told, series.head(told.start + origin), inputs, zeros).stock_outs

    for spans, group in itertools.groupby(origins.tolist(), stock_outs):
        ends = list(group)
        values = series.values[: told.start + ends[-1]]
        last, _ = review(replace(told, stock_outs=spans), values, inputs, zeros, int(origins[0]))
        for origin in ends:
            seen = (one.as_of(origin) for one in last.surprises if one.at < origin)
            yield replace(last, surprises=tuple(one for one in seen if not one.believed))
