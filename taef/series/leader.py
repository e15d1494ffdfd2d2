"""Another series that runs ahead of this one."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from taef.series.arrays import Floats, Ints
from taef.series.calendars import micros
from taef.series.records import require


@dataclass(frozen=True, eq=False)
class Leader:
    """It keeps times of its own, on the wall clock, and none after its follower's last value."""

    id: str
    delay: int  # at which the screen found it
    effect: float  # the standard deviation of what it foretells of a step, in the follower's units
    times: Ints
    values: Floats

    def __post_init__(self) -> None:
        whole = self.times.ndim == 1 and self.times.shape == self.values.shape
        require(whole and self.delay > 0, "a leader is misshapen")

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Leader)
            and (self.id, self.delay, self.effect) == (other.id, other.delay, other.effect)
            and np.array_equal(self.times, other.times)
            and np.array_equal(self.values, other.values)
        )

    def __hash__(self) -> int:
        return hash(self.id)

    def at(self, times: pd.Index) -> Floats:
        """NaN where it has no value."""
        wanted = micros(times)
        places = self.times.searchsorted(wanted)
        held = self.times.searchsorted(wanted, "right") > places
        return np.where(held, np.append(self.values, np.nan)[places], np.nan)

    def steps_late(self, times: pd.Index) -> Ints:
        """At each of those times, how many of them have passed since its latest value."""
        steps = np.arange(len(times))
        return steps - np.maximum.accumulate(np.where(np.isnan(self.at(times)), -1, steps))
