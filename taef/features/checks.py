"""What is wrong with a series' covariates."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from taef.errors import InputError
from taef.series import Covariate, Series, iso_times
from taef.series.arrays import Ints
from taef.series.calendars import micros

_FEWEST_TO_COMPARE = 6
_MOST_CATEGORIES = 100


def check_columns(all_series: Iterable[Series], region: str | None) -> None:
    """Before any fit, since these faults would be the same in every series."""
    for series in all_series:
        if region and series.has_values and not series.calendar.dated:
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
    wanted = [any(one.known for one in s.covariates) and s.has_values for s in all_series]
    lasts = (series.last_time for series in itertools.compress(all_series, wanted))
    latest = max(lasts, default=0)
    return [
        _with_a_future(series, horizon, latest) if wants else series
        for series, horizon, wants in zip(all_series, horizons, wanted, strict=True)
    ]


def has_future(series: Series, horizon: int) -> bool:
    """Without its known columns ahead, a forecast rests on stand-ins, and is not for showing."""
    return not (series.has_values and any(_missing_ahead(series, horizon, bygone=0)))


def _with_a_future(series: Series, horizon: int, latest: int) -> Series:
    bygone = 0
    if series.calendar.dated and series.last_time < latest:
        bygone = int((micros(series.future(horizon)) <= latest).sum())
    for name, missing in _missing_ahead(series, horizon, bygone):
        first, wanted, last = iso_times(series.future(horizon)[[0, missing[0], -1]])
        raise InputError(
            f"Series {series.id!r} has no {name!r} for {missing.size:,} of its "
            f"{horizon:,} steps ahead, the first at {wanted}. Give the known columns from "
            f"{first} to {last} with --future, or as rows of the data with a blank value."
        )
    note = "stopped before the other series, and its known columns are guessed for the time since"
    unsaid = series.values.size < series.end + horizon and note not in series.notes
    return replace(series, notes=(*series.notes, note)) if unsaid else series


def _missing_ahead(series: Series, horizon: int, bygone: int) -> Iterator[tuple[str, Ints]]:
    """Each known column that lacks steps after the first `bygone`, and which those are."""
    for one in (one for one in series.covariates if one.known):
        ahead = one.values[series.end : series.end + horizon]
        blank = np.isnan(ahead)
        if blank.any() and (bygone or np.isnan(one.values[series.present]).any()):
            blank[:] = False
        missing = np.append(np.flatnonzero(blank), np.arange(ahead.size, horizon))
        if (missing := missing[missing >= bygone]).size:
            yield one.name, missing


def paired(covariate: Covariate, series: Series) -> tuple[np.ndarray, np.ndarray]:
    """A number and the series, where both are given, if that is often enough to compare them."""
    both = np.isfinite(covariate.values) & np.isfinite(series.values)
    both &= np.count_nonzero(both) >= _FEWEST_TO_COMPARE and not covariate.categories
    return covariate.values[both], series.values[both]
