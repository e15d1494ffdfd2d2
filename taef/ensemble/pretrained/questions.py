"""What the model is shown of a series at one origin."""

import sys
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from taef.features.inputs import Input
from taef.prepare.prepared import PreparedSeries
from taef.series.arrays import Floats
from taef.series.scaling import magnitude

# The model works in 32 bits, which cannot square sizes beyond these, or see finer changes.
_SMALLEST, _LARGEST, _FINEST = 1e-6, 1e12, 1e-3
LONGEST_TEST = 2048  # values shown: more origins tell more than a longer history does


class Context(NamedTuple):
    """A `past` row is as long as the target, and a `known` one runs on over the forecast."""

    target: np.ndarray
    past: dict[str, np.ndarray]
    known: dict[str, np.ndarray]
    centre: float  # the series is `centre + unit * target`
    unit: float


@dataclass(frozen=True, eq=False)
class Question:
    """Asks for the `steps` values from `origin` on."""

    prepared: PreparedSeries
    origin: int
    steps: int
    longest: int = sys.maxsize  # of the values shown

    @property
    def id(self) -> str:
        return self.prepared.series.id

    @property
    def cutoff(self) -> object:
        """The time of the last step seen."""
        return self.prepared.series.times[self.prepared.repairs.start + self.origin - 1]

    @property
    def inputs(self) -> list[Input]:
        return list(self.prepared.inputs.of_kind("known", "past", "holiday"))

    def shown(self, longest: int) -> int:
        """How many values a model that takes so many gets."""
        return min(self.origin, self.longest, longest)

    def context(self, longest: int, steps: int, *, with_inputs: bool) -> Context:
        """What is missing, closed or not believed is NaN, which the model takes as it is."""
        start = self.origin - self.shown(longest)
        y = self.prepared.learnable[start : self.origin]
        if np.isnan(y).all():
            y = self.prepared.learnt[start : self.origin]
        past, known = {}, {}
        for given in self.inputs if with_inputs else ():
            if given.kind == "past":
                past[given.name] = _in_32_bits(_row(given, start, self.origin, y), y.size)[0]
            else:
                row = _row(given, start, self.origin + steps, y)
                row = np.pad(row, (0, y.size + steps - row.size), constant_values=np.nan)
                known[given.name] = _in_32_bits(row, y.size)[0]
        target, centre, unit = _in_32_bits(y, y.size)
        return Context(target, past, known, centre, unit)


def _row(given: Input, start: int, stop: int, y: Floats) -> Floats:
    """Each row costs as much as a series, so an input gets one, however many columns it has.

    Holidays are counted. A category stands for the mean of `y` in it, as in Chronos itself.
    """
    columns = given.columns[:, start:stop]
    if given.kind == "holiday" or not given.labels:
        return columns.sum(axis=0)
    real = ~np.isnan(y)
    seen, values = columns[:, : y.size][:, real], y[real] / magnitude(y[real])
    return ((seen @ values + values.mean()) / (seen.sum(axis=1) + 1)) @ columns


def _in_32_bits(values: Floats, seen: int) -> tuple[np.ndarray, float, float]:
    """With the centre and unit that undo it. Only the first `seen` values decide on those."""
    history = values[:seen][~np.isnan(values[:seen])]
    size = magnitude(history)
    centre, spread = size * float(np.mean(history / size)), size * float(np.std(history / size))
    if max(_SMALLEST, _FINEST * size) < spread < _LARGEST:
        return values.astype(np.float32), 0.0, 1.0
    unit = spread or size
    return ((values - centre) / unit).astype(np.float32), centre, unit
