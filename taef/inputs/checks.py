"""What is wrong with a series' covariates, and what is only worth a note."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from taef.errors import InputError
from taef.inputs.covariates import Encoding
from taef.inputs.plan import InputPlan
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
            values, target = _paired(one, series)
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


def doubts(plan: InputPlan, series: Series, fitted: int, horizon: int) -> Iterator[str]:
    """About the values that came after the first `fitted` steps, up to the end of the forecast."""
    encodings = {one.name: one for one in plan.covariates}
    end = int(series.present[-1]) + 1
    for one in series.covariates:
        if one.name not in encodings:
            yield f"left out {one.name!r}, which had no value in the history"
            continue
        first = max(fitted, end - horizon)
        later = one.values[first : end + horizon * one.known]
        if (odd := _odd(encodings[one.name], one, later)).any():
            at = first + int(odd.argmax())
            when = iso_times(series.times[at : at + 1])[0]
            yield _oddity(encodings[one.name], one, one.values[at], when)
        added = np.isnan(one.values[fitted:end]) & np.isfinite(series.values[fitted:end])
        if added.any() and not np.isnan(one.values[series.present[series.present < fitted]]).any():
            guess = _guess(encodings[one.name], np.empty(0))
            yield f"took {one.name!r} as {guess} in {added.sum():,} new rows that lack it"
        blanks = int(np.isnan(one.values[end : end + horizon]).sum())
        if one.known and blanks and (guess := _guess(encodings[one.name], one.values[:end])):
            yield f"took {one.name!r} as {guess} at {blanks:,} blank steps ahead"
        if one.known and _mirrors(*_paired(one, series)):
            yield f"{one.name!r} moves exactly with the series: check that it is known ahead"


def _guess(encoding: Encoding, history: np.ndarray) -> str:
    """What a blank ahead is taken as. Empty where the history shows it to mean "none"."""
    if encoding.flag or encoding.categories:
        return "" if np.isnan(history).any() else "off" if encoding.flag else "its commonest"
    return "its last value"


def _paired(covariate: Covariate, series: Series) -> tuple[np.ndarray, np.ndarray]:
    both = np.isfinite(covariate.values) & np.isfinite(series.values)
    both &= both.sum() >= _FEWEST_TO_COMPARE and not covariate.categories
    return covariate.values[both], series.values[both]


def _mirrors(values: np.ndarray, target: np.ndarray) -> bool:
    if not (values.size and np.ptp(values) and np.ptp(target)):
        return False
    moves, responses = np.diff(values) / np.ptp(values), np.diff(target) / np.ptp(target)
    return bool(min(np.abs(moves - responses).max(), np.abs(moves + responses).max()) < 1e-3)


def _odd(encoding: Encoding, covariate: Covariate, values: np.ndarray) -> np.ndarray:
    if encoding.categories:
        unseen = [
            at for at, name in enumerate(covariate.categories) if name not in encoding.categories
        ]
        return np.isin(values, unseen)
    return (values < encoding.low) | (values > encoding.high)


def _oddity(encoding: Encoding, covariate: Covariate, value: float, when: str) -> str:
    if encoding.categories:
        return (
            f"{encoding.name!r} is {covariate.categories[int(value)]!r} at {when}, a category "
            f"that the history lacks, so it was taken as the commonest, {encoding.categories[0]!r}"
        )
    held = np.clip(value, encoding.low, encoding.high)
    return (
        f"{encoding.name!r} is {value:.6g} at {when}, far outside what the history holds, "
        f"so it was taken as {held:.6g}"
    )
