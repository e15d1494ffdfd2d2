"""Series as a table gives them, before they are laid on calendars."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from taef.flags import worded
from taef.reading.cells.covariates import set_apart
from taef.reading.cells.table import Table
from taef.series.arrays import Floats, Ints
from taef.series.calendars import Calendar
from taef.series.schema import Schema
from taef.series.series import Attributes, Covariate, Series
from taef.series.stamps import Stamps
from taef.series.tally import Tally


@dataclass(slots=True)
class Rows:
    """Those of one series: unsorted, perhaps with gaps and repeats."""

    id: str
    values: Floats
    stamps: Stamps | None  # one object for all the series that have the same
    rows: Ints  # of the table
    covariates: tuple[Covariate, ...] = ()
    labels: tuple[str, ...] = ()
    value_name: str = ""
    percent: bool = False
    static: Attributes = ()
    notes: tuple[str, ...] = ()

    @property
    def timed(self) -> Stamps:
        """The stamps, where they are known to be there."""
        assert self.stamps is not None
        return self.stamps

    def noting(self, note: str) -> "Rows":
        return replace(self, notes=(*self.notes, note))

    def take(self, rows: np.ndarray) -> "Rows":
        return replace(
            self,
            values=self.values[rows],
            stamps=self.stamps.take(rows) if self.stamps else None,
            rows=self.rows[rows],
            covariates=tuple(replace(one, values=one.values[rows]) for one in self.covariates),
        )


@dataclass(frozen=True)
class Cut:
    """A table, cut into series."""

    parts: list[Rows]
    schema: Schema
    phrase: str  # says which columns they came from
    table: Table

    def series(
        self,
        part: Rows,
        calendar: Calendar,
        times: pd.Index,
        place: Callable[[Floats], Floats] = np.asarray,
        notes: tuple[str, ...] = (),
        tally: Tally | None = None,
    ) -> Series:
        """That of `part`, whose rows `place` puts on the `times`."""
        inputs, available = set_apart([replace(c, values=place(c.values)) for c in part.covariates])
        return Series(
            id=part.id,
            values=place(part.values),
            times=times,
            calendar=calendar,
            tally=tally,
            notes=tuple(map(worded, part.notes + notes)),
            covariates=tuple(one for one in inputs if one.known or one.name != part.value_name),
            available=available,
            static=part.static,
            schema=self.schema,
            labels=part.labels,
            value_name=part.value_name,
            percent=part.percent,
        )
