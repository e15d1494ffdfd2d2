"""Futures that take a known number further than the history did, in level or for longer.

Most members flatten out where they have seen nothing. So they are asked only about the edge of the
history's range, and a little way inside it. The forecast goes on along the slope between the two.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from taef.features.inputs import Input, Inputs
from taef.features.taps import Tap
from taef.series.arrays import Floats

# As shares of the range seen: how far a slow average may pass it, since trends often do...
_SLACK = 0.25
_SECANT = 0.5  # ...and how far back the slope is measured
_RELATIVE_ERROR = 1.0  # of what is extrapolated, as a standard deviation: the response may bend


class _Range(NamedTuple):
    """Of an exponential average of the number, over the history."""

    gain: float
    low: float
    high: float
    last: float


@dataclass(frozen=True)
class Excursion:
    edge: Inputs
    inside: Inputs
    factor: float  # how many times the step from `inside` to `edge` lies beyond `edge`

    @classmethod
    def of(cls, inputs: Inputs, origin: int, steps: int) -> Self | None:
        """None if the steps after the origin are like those before it."""
        held = {source.name: found for source in inputs if (found := hold(source, origin, steps))}
        if not held:
            return None
        factor = max(each.factor for each in held.values())

        def moved(back: float) -> Inputs:
            def of(source: Input) -> Input:
                columns, (edge, excess, _) = source.columns.copy(), held[source.name]
                columns[0, origin:] = edge - back * excess
                return replace(source, columns=columns, excess=None, memories=())

            offered = (of(source) if source.name in held else source for source in inputs)
            return replace(inputs, offered=tuple(offered))

        return cls(moved(0), moved(1 / factor), factor)

    def beyond(self, at_edge: Floats, inside: Floats) -> tuple[Floats, Floats]:
        """What to add to the forecast at the edge, and the standard deviation of that."""
        further = self.factor * (at_edge - inside)
        return further, _RELATIVE_ERROR * np.abs(further)


class WithinHistory(NamedTuple):
    edge: Floats  # from the origin on
    excess: Floats
    factor: float


def hold(source: Input, origin: int, steps: int) -> WithinHistory | None:
    """The future as far as the history bears it out, or None if it bears out all those steps."""
    if source.excess is None or not np.ptp(history := source.columns[0, :origin]):
        return None
    future = (source.columns[0] + source.excess)[origin:]
    ranges = [_range(history, memory) for memory in sorted({0.0, *source.memories}, reverse=True)]
    edge, averages = future.copy(), [each.last for each in ranges]
    for t, value in enumerate(future.tolist()):
        for (gain, low, high, _), average in zip(ranges, averages, strict=True):
            kept = (1 - gain) * average
            value = min(max(value, (low - kept) / gain), (high - kept) / gain)
        edge[t] = value
        averages = [a + each.gain * (value - a) for each, a in zip(ranges, averages, strict=True)]
    excess = future - edge
    if not excess[:steps].any():
        return None
    # The step back must stay within each range, and above the least value or below the greatest.
    room = np.where(excess > 0, edge - history.min(), history.max() - edge)
    factors = [1.0, (np.abs(excess) / np.maximum(room, 0.02 * np.ptp(history)))[:steps].max()]
    for gain, low, high, _ in ranges:
        averaged = Tap(source.name, 0, 1 / gain - 1).of(np.append(np.zeros(origin), excess[:steps]))
        factors.append(np.abs(averaged).max() / (_SECANT * (high - low)))
    return WithinHistory(edge, excess, float(max(factors)))


def _range(history: Floats, memory: float) -> _Range:
    averages = (tap := Tap("number", 0, memory)).of(history)
    slack = _SLACK * np.ptp(averages) * (memory > 0)
    return _Range(tap.gain, averages.min() - slack, averages.max() + slack, averages[-1])
