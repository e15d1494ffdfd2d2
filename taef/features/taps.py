"""A tap is one number that a model sees: a signal, a delay and a memory."""

from dataclasses import dataclass

import numpy as np

from taef.learners.compiled import kernel
from taef.series.arrays import Floats
from taef.series.records import require

SERIES = ""  # in place of an input's name: the series itself
# Three to each doubling, which fits any fading response to within about 5%.
MEMORIES = (0.0, *(float(f"{2 ** (third / 3):.2g}") for third in range(-6, 31)))
_USUAL_MAX_DELAY = 100


@dataclass(frozen=True, order=True)
class Tap:
    """An exponential average of a signal, `delay` steps before the target.

    `memory` is the mean age of the values in that average. With none, the tap is a plain lag.
    """

    input: str
    delay: int = 0
    memory: float = 0.0
    column: int = 0  # of an input that has several, such as a category

    def __post_init__(self) -> None:
        in_the_past = self.delay >= (self.input == SERIES)
        require(in_the_past and self.memory >= 0, "a tap reads ahead, or has a negative memory")

    @property
    def plain(self) -> bool:
        return not (self.delay or self.memory)

    @property
    def gain(self) -> float:
        """The share of the newest value in the average."""
        return 1 / (1 + self.memory)

    @property
    def name(self) -> str:
        if self.input == SERIES:
            words = [f"lag {self.delay}"]
        else:
            words = [self.input, f"#{self.column + 1}" * (self.column > 0)]
            words.append(f"delay {self.delay}" * (self.delay > 0))
        return " ".join(filter(None, [*words, f"memory {self.memory:g}" * (self.memory > 0)]))

    def of(self, centred: Floats) -> Floats:
        """For each step. Before the first value, the signal is taken to have been as it began."""
        return centred if self.plain else _tapped(np.array(centred, float), self.delay, self.gain)


def usual_max_delay(length: int) -> int:
    return min(max(length // 5, 1), _USUAL_MAX_DELAY)


def delay_limit(asked: int | None, length: int) -> int:
    """The user's limit or else the usual one, within half of the history."""
    return min(asked or usual_max_delay(length), length // 2)


def memories_for(length: int) -> tuple[float, ...]:
    """Over a history of under five memories, an average is only a trend."""
    return tuple(memory for memory in MEMORIES if memory <= length / 5)


@kernel
def _tapped(values: Floats, delay: int, gain: float) -> Floats:
    tapped, first, average = np.empty(values.size), min(int(1 / gain), values.size), 0.0
    for t in range(first):
        average += values[t] / first
    for t in range(values.size):
        if t == 0 or t > delay:
            average = (1.0 - gain) * average + gain * values[max(t - delay, 0)]
        tapped[t] = average
    return tapped
