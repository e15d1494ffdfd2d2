"""Find the values that may be errors, and how far each is believed.

It takes no fitted model, so a fit and an update judge alike, and it does not matter how many values
come at once.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from taef.prepare.repairs.belief import belief_in_move, belief_in_record
from taef.prepare.repairs.expectations import BLOCK, FEWEST_MISSES, Expectations
from taef.prepare.sparsity import mostly_zero
from taef.series.arrays import Floats, median
from taef.series.records import require

LATEST = 6  # of a fit's values. An earlier one has little say in the forecast, unless it is extreme
FEWEST_TO_JUDGE = 8
_SLIP = 0.25  # at most so much of a miss is left, if a slipped decimal point explains it
_EXTREME = 4.0  # times as far from the median as any other value


@dataclass(frozen=True)
class Surprise:
    """A value far outside the range that was expected of it."""

    at: int
    lower: float
    upper: float
    belief: float  # the chance that it is real, before the next value is known
    next_at: int = 0  # the position of that value, once it has come
    borne_out: bool = False  # by that value
    outlier: bool = False  # whether it is extreme among all the values fitted
    meant: float | None = None  # what fills its place, if a slipped decimal point explains it

    def __post_init__(self) -> None:
        require(0 <= self.belief <= 1, "a belief is no chance")

    @property
    def believed(self) -> bool:
        return self.borne_out if self.next_at else self.belief >= 0.5

    def as_of(self, origin: int) -> Self:
        return self if self.next_at < origin else replace(self, next_at=0, borne_out=False)


class Judgement(NamedTuple):
    """What `find_surprises` was given and found, so that it need not judge the same again."""

    y: Floats = np.empty(0)
    shared: Collection[int] = ()
    surprises: tuple[Surprise, ...] = ()

    def is_continued_by(self, y: Floats, shared: Collection[int]) -> bool:
        return shared == self.shared and np.array_equal(y[: self.y.size], self.y, equal_nan=True)


NO_JUDGEMENT = Judgement()


def find_surprises(
    y: Floats,
    fitted: int,
    cycles: tuple[int, ...],
    shared: Collection[int] = (),
    before: Judgement = NO_JUDGEMENT,
) -> tuple[Surprise, ...]:
    """The outliers of the `fitted` values, and any among the latest of those and all since.

    At the `shared` steps most series of the pool moved alike, so those values are real.
    """
    present = np.flatnonzero(~np.isnan(y))
    # All that was judged `before` stands but its last value, which had no next one.
    since = int(present[: present.searchsorted(before.y.size)].max(initial=0))
    if since >= fitted and before.is_continued_by(y, shared):
        found = {one.at: one for one in before.surprises if one.at < since}
    else:
        found, since = {one.at: one for one in find_outliers(y[:fitted], shared)}, 0
    earlier = max(int(present.searchsorted(fitted)) - LATEST, FEWEST_MISSES + 1)
    if earlier < present.size:
        y, first = y.copy(), int(present[earlier])
        y[[at for at in found if at < first]] = np.nan
        settled = [one for one in found.values() if one.next_at]
        times = present[present.searchsorted(max(first, since)) :].tolist()
        for one in _one_at_a_time(y, first, times, cycles, shared, settled):
            found[one.at] = replace(one, outlier=one.at in found)
    return tuple(found[at] for at in sorted(found))


def find_outliers(y: Floats, shared: Collection[int] = ()) -> Iterator[Surprise]:
    """Spikes that recur protect each other, since each is judged against all other values."""
    times = np.flatnonzero(~np.isnan(y))
    while times.size >= FEWEST_TO_JUDGE:
        centre = median(y[times])
        sizes = np.abs(y[times] - centre)
        worst = int(sizes.argmax())
        at, times, others = int(times[worst]), np.delete(times, worst), np.delete(sizes, worst)
        # A constant is taken to vary a little, or its first change would be extreme.
        usual = others.max() or abs(centre) / 20
        if at in shared or not sizes[worst] > _EXTREME * usual > 0:
            return
        if (belief := belief_in_record(sizes[worst], others, _factor(y[at], y[times]))) >= 0.5:
            return
        yield Surprise(at, float(y[times].min()), float(y[times].max()), belief, outlier=True)


def _factor(value: float, others: Floats) -> float:
    """By which it is larger or smaller than the usual value that is not zero."""
    usual = median(others[others != 0]) if others.any() else 0.0
    return max(value / usual, usual / value) if np.sign(value) * usual > 0 else np.inf


def _meant(value: float, expected: float, unit: float) -> float | None:
    """The value with its decimal point moved, if that is about what was expected."""
    readings = value * 10.0 ** np.array([0, -3, -2, -1, 1, 2, 3])
    misses = np.abs(np.arcsinh(readings / unit) - expected)
    fits = misses.min() < _SLIP * min(misses[0], np.log(10))
    return float(readings[misses.argmin()]) if fits and expected else None


def _one_at_a_time(
    y: Floats,
    first: int,
    times: list[int],
    cycles: tuple[int, ...],
    shared: Collection[int],
    settled: Sequence[Surprise],
) -> Iterator[Surprise]:
    """Each by the values before it, and then by the next. Those before `first` set the scale."""
    earlier = y[:first][~np.isnan(y[:first])]
    # Nearly the log for a series that has always been positive, so that a zero lies far off.
    unit = float(np.abs(np.diff(earlier)).mean()) * (0.1 if earlier.min() > 0 else 1.0)
    if not unit:
        return

    def in_place_of(meant: float | None) -> float:
        return np.nan if meant is None else np.arcsinh(meant / unit)

    x, sparse, start = np.arcsinh(y / unit), mostly_zero(earlier), None
    for one in (one for one in settled if not one.believed):
        x[one.at] = in_place_of(one.meant)
    for at, next_at in zip(times, [*times[1:], 0], strict=True):
        if start != (start := (at // BLOCK - 1) * BLOCK):
            expected = Expectations(x[: start + 2 * BLOCK], cycles, max(start, 0))
        if at in shared or not (expected.is_record(at) or (not sparse and expected.is_far(at))):
            continue
        usual, middle, move = expected.usual_miss(at), expected.middle(at), expected.move(at)
        lower, upper = unit * np.sinh([middle - usual, middle + usual])
        ever = Expectations(x[:at], cycles) if start > 0 else expected
        belief = belief_in_move(move, *ever.precedents(at))
        meant, without = _meant(y[at], middle, unit), x.copy()
        without[at] = in_place_of(meant)
        end = max(start + 2 * BLOCK, next_at + 1)
        otherwise = Expectations(without[:end], cycles, max(start, 0))
        borne_out = bool(next_at and otherwise.move(next_at) / move > 0.5)
        surprise = Surprise(at, float(lower), float(upper), belief, next_at, borne_out, meant=meant)
        if not surprise.believed:
            x, expected = without, otherwise
        yield surprise
