"""A user's columns as inputs: gaps filled, categories as flags, and wild values held back."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np

from taef.features.inputs import Input, Kind
from taef.series import Covariate
from taef.series.arrays import Floats, Ints
from taef.series.records import require

BLANK = ""  # a category of its own, since a column of events is mostly blank
_UNKNOWN = 0.25  # of the series: the standard deviation of an effect that was never seen
_STEEPEST = 5.0  # an elasticity beyond this is no curve to follow
_FURTHEST, _LARGEST_FACTOR = 2.0, 3.0  # along a curve: of the number, and of its effect
_CURVE_ERROR = 0.3  # of the log of the factor
_SPREADS_FOLLOWED = 3  # beyond those seen, of the middle nine tenths of a number's values
_FEWEST_PAIRS = 5  # of values in a row, to show how a number moves


@dataclass(frozen=True)
class Encoding:
    """What a column held when the models were fitted, so that later values are coded alike."""

    name: str
    known: bool
    low: float = 0.0  # a number is held within these
    high: float = 1.0
    flag: bool = False
    categories: tuple[str, ...] = ()  # the commonest first
    occasions: tuple[int, ...] = ()  # how many times each category came, or a flag's 0 and 1
    seen: tuple[float, float] | None = None  # the range of a number whose effect beyond is unknown
    elasticity: float = 0.0  # of a number that acts in proportion
    mean: float = 0.0  # toward which a number fades in a gap
    persistence: float = 1.0  # the share of its distance from that which each step keeps
    memories: tuple[float, ...] = ()  # of its taps, if it is followed along a line past `seen`
    room: float = 0.0  # how far

    def __post_init__(self) -> None:
        ends = (self.low, *(self.seen or ()), self.high)
        require(all(a <= b for a, b in pairwise(ends)), "a column's range ends before it starts")
        states = len(self.categories) or 2
        require(len(self.occasions) in (0, states), "a column's categories are miscounted")
        require(0 <= self.persistence <= 1, "a column's persistence is out of range")
        require(not self.elasticity or (self.seen and self.low > 0), "a curve has no range")
        require(min((self.room, *self.memories)) >= 0, "a memory or a room is out of range")

    @classmethod
    def of(cls, covariate: Covariate, history: Floats) -> Self:
        """`history` holds its values so far, of which some must be finite."""
        name, known, seen = covariate.name, covariate.known, history[np.isfinite(history)]
        if covariate.categories:
            codes, counts = np.unique(_codes(history), return_counts=True)
            names = [(*covariate.categories, BLANK)[code] for code in codes]
            _, ranked, order = zip(*sorted(zip(-counts, names, codes, strict=True)), strict=True)
            return cls(name, known, categories=ranked, occasions=_runs(_codes(history), order))
        if np.isin(seen, (0, 1)).all():
            return cls(name, known, flag=True, occasions=_runs(np.nan_to_num(history), (0, 1)))
        # A slope reaches as far as most of the values spread: a few odd ones bear out no more.
        least, lower, upper, most = np.quantile(seen, [0, 0.25, 0.75, 1]).tolist()
        untried = (least, most) if lower == upper else None
        low, high = least - (upper - lower), most + (upper - lower)
        mean, persistence = float(seen.mean()), _persistence(history)
        return cls(name, known, low, high, seen=untried, mean=mean, persistence=persistence)

    def acting(self, history: Floats, elasticity: float, memories: Iterable[float]) -> Self:
        """For a number with a clear effect. `elasticity` is 0 unless it acts in proportion."""
        least, most = float(np.nanmin(history)), float(np.nanmax(history))
        if not 0 < abs(elasticity) <= _STEEPEST:
            room = _SPREADS_FOLLOWED * float(np.ptp(np.nanquantile(history, [0.05, 0.95])))
            memories = tuple(sorted(set(memories)))
            return replace(self, seen=(least, most), memories=memories, room=room)
        factor = _LARGEST_FACTOR ** min(1 / abs(elasticity), math.log(_FURTHEST, _LARGEST_FACTOR))
        return replace(
            self, low=least / factor, high=most * factor, seen=(least, most), elasticity=elasticity
        )

    def encode(self, covariate: Covariate, values: Floats) -> Input:
        """An unseen category is the commonest, and a blank flag is off."""
        kind: Kind = "known" if self.known else "past"
        if self.categories:
            places = [self._place(category) for category in (*covariate.categories, BLANK)]
            chosen = np.array(places)[_codes(values)]
            columns = (np.maximum(chosen, 0) == np.arange(len(self.categories))[:, None]) * 1.0
            return Input(
                self.name, kind, columns, True, self.categories, uncertainty=self._rare(chosen)
            )
        if self.flag:
            flags = np.clip(np.where(np.isfinite(values), values, 0), 0, 1)
            return Input(
                self.name, kind, flags[None], True, uncertainty=self._rare((flags > 0) * 1)
            )
        numbers, unknown = self._filled(values)
        held = np.clip(numbers, self.low, self.high)
        if not (self.seen and self.known):
            return Input(self.name, kind, held[None])
        least, most = self.seen
        edge = np.clip(numbers, least - self.room, most + self.room)
        if not self.elasticity:
            left_out = np.abs(numbers - edge) / (most - least or abs(self.high) or 1)
            uncertainty = _UNKNOWN * np.minimum(left_out + unknown, 1)
            excess = edge - held if self.memories else None
            return Input(
                self.name,
                kind,
                held[None],
                uncertainty=uncertainty,
                excess=excess,
                memories=self.memories,
            )
        logs = self.elasticity * np.log(held / edge)
        uncertainty = _CURVE_ERROR * np.abs(logs) + _UNKNOWN * np.maximum(numbers != held, unknown)
        return Input(self.name, kind, edge[None], beyond=np.exp(logs), uncertainty=uncertainty)

    def _rare(self, states: Ints) -> Floats | None:
        """The deviation of each step's effect falls fast as a state recurs. -1 was never seen."""
        if not self.known:
            return None
        counts = np.array([*self.occasions, 0])
        deviations = _UNKNOWN / (1 + counts**2)
        deviations[counts.argmax()] = 0  # the usual state, against which the others are measured
        return deviations[states]

    def _place(self, category: str) -> int:
        return self.categories.index(category) if category in self.categories else -1

    def _filled(self, values: Floats) -> tuple[Floats, Floats]:
        """A blank fades from the last value, or else the first, to the mean.

        Also returns the share of the number's deviation that is unknown at each step.
        """
        given = np.isfinite(values)
        if not given.any():
            return np.full(values.size, (self.low + self.high) / 2), np.zeros(values.size)
        blanks, seen = np.flatnonzero(~given), np.flatnonzero(given)
        latest = seen[np.maximum(seen.searchsorted(blanks) - 1, 0)]
        kept = self.persistence ** np.abs(blanks - latest)
        numbers, unknown = values.astype(float), np.zeros(values.size)
        numbers[blanks] = values[latest] + (1 - kept) * (self.mean - values[latest])
        unknown[blanks] = np.sqrt(1 - kept**2)
        return numbers, unknown


def _persistence(history: Floats) -> float:
    """The autocorrelation, or 1 for a number that holds still, or is given only as it changes."""
    seen, changes = history[np.isfinite(history)], np.diff(history)
    changes = changes[np.isfinite(changes)]
    if changes.size < max(_FEWEST_PAIRS, seen.size / 5) or np.mean(changes == 0) >= 0.5:
        return 1.0
    unit = np.ptp(seen)
    return float(max(1 - np.mean((changes / unit) ** 2) / (2 * np.var(seen / unit)), 0))


def _codes(values: Floats) -> Ints:
    """A blank is -1, and so the last."""
    return np.where(np.isnan(values), -1, values).astype(np.int64)


def _runs(values: np.ndarray, states: Iterable[float]) -> tuple[int, ...]:
    """How many separate times each state came."""
    starts = values[np.append(True, values[1:] != values[:-1])]
    return tuple(int((starts == state).sum()) for state in states)
