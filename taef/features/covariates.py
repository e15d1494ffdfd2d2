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
_CURVE_DOUBT = 0.3  # of the log of the factor


@dataclass(frozen=True)
class Encoding:
    """What a column held when the models were fitted, so that later values are coded alike."""

    name: str
    known: bool
    low: float = 0.0  # a number is held within these
    high: float = 1.0
    flag: bool = False
    categories: tuple[str, ...] = ()  # the commonest first
    # Format 2 kept none of what follows.
    occasions: tuple[int, ...] = ()  # how many times each category came, or a flag's 0 and 1
    seen: tuple[float, float] | None = None  # the range of a number whose effect beyond is in doubt
    elasticity: float = 0.0  # of a number that acts in proportion

    def __post_init__(self) -> None:
        ends = (self.low, *(self.seen or ()), self.high)
        require(all(a <= b for a, b in pairwise(ends)), "a column's range ends before it starts")
        states = len(self.categories) or 2
        require(len(self.occasions) in (0, states), "a column's categories are miscounted")
        require(not self.elasticity or (self.seen and self.low > 0), "a curve has no range")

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
        return cls(name, known, least - (upper - lower), most + (upper - lower), seen=untried)

    def acting(self, history: Floats, elasticity: float) -> Self:
        """For a number with a clear effect. `elasticity` is 0 unless it acts in proportion."""
        least, most = float(np.nanmin(history)), float(np.nanmax(history))
        if not 0 < abs(elasticity) <= _STEEPEST:
            return replace(self, seen=(least, most))
        reach = _LARGEST_FACTOR ** min(1 / abs(elasticity), math.log(_FURTHEST, _LARGEST_FACTOR))
        return replace(
            self, low=least / reach, high=most * reach, seen=(least, most), elasticity=elasticity
        )

    def encode(self, covariate: Covariate, values: Floats) -> Input:
        """An unseen category is the commonest, and a blank flag is off."""
        kind: Kind = "known" if self.known else "past"
        if self.categories:
            places = [self._place(category) for category in (*covariate.categories, BLANK)]
            chosen = np.array(places)[_codes(values)]
            columns = (np.maximum(chosen, 0) == np.arange(len(self.categories))[:, None]) * 1.0
            return Input(self.name, kind, columns, True, self.categories, doubt=self._rare(chosen))
        if self.flag:
            flags = np.clip(np.where(np.isfinite(values), values, 0), 0, 1)
            return Input(self.name, kind, flags[None], True, doubt=self._rare((flags > 0) * 1))
        numbers = self._filled(values)
        held = np.clip(numbers, self.low, self.high)
        if not (self.seen and self.known):
            return Input(self.name, kind, held[None])
        edge = np.clip(numbers, *self.seen)
        if not self.elasticity:
            excess = np.abs(numbers - edge) / (self.seen[1] - self.seen[0] or abs(self.high) or 1)
            return Input(self.name, kind, held[None], doubt=_UNKNOWN * np.minimum(excess, 1))
        logs = self.elasticity * np.log(held / edge)
        doubt = _CURVE_DOUBT * np.abs(logs) + _UNKNOWN * (numbers != held)
        return Input(self.name, kind, edge[None], beyond=np.exp(logs), doubt=doubt)

    def _rare(self, states: Ints) -> Floats | None:
        """The doubt at each step, which falls fast as a state recurs. State -1 was never seen."""
        if not (self.occasions and self.known):
            return None
        counts = np.array([*self.occasions, 0])
        doubts = _UNKNOWN / (1 + counts**2)
        doubts[counts.argmax()] = 0  # the usual state, against which the others are measured
        return doubts[states]

    def _place(self, category: str) -> int:
        return self.categories.index(category) if category in self.categories else -1

    def _filled(self, values: Floats) -> Floats:
        """A number holds until the next. Before the first, it is that one."""
        given = np.isfinite(values)
        if not given.any():
            return np.full(values.size, (self.low + self.high) / 2)
        latest = np.maximum.accumulate(np.where(given, np.arange(values.size), given.argmax()))
        return values[latest]


def _codes(values: Floats) -> Ints:
    """A blank is -1, and so the last."""
    return np.where(np.isnan(values), -1, values).astype(np.int64)


def _runs(values: np.ndarray, states: Iterable[float]) -> tuple[int, ...]:
    """How many separate times each state came."""
    starts = values[np.append(True, values[1:] != values[:-1])]
    return tuple(int((starts == state).sum()) for state in states)
