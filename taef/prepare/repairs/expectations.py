"""What a few simple rules expect of each value, from the values before it."""

import math

import numpy as np

from taef.prepare.repairs.gaps import earlier_by
from taef.series.arrays import Floats

# A value is far if it lies beyond every expectation by many usual misses, or by a few and also by a
# factor. Set on M3's tuning series and the tasks' earlier windows, to question few real values.
_MANY, _FEW, _FACTOR = 5.0, 1.5, 2.5
_GOOD = 2.0  # a rule's misses, over those of the best
_USUAL = 0.8  # the share of the misses that are no larger
FEWEST_MISSES, _MOST_MISSES = 5, 200
BLOCK = 512  # steps. The rules of a value are chosen on its own block and the one before


class Expectations:
    """Of values that are nearly logs, from step `start` on. NaN is a gap.

    Its methods count steps as `x` does.
    """

    def __init__(self, x: Floats, cycles: tuple[int, ...], start: int = 0) -> None:
        backs = [earlier_by(x, cycle)[start:] for cycle in cycles if cycle < x.size]
        self._x, self._start, x = x[start:], start, x[start:]
        last = median_before(x, 1)
        rules = [last, *backs, last + median_before(x - last, 5), median_before(x, 5)]
        rules += [back + median_before(x - back, count) for back in backs for count in (1, 3)]
        said = np.array(rules)
        said = np.where(np.isnan(said), last, said)
        so_far = np.zeros(said.shape)
        np.fmax(np.abs(said - x), 0)[:, :-1].cumsum(axis=1, out=so_far[:, 1:])
        self._middle: Floats = said[so_far.argmin(axis=0), np.arange(x.size)]
        # A value like the last, or like that a cycle earlier, is never far, however poor the rule.
        heard = so_far <= _GOOD * so_far.min(axis=0)
        heard[: 1 + len(backs)] = True
        said = np.where(heard, said, last)
        self._moves: Floats = x - np.minimum(np.maximum(x, said.min(axis=0)), said.max(axis=0))

    def middle(self, at: int) -> float:
        """By the rule that has missed least."""
        return float(self._middle[at - self._start])

    def move(self, at: int) -> float:
        """How far the value lies above every expectation or, if negative, below."""
        return float(self._moves[at - self._start])

    def is_far(self, at: int) -> bool:
        if not (abs(move := self.move(at)) > 0 and (usual := self.usual_miss(at))):
            return False
        value = self._x[at - self._start]
        # A factor is between sizes: a series that swings through zero has not grown by one.
        by_a_factor = abs(abs(value) - abs(value - move)) > math.log(_FACTOR)
        return abs(move) > (_FEW if by_a_factor else _MANY) * usual

    def is_record(self, at: int) -> bool:
        """Whether it dwarfs all the values of late, which tells even in the noisiest series."""
        if not abs(self.move(at)) > math.log(_FACTOR):
            return False
        sizes = np.fmax(np.abs(self._x[self._recent(at)]), 0)
        # A few sales say little of how large the next may be.
        margin = math.log(_FACTOR) * max(FEWEST_MISSES / max(int((sizes > 0).sum()), 1), 1)
        return bool(sizes.any() and abs(self._x[at - self._start]) > sizes.max() + margin)

    def usual_miss(self, at: int) -> float:
        """Larger, the fewer misses it rests on. 0 if there are too few."""
        recent = self._recent(at)
        misses = np.abs(self._x[recent] - self._middle[recent])
        misses = np.sort(misses[~np.isnan(misses)])
        if misses.size < FEWEST_MISSES:
            return 0.0
        return float(misses[int(_USUAL * misses.size)]) * (1 + FEWEST_MISSES / misses.size)

    def precedents(self, at: int) -> tuple[Floats, np.ndarray]:
        """The moves before that step, and whether the next value kept over half of each."""
        times = np.flatnonzero(~np.isnan(self._moves[: at - self._start]))
        values, expected = self._x[times], self._middle[times[:-1]]
        miss = values[:-1] - expected
        return self._moves[times[:-1]], (values[1:] - expected) * miss > miss**2 / 2

    def _recent(self, at: int) -> slice:
        return slice(max(at - self._start - _MOST_MISSES, 0), at - self._start)


def median_before(x: Floats, count: int) -> Floats:
    """At each time, that of the last `count` values before it that are not missing."""
    present = ~np.isnan(x)
    values, before = np.concatenate([[np.nan] * count, x[present]]), present.cumsum() - present
    if count == 1:
        return values[before]
    return np.sort(values[before[:, None] + np.arange(count)])[:, count // 2]
