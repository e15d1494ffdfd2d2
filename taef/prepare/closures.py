"""Known flags that shut a series, such as a shop's `Open` being 0."""

from dataclasses import dataclass, replace

import numpy as np

from taef.features.inputs import Inputs
from taef.series.arrays import Floats, Ints

FRESH_CYCLES = 4  # before the latest open step, within which another may stand in
_FEWEST_CLOSED = 3
_CHANCE = 1e-4  # that as many zeros would fall on the flag by luck


@dataclass(frozen=True)
class Closure:
    """The series has always been zero when this column of an input had this value."""

    name: str
    column: int
    value: float
    until: int | None = None  # the step of a later sale, from which it no longer holds

    def marks(self, inputs: Inputs) -> np.ndarray:
        marks: np.ndarray = inputs[self.name].columns[self.column] == self.value
        marks[marks.size if self.until is None else self.until :] = False
        return marks

    def contradicted_at(self, observed: Floats, inputs: Inputs) -> int | None:
        sales = np.flatnonzero(self.marks(inputs)[: observed.size] & (np.abs(observed) > 0))
        return int(sales[0]) if sales.size else None

    def stand_ins(self, closed: np.ndarray, cycle: int) -> Ints:
        """For a closed step, the latest open one at its place in the cycle, or else the latest.

        Only steps before the first open one take a later one.
        """
        in_place, latest = latest_open(closed, cycle), latest_open(closed, 1)
        fresh = (in_place >= 0) & (latest - in_place <= FRESH_CYCLES * cycle)
        return np.where(fresh, in_place, np.maximum(latest, closed.argmin()))


def latest_open(closed: np.ndarray, cycle: int) -> Ints:
    """At each step, the latest open one at its place in the cycle, or -1."""
    open_steps = np.where(closed, -1, np.arange(closed.size))
    cycles = np.append(open_steps, np.full(-closed.size % cycle, -1)).reshape(-1, cycle)
    return np.maximum.accumulate(cycles).ravel()[: closed.size]


def find_closures(observed: Floats, inputs: Inputs) -> tuple[Closure, ...]:
    real = np.flatnonzero(~np.isnan(observed))
    zero = observed[real] == 0
    if not zero.any():
        return ()
    found = []
    for source in inputs.of_kind("known"):
        for column, values in enumerate(source.columns[:, real]):
            for value in (1.0,) if source.labels else (0.0, 1.0):
                marked = values == value
                if _FEWEST_CLOSED <= marked.sum() < marked.size and zero[marked].all():
                    # Judged among the other steps, since sparse demand is zero under any flag.
                    usual = (zero[~marked].sum() + 1) / ((~marked).sum() + 2)
                    if usual < 0.5 and usual ** marked.sum() < _CHANCE:
                        found.append(Closure(source.name, column, value))
    return tuple(found)


def with_closures(inputs: Inputs, closures: tuple[Closure, ...]) -> Inputs:
    if not closures:
        return inputs
    closed = np.any([closure.marks(inputs) for closure in closures], axis=0)
    open_steps = closures[0].stand_ins(closed, min(inputs.cycles, default=1))
    offered = tuple(
        replace(source, columns=source.columns[:, open_steps]) if source.kind == "past" else source
        for source in inputs
    )
    names = tuple(closure.name for closure in closures)
    return replace(inputs, offered=offered, closed=closed, closed_by=names, stand_ins=open_steps)
