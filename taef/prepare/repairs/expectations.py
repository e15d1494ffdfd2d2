"""What a few simple rules expect of each value, from the values before it."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from taef.series.arrays import Floats

# A value is far if it lies beyond every expectation by many usual misses, or by a few and also by a
# factor. Set on M3's tuning series and the tasks' earlier windows, to question few real values.
_MANY, _FEW, _FACTOR = 5.0, 1.5, 2.5
_GOOD = 2.0  # a rule's misses, over those of the best
_USUAL = 0.8  # the share of the misses that are no larger
FEWEST_MISSES, _MOST_MISSES = 5, 200


class Expectations:
    """Of values that are nearly logs. NaN is a gap."""

    def __init__(self, x: Floats, cycles: tuple[int, ...]) -> None:
        last = median_before(x, 1)
        backs = [np.append(np.full(m, np.nan), x[:-m]) for m in cycles if m < x.size]
        rules = [last, *backs, last + median_before(x - last, 5), median_before(x, 5)]
        rules += [back + median_before(x - back, count) for back in backs for count in (1, 3)]
        said = np.where(np.isnan(rules), last, rules)
        misses = np.nan_to_num(np.abs(said - x))
        so_far = np.column_stack([np.zeros(len(said)), misses[:, :-1].cumsum(axis=1)])
        self.middle: Floats = said[so_far.argmin(axis=0), np.arange(x.size)]
        # A value like the last, or like that a cycle earlier, is never far, however poor the rule.
        heard = so_far <= _GOOD * so_far.min(axis=0)
        heard[: 1 + len(backs)] = True
        said = np.where(heard, said, last)
        # How far each value lies above every expectation or, if negative, below.
        self.moves: Floats = x - np.clip(x, said.min(axis=0), said.max(axis=0))
        self._x = x

    def is_far(self, at: int) -> bool:
        if not (abs(self.moves[at]) > 0 and (usual := self.usual_miss(at))):
            return False
        value, move = self._x[at], self.moves[at]
        # A factor is between sizes: a series that swings through zero has not grown by one.
        by_a_factor = abs(abs(value) - abs(value - move)) > math.log(_FACTOR)
        return bool(abs(move) > (_FEW if by_a_factor else _MANY) * usual)

    def is_record(self, at: int) -> bool:
        """Whether it dwarfs all the values of late, which tells even in the noisiest series."""
        if not abs(self.moves[at]) > math.log(_FACTOR):
            return False
        sizes = np.nan_to_num(np.abs(self._x[max(at - _MOST_MISSES, 0) : at]))
        # A few sales say little of how large the next may be.
        margin = math.log(_FACTOR) * max(FEWEST_MISSES / max(int((sizes > 0).sum()), 1), 1)
        return bool(sizes.any() and abs(self._x[at]) > sizes.max() + margin)

    def usual_miss(self, at: int) -> float:
        """Larger, the fewer misses it rests on. 0 if there are too few."""
        recent = slice(max(at - _MOST_MISSES, 0), at)
        misses = np.abs(self._x[recent] - self.middle[recent])
        misses = np.sort(misses[~np.isnan(misses)])
        if misses.size < FEWEST_MISSES:
            return 0.0
        return float(misses[int(_USUAL * misses.size)]) * (1 + FEWEST_MISSES / misses.size)

    def precedents(self, at: int) -> tuple[Floats, np.ndarray]:
        """The moves before that step, and whether the next value kept over half of each."""
        times = np.flatnonzero(~np.isnan(self.moves[:at]))
        values, expected = self._x[times], self.middle[times[:-1]]
        miss = values[:-1] - expected
        return self.moves[times[:-1]], (values[1:] - expected) * miss > miss**2 / 2


def median_before(x: Floats, count: int) -> Floats:
    """At each time, that of the last `count` values before it that are not missing."""
    present = ~np.isnan(x)
    windows = sliding_window_view(np.append(np.full(count, np.nan), x[present]), count)
    return np.sort(windows, axis=1)[np.cumsum(present) - present, count // 2]
