"""Known flags that shut a series, such as a shop's `Open` being 0."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from taef.arrays import Floats, Ints
from taef.inputs.inputs import Input
from taef.storable import storable

_FEWEST_CLOSED = 3
_CHANCE = 1e-4  # that as many zeros would fall on the flag by luck


@storable("closure")
@dataclass(frozen=True)
class Closure:
    """The series has always been zero when this column of an input had this value."""

    name: str
    column: int
    value: float


def find_closures(observed: Floats, inputs: Iterable[Input]) -> tuple[Closure, ...]:
    real = np.flatnonzero(~np.isnan(observed))
    zero = observed[real] == 0
    if not zero.any():
        return ()
    found = []
    for one in inputs:
        for column, values in enumerate(one.columns[:, real]):
            for value in (1.0,) if one.labels else (0.0, 1.0):
                marked = values == value
                if _FEWEST_CLOSED <= marked.sum() < marked.size and zero[marked].all():
                    # Judged among the other steps, since sparse demand is zero under any flag.
                    usual = (zero[~marked].sum() + 1) / ((~marked).sum() + 2)
                    if usual < 0.5 and usual ** marked.sum() < _CHANCE:
                        found.append(Closure(one.name, column, value))
    return tuple(found)


def stand_ins(closed: np.ndarray, cycle: int) -> Ints:
    """For a closed step, the latest open one at its place in the cycle, or else the latest open.

    Only steps before the first open one take a later one.
    """
    open_steps = np.where(closed, -1, np.arange(closed.size))
    cycles = np.append(open_steps, np.full(-closed.size % cycle, -1)).reshape(-1, cycle)
    in_place = np.maximum.accumulate(cycles).ravel()[: closed.size]
    latest = np.maximum(np.maximum.accumulate(open_steps), closed.argmin())
    fresh = (in_place >= 0) & (np.arange(closed.size) - in_place <= 4 * cycle)
    return np.where(fresh, in_place, latest)
