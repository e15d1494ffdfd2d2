"""What a series of summed rows must remember, so that the next rows add up with the last."""

from dataclasses import dataclass, field

import numpy as np

from taef.series.arrays import Floats, Ints
from taef.series.records import require


@dataclass(frozen=True)
class Rhythm:
    """How long a table goes without a row in the usual run of things, in the calendar's units."""

    between: int  # from one row to the next
    # From a step's start to its first row, and from its last row to its end. Both are 0 if each
    # row is a whole step.
    head: int = 0
    tail: int = 0

    def __post_init__(self) -> None:
        require(min(self.between, self.head, self.tail) >= 0, "a stretch of time is negative")


@dataclass(frozen=True, eq=False)
class Tally:
    step: int  # the tick of the step that later rows may still add to
    until: int  # the last time in the table
    rhythm: Rhythm
    # This series' rows in that step.
    times: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    values: Floats = field(default_factory=lambda: np.empty(0))

    def __post_init__(self) -> None:
        require(self.times.shape == self.values.shape == (self.times.size,), "a tally lacks a time")
