"""One series on a regular grid, and a set of them as read."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from taef.series.arrays import Floats, Ints
from taef.series.calendars import Calendar, micros
from taef.series.leader import Leader
from taef.series.schema import Schema
from taef.series.season_detection import detect_seasons
from taef.series.stamps import iso_times
from taef.series.tally import Share, Tally

NOT_READ = "not read: "  # begins the note of a series that is kept empty
CHECK_DATES = "; check the dates"  # ends the note on rows just read that were left out
# A month that was out of stock for a day or two still shows its demand, and a week does not.
_LEAST_SHARE_AVAILABLE = 0.9

Attributes = tuple[tuple[str, str], ...]


@dataclass(frozen=True, eq=False)
class Covariate:
    """A column beside a series: a value for each of its steps, and NaN where there is none."""

    name: str
    values: Floats  # for a column of categories, positions in `categories`
    known: bool  # ahead of time; if not, only up to the last value of the series
    categories: tuple[str, ...] = ()
    summed: bool = False  # in a total: its parts' values were added, and not averaged


@dataclass(frozen=True, eq=False)
class Series:
    """Values oldest first, one for each step of the calendar, NaN where there is none."""

    id: str
    values: Floats
    times: pd.Index
    calendar: Calendar
    notes: tuple[str, ...] = ()
    covariates: tuple[Covariate, ...] = ()
    schema: Schema | None = None  # of the table it was read from
    labels: tuple[str, ...] = ()  # its cell in each of `schema.ids`
    value_name: str = ""  # of the column that held its values
    percent: bool = False  # whether they were written with a percent sign
    tally: Tally | None = None  # if it was summed from transactions
    shares: tuple[Share, ...] = ()  # if it took over the history of other products
    static: Attributes = ()  # each static column's name and text, which is empty if none was given
    # 1 where sales could show demand, 0 where not, a share for merged rows, and NaN if not said.
    available: Covariate | None = None
    is_total: bool = False  # the sum of other series, which was not read
    leaders: tuple[Leader, ...] = ()

    def head(self, steps: int) -> "Series":
        """The first `steps` steps."""
        return self.on_times(self.times[:steps], lambda column: column[:steps])

    def on_times(self, times: pd.Index, move: Callable[[Floats], Floats]) -> "Series":
        """With other `times`, onto which `move` puts each of the `columns`."""

        def moved(covariate: Covariate) -> Covariate:
            return replace(covariate, values=move(covariate.values))

        return replace(
            self,
            values=move(self.values),
            times=times,
            covariates=tuple(map(moved, self.covariates)),
            available=moved(self.available) if self.available else None,
        )

    @property
    def columns(self) -> tuple[Floats, ...]:
        """All that has an entry for each step: the values, the covariates and the availability."""
        beside = (*self.covariates, self.available)
        return (self.values, *(column.values for column in beside if column))

    @property
    def all_covariates(self) -> tuple[Covariate, ...]:
        """The user's columns, and the leaders as past ones. It must be on the wall clock."""
        led = (Covariate(one.id, one.at(self.times), known=False) for one in self.leaders)
        return (*self.covariates, *led)

    @property
    def unavailable(self) -> np.ndarray:
        """For each step, whether the user said that its sales could not show demand."""
        if self.available is None:
            return np.zeros(len(self.values), dtype=bool)
        return self.available.values < _LEAST_SHARE_AVAILABLE

    @property
    def present(self) -> Ints:
        """The positions of the finite values."""
        return np.isfinite(self.values).nonzero()[0]

    @cached_property
    def end(self) -> int:
        """The step after its last finite value, or 0 if it has none."""
        return int(self.present.max(initial=-1)) + 1

    @property
    def has_values(self) -> bool:
        return self.end > 0

    @property
    def last_time(self) -> int:
        """Of its last value, as `micros` gives it. Ask only if it `has_values`."""
        return int(micros(self.times)[self.end - 1])

    def future(self, steps: int) -> pd.Index:
        """The times that follow its last value."""
        return self.calendar.future(self.times, steps, self.end)

    @property
    def seasons(self) -> tuple[int, ...]:
        return self.calendar.seasons if self.calendar.dated else detect_seasons(self.values)


@dataclass(frozen=True, eq=False)
class Dataset:
    """Series with distinct ids, and how they were read: in one line, and in full."""

    series: tuple[Series, ...]
    summary: str
    details: tuple[str, ...] = ()
    # Transactions are summed again when they turn out to be new rows for a model's series. The
    # second argument is the `overlap` option.
    as_new_rows: "Callable[[Sequence[Series], str | None], Dataset] | None" = field(
        default=None, repr=False
    )


def describe(series: Series) -> dict[str, Any]:
    """The facts that `taef inspect` shows. JSON has no infinity, so one counts as missing."""
    present = series.present
    start = end = first = last = None
    if len(present):
        ends = present[[0, -1]]
        start, end = iso_times(series.times[ends])
        first, last = series.values[ends].tolist()
    return {
        "id": series.id,
        "observations": len(present),
        "missing": len(series.values) - len(present),
        "start": start,
        "end": end,
        "first": first,
        "last": last,
        "frequency": series.calendar.frequency,
        "season": min(series.seasons, default=1),
    }
