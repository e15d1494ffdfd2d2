"""Sharp peaks in the only whole year of a history, and whether they will come again.

Members cannot tell such a peak from noise, and held-out values seldom hold one to test them on. So
it is taken out of what they learn, and put back into their forecasts a year on.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np
import scipy

from taef.prepare.repairs.expectations import median_before
from taef.prepare.repairs.spans import Span, spans_of
from taef.prepare.repairs.surprises import Surprise
from taef.prepare.sparsity import mostly_zero
from taef.series.arrays import Floats, Ints
from taef.series.records import require

_EDGE, _SHARP = 2.0, 6.0  # standard deviations: of every value of a peak, and of its top
# For a year of weeks and one of days: the steps after which a peak may return, and the chance that
# an untested one does. Among days, it is open whether it keeps to its weekday or to its date.
YEARS = {52: ((52,), 0.7), 364: ((364, 365, 366), 0.1)}
_MOST_PEAKS = 8  # in a year. More, such as paydays, are enough for the members to learn from
_CALM = 0.2  # a deviation of the logs. In a noisier series, a peak is more often a promotion


@dataclass(frozen=True)
class Peak:
    first: int
    heights: tuple[float, ...]  # at each of its steps, over the usual level
    period: int
    belief: float  # the chance that it returns

    def __post_init__(self) -> None:
        fits = 0 < len(self.heights) <= self.period and min(self.heights) >= 1
        require(fits and 0 <= self.belief <= 1, "a peak has no height, or its belief is no chance")

    @property
    def believed(self) -> bool:
        return self.belief >= 0.5


def heights_at(peaks: Iterable[Peak], times: Ints) -> Floats:
    """In any year. Elsewhere it is 1."""
    heights = np.ones(times.shape)
    for peak in peaks:
        places = np.minimum((times - peak.first) % peak.period, len(peak.heights))
        heights = np.maximum(heights, np.array([*peak.heights, 1.0])[places])
    return heights


def without_peaks(y: Floats, peaks: tuple[Peak, ...]) -> Floats:
    """A peak that failed to return leaves no dip."""
    if not peaks:
        return y
    lowered = y / heights_at(peaks, np.arange(y.size))
    return np.fmin(np.fmax(lowered, median_before(lowered, peaks[0].period // 12)), y)


def find_peaks(
    y: Floats, cycles: tuple[int, ...], set_aside: Collection[Surprise], shared: Collection[int]
) -> tuple[Peak, ...]:
    """`y` still holds the values `set_aside`. At the `shared` steps, its pool peaked too."""
    year = max(cycles, default=0)
    if year not in YEARS or not year <= y.size < 2 * year:
        return ()
    if mostly_zero(y) or (y < 0).any() or (y > 0).sum() < year / 2:
        return ()
    rises = _rises(y, min(cycles), year)
    deviation = 1.48 * np.nanmedian(np.abs(rises))
    spans = [
        span
        for span in spans_of(rises > _EDGE * deviation)
        if rises[slice(*span)].max() > _SHARP * deviation > 0
    ]
    if sum(first < year for first, _ in spans) > _MOST_PEAKS:
        return ()
    periods, prior = YEARS[year]
    period = min(periods, key=lambda period: _mismatch(rises, spans, period))
    returned = {span: _returned(rises, span, period) for span in spans}
    tested = [outcome for outcome in returned.values() if outcome is not None]
    # Peaks that come often are promotions or weather, which keep to no calendar.
    untested = (sum(tested) + prior * min(3 / max(len(spans), 1), 1)) / (len(tested) + 1)

    def belief(first: int, stop: int) -> float:
        if (outcome := returned[first, stop]) is not None:
            return float(outcome)
        feast = 1 if any(first <= at < stop for at in shared) else min(_CALM / deviation, 1) ** 2
        real = [one.belief for one in set_aside if first <= one.at < stop]
        return float(min([untested * feast, *real]))

    def heights(span: Span) -> tuple[float, ...]:
        # A peak that stood out once did so partly by luck.
        luck = deviation * (returned[span] is None)
        return tuple(np.exp(rises[slice(*span)] - luck).tolist())

    peaks = (Peak(span[0], heights(span), period, belief(*span)) for span in spans)
    return tuple(peak for peak in peaks if peak.first < period and peak.belief)


def _rises(y: Floats, week: int, year: int) -> Floats:
    """The logs of the values over the median of the months around them, and over their weekday."""
    times = np.flatnonzero(y > 0)
    logs, window = np.log(y[times]), year // 3 | 1
    # Near an end, the nearest whole window stands in, or a peak there would be its own level.
    middles = np.arange(times.size).clip(window // 2, times.size - 1 - window // 2)
    rises = np.full(y.size, np.nan)
    rises[times] = logs - scipy.ndimage.median_filter(logs, window)[middles]
    for day in np.unique(times % week) if week < year else ():
        rises[day::week] -= np.nanmedian(rises[day::week])
    return rises


def _beside(rises: Floats, span: Span, period: int) -> Floats:
    """The same steps in the other year, with NaN where there is none."""
    times = np.arange(*span) + (period if span[0] < period else -period)
    return np.append(rises, np.nan)[np.minimum(times, rises.size)]


def _mismatch(rises: Floats, spans: list[Span], period: int) -> float:
    misses = np.concatenate([[], *(rises[slice(*s)] - _beside(rises, s, period) for s in spans)])
    return float(np.nansum(misses**2) / max(np.isfinite(misses).sum(), 1))


def _returned(rises: Floats, span: Span, period: int) -> bool | None:
    """Whether the other year had over half of the peak. None if it has hardly reached it."""
    peak, other = rises[slice(*span)], _beside(rises, span, period)
    seen = np.isfinite(other)
    if peak[seen].sum() < peak.sum() / 4:
        return None
    return bool(other[seen].sum() > peak[seen].sum() / 2)
