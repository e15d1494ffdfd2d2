"""Make a series fit to model: trim it, fill its gaps, and undo a huge outlier or a level shift."""

from dataclasses import dataclass, replace

import numpy as np

from taef.arrays import Floats
from taef.pipeline.notes import Note, plural
from taef.series import Series, iso_times
from taef.storable import storable

MAX_HISTORY = 50_000
_MIN_VALUES_TO_JUDGE = 8
_MOST_OUTLIERS = 3
_OUTLIER_RANGES = 3.0  # how far beyond all other values, in units of their range
_LAST_OUTLIER_RANGES = 10.0  # for the last value, or a rare order: they may well be real
_SHIFT_STEPS = 4.0  # how many times larger than any other step
_VALUES_AFTER_A_SHIFT = 5  # fewer may be a promotion or a stock-out
_TREND_T = 2.5  # standard errors


@storable("repairs")
@dataclass(frozen=True)
class Repairs:
    """Positions count from `start`, the first value in use."""

    start: int
    season: int  # the period that guides the filling of gaps, or 1
    outliers: tuple[int, ...] = ()
    shift_at: int = 0
    shift_by: float = 0.0

    def observed(self, values: Floats) -> Floats:
        """From `start` to the last value there is, with NaN for all that is not to be believed."""
        y = values[self.start : np.flatnonzero(np.isfinite(values))[-1] + 1].copy()
        y[~np.isfinite(y)] = np.nan
        y[list(self.outliers)] = np.nan
        y[: self.shift_at] += self.shift_by
        return y

    def apply(self, values: Floats) -> Floats:
        return fill_gaps(self.observed(values), self.season)

    def rejudged(self, values: Floats, start: int) -> "Repairs":
        """For the same series with more rows, which may bear out what looked like an outlier."""
        bare = replace(self, start=start, outliers=())
        return replace(bare, outliers=_outliers(bare.observed(values)))

    def may_change(self, values: Floats, known: int) -> bool:
        """A quick check of whether the values after the first `known` could alter the outliers."""
        y = self.observed(values)
        low, high = np.nanmin(y[:known]), np.nanmax(y[:known])
        return bool(self.outliers or np.nanmax(y) - np.nanmin(y) > _OUTLIER_RANGES * (high - low))


def find_repairs(values: Floats, seasons: tuple[int, ...]) -> Repairs:
    """`values` must hold at least one finite number."""
    present = np.flatnonzero(np.isfinite(values))
    start = int(present[present > present[-1] - MAX_HISTORY][0])
    repairs = Repairs(start, min(seasons, default=1)).rejudged(values, start)
    at, by = _level_shift(repairs.observed(values), repairs.season)
    return replace(repairs, shift_at=at, shift_by=by)


def fill_gaps(y: Floats, season: int) -> Floats:
    """Carry the last value on, by last season's step or the mean step if the past bears that out.

    Only the first value, should it be missing, takes a later one.
    """
    gaps = np.flatnonzero(np.isnan(y))
    if not gaps.size:
        return y
    steps = np.diff(y, prepend=np.nan)
    merit = np.zeros(y.size)
    merit[season:] = np.nancumsum(np.abs(steps[season:]) - np.abs(steps[season:] - steps[:-season]))
    trends = _clear_trends(steps)
    lowest = np.fmin.accumulate(y)
    filled = y.copy()
    for t in gaps:
        filled[t] = filled[t - 1] if t else y[~np.isnan(y)][0]
        if merit[t] > 0:
            filled[t] += filled[t - season] - filled[t - season - 1]
        else:
            filled[t] += trends[t]
        if lowest[t] >= 0:
            filled[t] = max(filled[t], lowest[t] / 2)
    return filled


def _clear_trends(steps: Floats) -> Floats:
    """At each time, the mean step so far, or zero where chance could explain it."""
    counts = np.cumsum(~np.isnan(steps))
    means = np.nancumsum(steps) / np.maximum(counts, 1)
    variances = np.nancumsum(steps**2) / np.maximum(counts, 1) - means**2
    return means * ((counts > 2) & (counts * means**2 > _TREND_T**2 * variances))


