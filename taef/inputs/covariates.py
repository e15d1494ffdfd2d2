"""A user's columns as inputs: gaps filled, categories as flags, and wild values held back."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from taef.arrays import Floats, Ints
from taef.inputs.inputs import Input
from taef.series import Covariate
from taef.storable import storable

BLANK = ""  # a category of its own, since a column of events is mostly blank
_REACH = 0.5  # how far beyond the values seen a number may lie, in units of their range


@storable("encoding")
@dataclass(frozen=True)
class Encoding:
    """What a column held when the models were fitted, so that later values are coded alike."""

    name: str
    known: bool
    low: float = 0.0  # a number is held within these
    high: float = 1.0
    flag: bool = False
    categories: tuple[str, ...] = ()  # the commonest first

    @classmethod
    def of(cls, covariate: Covariate, history: Floats) -> Self:
        """`history` holds its values so far, of which some must be finite."""
        if covariate.categories:
            codes, counts = np.unique(_codes(history), return_counts=True)
            names = [(*covariate.categories, BLANK)[code] for code in codes]
            ranked = tuple(name for _, name in sorted(zip(-counts, names, strict=True)))
            return cls(covariate.name, covariate.known, categories=ranked)
        seen = history[np.isfinite(history)]
        if np.isin(seen, (0, 1)).all():
            return cls(covariate.name, covariate.known, flag=True)
        reach = _REACH * np.ptp(seen)
        low, high = float(seen.min() - reach), float(seen.max() + reach)
        return cls(covariate.name, covariate.known, low, high)

    def encode(self, covariate: Covariate, values: Floats) -> Input:
        """An unseen category is the commonest, and a blank flag is off."""
        if self.categories:
            places = [self._place(category) for category in (*covariate.categories, BLANK)]
            chosen = np.array(places)[_codes(values)]
            columns = (chosen == np.arange(len(self.categories))[:, None]).astype(float)
        else:
            filled = np.where(np.isfinite(values), values, 0) if self.flag else self._filled(values)
            columns = np.clip(filled, self.low, self.high)[None]
        flags = self.flag or bool(self.categories)
        return Input(self.name, "known" if self.known else "past", columns, flags, self.categories)

    def _place(self, category: str) -> int:
        return self.categories.index(category) if category in self.categories else 0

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
