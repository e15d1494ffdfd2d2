"""Merge the rows of one step. `starts` gives the first of the sorted rows of each."""

from dataclasses import replace

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.reading.cells.table import Table
from taef.reading.layouts.rows import Rows
from taef.reading.options import ReadOptions
from taef.series.arrays import Floats, Ints
from taef.series.calendars import DAY, HOUR, micros, split_months, weekdays, zone_of
from taef.series.series import Covariate
from taef.series.stamps import iso_times


class RepeatedTimeError(InputError):
    """Unlike a series that fits no calendar, this stops the reading of the whole table."""


def merge_rows(part: Rows, steps: Ints, options: ReadOptions, table: Table) -> Rows:
    """One row for each of the sorted `steps`, with a note if any were merged."""
    goes_on = steps[1:] == steps[:-1]
    if not np.count_nonzero(goes_on):
        return part
    starts = np.concatenate(([True], ~goes_on)).nonzero()[0]
    how, note = _rule(part, starts, options, table)
    covariates = tuple(merge_covariate(one, starts, options.duplicates) for one in part.covariates)
    values = merge_values(part.values, starts, how)
    return replace(part.take(starts), values=values, covariates=covariates).noting(note)


def merge_values(values: Floats, starts: Ints, how: str) -> Floats:
    """Blanks are passed over; a step with nothing else stays blank."""
    sizes = np.concatenate((starts[1:], [len(values)])) - starts
    if how in ("first", "last"):
        groups = np.arange(len(starts)).repeat(sizes)
        return pd.Series(values).groupby(groups).agg(how).to_numpy(copy=True)
    if (at := (sizes > 2).repeat(sizes).nonzero()[0]).size:  # so that rounding ignores row order
        values = values.copy()
        values[at] = values[at[np.lexsort((values[at], starts.searchsorted(at, "right")))]]
    if (blank := np.isnan(values)).any():
        values, sizes = np.where(blank, 0, values), sizes - np.add.reduceat(blank * 1, starts)
    with np.errstate(over="ignore", invalid="ignore"):
        return np.add.reduceat(values, starts) / (sizes > 0 if how == "sum" else sizes)


def merge_covariate(covariate: Covariate, starts: Ints, how: str | None) -> Covariate:
    """Prices and flags do not add up, so they take the mean, and categories the commonest."""
    values, count = covariate.values, len(covariate.categories)
    if how in ("first", "last") or not count:
        how = how if how in ("first", "last") else "mean"
        return replace(covariate, values=merge_values(values, starts, how))
    pairs = (starts.searchsorted(np.arange(len(values)), "right") - 1) * count + values
    pairs, sizes = np.unique(pairs[~np.isnan(pairs)].astype(np.int64), return_counts=True)
    groups, codes = np.divmod(pairs[np.argsort(-sizes, kind="stable")], count)
    groups, commonest = np.unique(groups, return_index=True)
    merged = np.full(len(starts), np.nan)
    merged[groups] = codes[commonest]
    return replace(covariate, values=merged)


def _rule(part: Rows, starts: Ints, options: ReadOptions, table: Table) -> tuple[str, str]:
    """How to merge rows that share a time, and the note that says so."""
    values, sizes = part.values, np.diff(starts, append=len(part.values))
    count = f"{np.count_nonzero(sizes > 1):,} of the times had several rows"
    if how := options.duplicates:
        return how, f"{count}; took the {how}"
    differ = np.fmax.reduceat(values, starts) > np.fmin.reduceat(values, starts)
    if not differ.any() and not options.frequency:
        return "first", f"{count}, all with the same value; kept one"
    times = part.timed.index()
    if sizes.max() == 2 and _are_clock_changes(times, starts[sizes > 1]):
        return "mean", "averaged the hour that repeats when the clocks go back"
    at = starts[differ.argmax() if differ.any() else sizes.argmax()]
    shared = "one step of --frequency" if options.frequency else "the same time"
    by_file = " If each file is a series, pass --id 'file'." if table.files else ""
    raise RepeatedTimeError(
        f"Series {part.id!r} has two rows for {shared}, {iso_times(times[at : at + 1])[0]} "
        f"({table.place(*part.rows[at : at + 2])}). Pass --duplicates sum, mean, "
        f"first or last to merge them, or --id if a column tells several series apart.{by_file}"
    )


def _are_clock_changes(times: pd.Index, repeated: Ints) -> bool:
    """Whether local times repeat only in the small hours of autumn Sundays, north or south."""
    if not isinstance(times, pd.DatetimeIndex) or zone_of(times) is not None:
        return False
    wall = micros(times)
    days, time = np.divmod(wall[repeated], DAY)
    autumn = np.isin(split_months(days)[0] % 12 + 1, (4, 9, 10, 11))
    small_hours = (time >= HOUR) & (time < 4 * HOUR)
    return bool((autumn & small_hours & (weekdays(days) == 6)).all() and np.ptp(wall % DAY) > 0)