def mostly_zero(y: Floats) -> bool:
    """Whether this looks like intermittent demand. Zeros before the first sale do not count."""
    y = y[~np.isnan(y)]
    if y.min() < 0 or not y.any():
        return False
    since_first = y[np.argmax(y > 0) :]
    return bool(np.mean(since_first == 0) >= 0.3)


def _outliers(y: Floats) -> tuple[int, ...]:
    """Spikes that recur protect each other, since each is judged against all other values."""
    y = y.copy()
    found: list[int] = []
    sparse = mostly_zero(y)
    while len(found) < _MOST_OUTLIERS and np.isfinite(y).sum() >= _MIN_VALUES_TO_JUDGE:
        centre = np.nanmedian(y)
        worst = int(np.nanargmax(np.abs(y - centre)))
        value, y[worst] = y[worst], np.nan
        low, high = np.nanmin(y), np.nanmax(y)
        ranges = _LAST_OUTLIER_RANGES if sparse or worst == y.size - 1 else _OUTLIER_RANGES
        slack = ranges * (high - low or abs(centre) / 10)
        if not slack or low - slack <= value <= high + slack:
            break
        found.append(worst)
    return tuple(sorted(found))


def _level_shift(y: Floats, season: int) -> tuple[int, float]:
    """Where one step dwarfs all others and the series stays there, and by how much."""
    present = np.flatnonzero(~np.isnan(y))
    if present.size < _MIN_VALUES_TO_JUDGE or mostly_zero(y):
        return 0, 0.0
    steps = np.abs(np.diff(y[present])) / np.diff(present)
    second, largest = np.argsort(steps)[-2:]
    at = int(present[largest + 1])
    lasting = present.size - 1 - largest >= _VALUES_AFTER_A_SHIFT
    if not (lasting and 0 < _SHIFT_STEPS * steps[second] < steps[largest]):
        return 0, 0.0
    lag = season if at >= 2 * season else 1
    filled = fill_gaps(y, season)
    changes = filled[lag:] - filled[:-lag]
    by = float(np.median(changes[at - lag : at]) - np.median(changes))
    trend = (filled[at - 1] - filled[0]) / max(at - 1, 1) * (y.size - at)
    stayed = (filled[-1] - filled[at - 1] - trend) * by > by**2 / 2
    return (at, by) if stayed else (0, 0.0)


def explain_repairs(repairs: Repairs, series: Series) -> list[Note]:
    values, start = series.values, repairs.start
    present = series.present
    inner = values[start : present[-1]]

    def when(position: int) -> str:
        return iso_times(series.times[[start + position]])[0]

    notes = [
        Note("outlier", f"took {values[start + at]:.6g} at {when(at)} for an error, and filled it")
        for at in repairs.outliers
    ]
    if repairs.shift_at:
        reason = f"moved the values before {when(repairs.shift_at)} by {repairs.shift_by:+.6g}"
        notes.append(Note("level shift", f"{reason}, to the level that followed"))
    if count := int(np.isinf(values).sum()):
        notes.append(Note("infinities", f"treated {plural(count, 'infinite value')} as missing"))
    if count := int((~np.isfinite(inner)).sum()):
        notes.append(Note("gaps", f"filled {plural(count, 'missing value')} from the past"))
    if present[0]:
        notes.append(Note("trimmed", f"ignored {plural(present[0], 'leading blank')}"))
    if start > present[0]:
        notes.append(Note("trimmed", f"modelled the values from {when(0)} on"))
    if count := values.size - 1 - present[-1]:
        reason = f"ends in {plural(count, 'blank')}, so the forecast follows"
        notes.append(Note("trimmed", f"{reason} {when(present[-1] - start)}"))
    return notes + [Note("input", note) for note in series.notes]
