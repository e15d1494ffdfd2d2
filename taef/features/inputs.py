"""Named inputs, as arrays in step with a series."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from taef.features.shared_work import Once, unshared
from taef.series.arrays import Floats, Ints

Kind = Literal["calendar", "holiday", "known", "past"]
LOG = -1  # in place of a column's number: the log of a number


@dataclass(frozen=True, eq=False)
class Input:
    """One thing that a model keeps or drops as a whole, such as the weekday or a price.

    `columns[:, t]` goes with `y[t]`. It is finite, and runs on past the series to the end of the
    forecast. A `past` input may be read only before the origin; any other, at any time.
    """

    name: str
    kind: Kind
    columns: Floats  # (columns, steps): one for a number, and one for each category
    flags: bool = False  # whether the columns hold only 0 and 1
    labels: tuple[str, ...] = ()  # of the columns, if they can differ from series to series
    cycle: float = 0.0  # of a calendar input, in steps: a shorter history cannot teach it
    uneven: bool = False  # whether that cycle varies in steps, so that no season can stand for it
    counter: bool = False  # whether the first column counts through the cycle, for trees to split
    leader: bool = False  # whether it is another series, which was found to run ahead
    # For each step, where a known column leaves what the fit saw. `columns` stop at that edge.
    beyond: Floats | None = None  # the factor by which the series goes on along its curve
    uncertainty: Floats | None = None  # its effect's standard deviation, as a share of the series
    # Of a number that is followed past those seen: by how much `columns` fall short of it.
    excess: Floats | None = None
    memories: tuple[float, ...] = ()  # of the taps through which such a number acts

    @property
    def is_number(self) -> bool:
        return self.kind in ("known", "past") and not self.flags

    def term(self, column: int) -> Floats:
        if column == LOG:
            return np.log(np.maximum(self.columns[0], np.finfo(float).tiny))
        values: Floats = self.columns[column]
        return values


@dataclass(frozen=True, eq=False)
class Inputs:
    offered: tuple[Input, ...] = ()
    # Periods in steps that keep the wall clock and the weekday, so a year is 364 days.
    cycles: tuple[int, ...] = ()
    closed: np.ndarray | None = None  # the steps at which a known flag says the series is zero
    closed_by: tuple[str, ...] = ()  # the names of those flags
    stand_ins: Ints | None = None  # for each step, itself or, if it is closed, an open one
    static: tuple[tuple[str, str], ...] = field(default=(), repr=False)  # attributes, by name
    max_delay: int | None = field(default=None, repr=False)  # the user's limit on an input's delay
    once: Once = field(default=unshared, repr=False)  # for the members that forecast from these

    def __iter__(self) -> Iterator[Input]:
        return iter(self.offered)

    def __len__(self) -> int:
        return len(self.offered)

    def __getitem__(self, name: str) -> Input:
        if (found := self.get(name)) is None:
            raise KeyError(f"the input {name!r} is missing")
        return found

    def get(self, name: str) -> Input | None:
        return next((one for one in self.offered if one.name == name), None)

    def of_kind(self, *kinds: Kind) -> "Inputs":
        if kinds not in self._by_kinds:
            offered = tuple(one for one in self.offered if one.kind in kinds)
            self._by_kinds[kinds] = replace(self, offered=offered)
        return self._by_kinds[kinds]

    @cached_property
    def _by_kinds(self) -> dict[tuple[Kind, ...], "Inputs"]:
        return {}

    def matrix(self, names: Iterable[str], steps: int) -> Floats:
        """The first `steps` steps of those inputs, as (columns, steps)."""
        return np.vstack([np.empty((0, steps)), *(self[name].columns[:, :steps] for name in names)])

    def since(self, start: int) -> "Inputs":
        """For the series `y[start:]`."""
        later = tuple(
            replace(one, columns=one.columns[:, start:], beyond=None, uncertainty=None, excess=None)
            for one in self
        )
        closed = None if self.closed is None else self.closed[start:]
        return Inputs(later, self.cycles, closed, static=self.static, max_delay=self.max_delay)

    def beyond(self, times: Ints) -> Floats:
        """What numbers beyond those fitted multiply the series by. Members see it without that."""
        factors = (source.beyond[times] for source in self if source.beyond is not None)
        return math.prod(factors, start=np.ones(times.shape))

    def uncertainty(self, times: Ints) -> Floats:
        """The standard deviation that rare or new values add, as a share of the forecast."""
        variances = (
            source.uncertainty[times] ** 2 for source in self if source.uncertainty is not None
        )
        return np.sqrt(sum(variances, start=np.zeros(times.shape)))

    def as_if_open(self, y: Floats) -> Floats:
        """Members learn what an open step brings, so earlier open ones stand in for the closed."""
        if self.stand_ins is None:
            return y
        return y[np.minimum(self.stand_ins[: y.size], y.size - 1)]

    def when_open(self, observed: Floats) -> Floats:
        """With NaN at the closed steps, which teach a member nothing."""
        if self.closed is None:
            return observed
        return np.where(self.closed[: observed.size], np.nan, observed)

    def shut(self, forecasts: Floats, origins: Ints) -> Floats:
        """Forecasts as (origins, steps), with zero at the closed steps."""
        if self.closed is None:
            return forecasts
        return np.where(self.closed[origins[:, None] + np.arange(forecasts.shape[1])], 0, forecasts)


NO_INPUTS = Inputs()
