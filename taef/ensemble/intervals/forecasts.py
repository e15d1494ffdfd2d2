"""An ensemble's forecasts, with all that the size of their errors may rest on."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from taef.features.inputs import Inputs
from taef.series.arrays import Floats, Ints


@dataclass(frozen=True)
class Forecasts:
    """`paths`, `disagreement`, `certain` and `untested` are as (origins, steps)."""

    observed: Floats  # the series, with NaN for what was filled and for its certain zeros
    inputs: Inputs
    origins: Ints
    paths: Floats
    disagreement: Floats  # the members' mean distance from the path
    certain: np.ndarray  # where the series is known to be zero
    # A standard deviation, in the series' units, for what no held-out error could show.
    untested: Floats
    outvoted: np.ndarray  # (origins, members): those that lost their say
    # From the members that give quantiles: how far the 10% one lies below, and the 90% one above.
    bands: Floats | None

    def by_origin(self) -> Iterator[Self]:
        for row in range(self.origins.size):
            one = slice(row, row + 1)
            yield replace(
                self,
                origins=self.origins[one],
                paths=self.paths[one],
                disagreement=self.disagreement[one],
                certain=self.certain[one],
                untested=self.untested[one],
                outvoted=self.outvoted[one],
                bands=None if self.bands is None else self.bands[:, one],
            )

    @property
    def times(self) -> Ints:
        return self.origins[:, None] + np.arange(self.paths.shape[1])
