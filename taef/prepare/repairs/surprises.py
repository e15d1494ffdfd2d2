"""Judge a series' latest values, one at a time, by what the values before each led one to expect.

It takes no fitted model, so a fit and an update judge alike, and it does not matter how many values
come at once.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from taef.prepare.sparsity import mostly_zero
from taef.series.arrays import Floats

LATEST = 6  # the values that a fit judges. An earlier one has little say in the forecast
# A value is far if it lies beyond every expectation by many usual misses, or by a few and also by a
# factor. Set on M3's tuning series and the tasks' earlier windows, to doubt few real values.
_MANY, _FEW, _FACTOR = 5.0, 2.0, 2.5
_GOOD = 2.0  # a rule's misses, over those of the best
_USUAL = 0.8  # the share of the misses that are no larger
_FEWEST_MISSES, _MOST_MISSES = 5, 200


@dataclass(frozen=True)
class Surprise:
    """A late value, far outside the range that was expected of it."""

    at: int
    lower: float
    upper: float
    borne_out_at: int = 0  # the position of the value that bore it out, if one did


def find_surprises(y: Floats, first: int, cycles: tuple[int, ...]) -> tuple[Surprise, ...]:
    """Among the values from position `first` on."""
    earlier = y[:first][~np.isnan(y[:first])]
    if earlier.size <= _FEWEST_MISSES:
        return ()
    # Nearly the log for a series that has always been positive, so that a zero lies far off.
    unit = float(np.abs(np.diff(earlier)).mean()) * (0.1 if earlier.min() > 0 else 1.0)
    if not unit:
        return ()
    x, surprises = np.arcsinh(y / unit), []
    times = first + np.flatnonzero(~np.isnan(y[first:]))
    expected, sparse = _Expected(x, cycles), mostly_zero(earlier)
    for at, following in zip(times.tolist(), [*times[1:].tolist(), 0], strict=False):
        if not (expected.is_record(at) or (not sparse and expected.is_far(at))):
            continue
        usual = expected.usual_miss(at)
        lower, upper = unit * np.sinh(expected.middle[at] + np.array([-usual, usual]))
        surprise = Surprise(at, float(lower), float(upper))
        without = np.where(np.arange(x.size) == at, np.nan, x)
        doubting = _Expected(without, cycles)
        miss = x[at] - expected.middle[at]
        if following and (x[following] - doubting.middle[following]) / miss > 0.5:
            surprise = replace(surprise, borne_out_at=following)
        else:
            x, expected = without, doubting
        surprises.append(surprise)
    return tuple(surprises)


class _Expected:
    """At each time, what a few simple rules say from the values before it."""

    def __init__(self, x: Floats, cycles: tuple[int, ...]) -> None:
        last = _median_before(x, 1)
        backs = [np.append(np.full(m, np.nan), x[:-m]) for m in cycles if m < x.size]
        rules = [last, *backs, last + _median_before(x - last, 5), _median_before(x, 5)]
        rules += [back + _median_before(x - back, count) for back in backs for count in (1, 3)]
        said = np.where(np.isnan(rules), last, rules)
        misses = np.nan_to_num(np.abs(said - x))
        so_far = np.column_stack([np.zeros(len(said)), misses[:, :-1].cumsum(axis=1)])
        self.middle = said[so_far.argmin(axis=0), np.arange(x.size)]
        # A value like the last, or like that a cycle earlier, is never far, however poor the rule.
        heard = so_far <= _GOOD * so_far.min(axis=0)
        heard[: 1 + len(backs)] = True
        said = np.where(heard, said, last)
        self._beyond = np.maximum(x - said.max(axis=0), said.min(axis=0) - x)
        self._misses, self._sizes = np.abs(x - self.middle), np.abs(x)

    def is_far(self, at: int) -> bool:
        if not (self._beyond[at] > 0 and (usual := self.usual_miss(at))):
            return False
        return bool(self._beyond[at] > np.clip(math.log(_FACTOR), _FEW * usual, _MANY * usual))

    def is_record(self, at: int) -> bool:
        """Whether it dwarfs all the values of late, which tells even in the noisiest series."""
        sizes = self._sizes[max(at - _MOST_MISSES, 0) : at]
        if not self._beyond[at] > math.log(_FACTOR) or (sizes > 0).sum() < _FEWEST_MISSES:
            return False
        return bool(self._sizes[at] > np.nanmax(sizes) + math.log(_FACTOR))

    def usual_miss(self, at: int) -> float:
        """Larger, the fewer misses it rests on. 0 if there are too few."""
        misses = self._misses[max(at - _MOST_MISSES, 0) : at]
        misses = np.sort(misses[~np.isnan(misses)])
        if misses.size < _FEWEST_MISSES:
            return 0.0
        return float(misses[int(_USUAL * misses.size)]) * (1 + _FEWEST_MISSES / misses.size)


def _median_before(x: Floats, count: int) -> Floats:
    """At each time, that of the last `count` values before it that are not missing."""
    present = ~np.isnan(x)
    windows = sliding_window_view(np.append(np.full(count, np.nan), x[present]), count)
    return np.sort(windows, axis=1)[np.cumsum(present) - present, count // 2]
