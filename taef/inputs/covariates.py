"""A user's columns as inputs: gaps filled, categories as flags, and wild values held back."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from taef.arrays import Floats
from taef.inputs.inputs import Input
from taef.series import Covariate
from taef.storable import storable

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
    def of(cls, covariate: Covariate, seen: Floats) -> Self:
        """`seen` holds its values over the history, without the gaps."""
        if covariate.categories:
            codes, counts = np.unique(seen.astype(int), return_counts=True)
            ranked = sorted(zip(-counts, (covariate.categories[at] for at in codes), strict=True))
            return cls(covariate.name, covariate.known, categories=tuple(c for _, c in ranked))
        if np.isin(seen, (0, 1)).all():
            return cls(covariate.name, covariate.known, flag=True)
        reach = _REACH * np.ptp(seen)
        low, high = float(seen.min() - reach), float(seen.max() + reach)
        return cls(covariate.name, covariate.known, low, high)

    def encode(self, covariate: Covariate, values: Floats) -> Input:
        """A blank or unseen category is the commonest, and a blank flag is off."""
        if self.categories:
            codes = np.where(np.isnan(values), -1, values).astype(int)
            places = [self._place(category) for category in covariate.categories]
            chosen = np.array([*places, 0])[codes]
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
