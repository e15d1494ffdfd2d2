"""Find a rare dip from which a seasonal series recovered, such as a lockdown or a stock-out."""

import numpy as np

from taef.prepare.repairs.spans import Span, is_one_off, spans_of
from taef.prepare.sparsity import mostly_zero
from taef.series.arrays import Floats, median

_MOST_SHOCKS = 3  # more are the series' habit
# Each is a share of the usual value and a number of standard deviations. Both must be passed.
_OFF = 0.8, 2.5  # every value of a dip
_DEEP = 0.6, 5.0  # its mean
_DEEP_ALONE = 0.3, 6.0  # a dip of one value
_NEARLY_NOTHING = 0.01


def find_shocks(y: Floats, cycles: tuple[int, ...]) -> tuple[Span, ...]:
    """Each value is set beside the usual one at its place in the shortest cycle."""
    period, longest = min(cycles), max(cycles)
    if np.isfinite(y).sum() <= 2 * period or np.nanmin(y) < 0 or mostly_zero(y):
        return ()
    usual = _usual(y, period)
    times = np.flatnonzero(np.isfinite(y) & (usual > 0))
    if times.size < period:
        return ()
    logs = np.log(np.maximum(y[times] / usual[times], _NEARLY_NOTHING))
    deviation = 1.48 * median(np.abs(logs))

    def depth(share: float, deviations: float) -> float:
        return max(-np.log(share), deviations * deviation)

    dips = []
    for first, stop in spans_of(logs < -depth(*_OFF)):
        deep = logs[first:stop].mean() < -depth(*(_DEEP if stop - first > 1 else _DEEP_ALONE))
        # A peak beside it shows a feast that has moved, and an end of the series no recovery.
        between = first > 0 and stop < times.size and logs[[first - 1, stop]].max() < depth(*_DEEP)
        span = int(times[first]), int(times[stop - 1]) + 1
        # Among days or hours, a dip within one cycle is a holiday.
        if deep and between and span[1] - span[0] >= (period if longest > period else 1):
            dips.append(span)
    if len(dips) > _MOST_SHOCKS:
        return ()
    low = np.zeros(y.size, bool)
    low[times] = logs < -depth(*_OFF)
    return tuple(span for span in dips if is_one_off(span, low, longest))


def _usual(y: Floats, period: int) -> Floats:
    """The lower median of the values at the same place in nearby cycles, if there are two."""
    around = 3 if period in (4, 12, 52) else 12  # years, or else days or weeks
    blanks = np.full(around * period, np.nan)
    padded = np.concatenate([blanks, y, blanks])
    starts = (cycle * period for cycle in range(2 * around + 1) if cycle != around)
    others = np.sort([padded[start : start + y.size] for start in starts], axis=0)
    counts = np.isfinite(others).sum(axis=0)
    return np.where(counts >= 2, others[(counts - 1) // 2, np.arange(y.size)], np.nan)
