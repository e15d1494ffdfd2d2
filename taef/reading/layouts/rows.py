"""Series as a table gives them, before they are laid on calendars."""

from dataclasses import dataclass, replace

import numpy as np

from taef.reading.cells.table import Numbering
from taef.series.arrays import Floats, Ints
from taef.series.schema import Schema
from taef.series.series import Attributes, Covariate
from taef.series.stamps import Stamps


@dataclass(frozen=True)
class Rows:
    """Those of one series: unsorted, perhaps with gaps and repeats."""

    id: str
    values: Floats
    stamps: Stamps | None
    lines: Ints
    covariates: tuple[Covariate, ...] = ()
    labels: tuple[str, ...] = ()
    value_name: str = ""
    percent: bool = False
    static: Attributes = ()

    @property
    def timed(self) -> Stamps:
        """The stamps, where they are known to be there."""
        assert self.stamps is not None
        return self.stamps

    def take(self, rows: np.ndarray) -> "Rows":
        return replace(
            self,
            values=self.values[rows],
            stamps=self.stamps.take(rows) if self.stamps else None,
            lines=self.lines[rows],
            covariates=tuple(replace(one, values=one.values[rows]) for one in self.covariates),
        )


@dataclass(frozen=True)
class Cut:
    """A table, cut into series."""

    parts: list[Rows]
    schema: Schema
    phrase: str  # says which columns they came from
    numbering: Numbering
