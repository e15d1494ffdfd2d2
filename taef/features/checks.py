"""What is wrong with a series' covariates."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from taef.errors import InputError
from taef.series import Covariate, Series, iso_times
from taef.series.calendars import micros

_FEWEST_TO_COMPARE = 6
_MOST_CATEGORIES = 100


def check_columns(all_series: Iterable[Series], region: str | None) -> None:
    """Before any fit, since these faults would be the same in every series."""
    for series in all_series:
        if region and series.present.size and not series.calendar.dated:
            raise InputError(
                f"--holidays needs dates, and series {series.id!r} has none. Name them with --time."
            )
        for one in series.covariates:
            if len(one.categories) > _MOST_CATEGORIES:
                raise InputError(
                    f"Column {one.name!r} has {len(one.categories):,} categories, and at most "
                    f"{_MOST_CATEGORIES} can be learnt. Group them, or leave the column out."
                )
            values, target = paired(one, series)
            if one.known and np.unique(target).size > 2 and np.allclose(values, target, 1e-9, 0):
                raise InputError(
                    f"The known column {one.name!r} is a copy of series {series.id!r} itself, so "
                    "it cannot be known ahead. Leave it out."
                )


def require_futures(all_series: Sequence[Series], horizons: Sequence[int]) -> list[Series]:
    """A known column needs a value at each step ahead, unless its history has gaps too.

    A series that stopped before the others cannot be expected to have them for the time since.
    It is returned with a note instead.
    """
    wanted = [any(one.known for one in s.covariates) and s.present.size for s in all_series]
    lasts = (_last_time(series) for series in itertools.compress(all_series, wanted))
    latest = max(lasts, default=0)
    return [
        _with_a_future(series, horizon, latest) if wants else series
        for series, horizon, wants in zip(all_series, horizons, wanted, strict=True)
    ]


def _last_time(series: Series) -> int:
    return int(micros(series.times)[series.present[-1]])


def _with_a_future(series: Series, horizon: int, latest: int) -> Series:
    end = int(series.present[-1]) + 1
    aheads = (one.values[end : end + horizon] for one in series.covariates if one.known)
    if all(ahead.size == horizon and not np.isnan(ahead).any() for ahead in aheads):
        return series
    times = series.calendar.future(series.times[:end], horizon)
    bygone = (micros(times) <= latest) & series.calendar.dated
    no_row = np.arange(horizon) >= series.values.size - end
    for one in series.covariates:
        gappy = np.isnan(one.values[series.present]).any() or bygone.any()
        ahead = np.append(one.values[end:], np.full(horizon, np.nan))[:horizon]
        missing = (no_row if gappy else np.isnan(ahead)) & ~bygone
        if one.known and missing.any():
            first, wanted, last = iso_times(times[[0, missing.argmax(), -1]])
            raise InputError(
                f"Series {series.id!r} has no {one.name!r} for {missing.sum():,} of its "
                f"{horizon:,} steps ahead, the first at {wanted}. Give the known columns from "
                f"{first} to {last} with --future, or as rows of the data with a blank value."
            )
    note = "stopped before the other series, and its known columns are guessed for the time since"
    unsaid = no_row.any() and note not in series.notes
    return replace(series, notes=(*series.notes, note)) if unsaid else series


def paired(covariate: Covariate, series: Series) -> tuple[np.ndarray, np.ndarray]:
    """A number and the series, where both are given, if that is often enough to compare them."""
    both = np.isfinite(covariate.values) & np.isfinite(series.values)
    both &= both.sum() >= _FEWEST_TO_COMPARE and not covariate.categories
    return covariate.values[both], series.values[both]
