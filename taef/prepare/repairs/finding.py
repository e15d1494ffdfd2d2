"""Decide on a series' repairs, from all the values given to the fit."""

from dataclasses import replace

import numpy as np

from taef.errors import InputError
from taef.inputs.calendar import cycles_of
from taef.prepare.repairs.record import Repairs
from taef.prepare.repairs.shifts import find_shift
from taef.prepare.repairs.shocks import find_shocks
from taef.series import Covariate, Series
from taef.settings.periods import Period, steps_within

MAX_HISTORY = 50_000


def find_repairs(
    series: Series, seasons: tuple[int, ...], ignore: tuple[Period, ...] = ()
) -> Repairs:
    """The series must hold at least one finite number."""
    values, ignored = series.values, steps_within(ignore, series)
    usable = np.flatnonzero(np.isfinite(values) & ~ignored)
    if not usable.size:
        raise InputError("--ignore leaves none of its values")
    start = int(usable[usable > usable[-1] - MAX_HISTORY][0])
    plain = Repairs(start, min(seasons, default=1)).ignoring(ignored).rejudged(values)
    at, by, factor = find_shift(plain.observed(values), plain.season)
    repairs = plain
    if at and not any(_jumps_at(one, start + at) for one in series.covariates):
        repairs = replace(plain, shift_at=at, shift_by=by, shift_factor=factor)
    # A dip that a known column may explain is for the members to learn.
    if seasons and not any(covariate.known for covariate in series.covariates):
        cycles = cycles_of(series.calendar, seasons)
        repairs = replace(repairs, shocks=find_shocks(repairs.observed(values), cycles))
    # Outliers are judged once more on the mended series, as they will be after every update.
    return repairs if repairs == plain else repairs.rejudged(values)


def _jumps_at(covariate: Covariate, step: int) -> bool:
    """Whether a known column makes its first large move there, and so may explain a shift."""
    moves = np.abs(np.diff(covariate.values[: step + 1]))
    return covariate.known and bool(moves[-1] > 2 * np.nanmax(moves[:-1], initial=0))
