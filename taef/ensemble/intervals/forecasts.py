"""An ensemble's forecasts, with all that the size of their errors may rest on."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from taef.features.inputs import Inputs
from taef.series.arrays import Floats, Ints


@dataclass(frozen=True)
class Forecasts:
    """`paths`, `disagreement` and `certain` are as (origins, steps)."""

    observed: Floats  # the series, with NaN for what was filled and for its certain zeros
    inputs: Inputs
    origins: Ints
    paths: Floats
    disagreement: Floats  # the members' mean distance from the path
    certain: np.ndarray  # where the series is known to be zero
    # From the members that give quantiles: how far the 10% one lies below, and the 90% one above.
    reach: Floats | None = None
    outvoted: np.ndarray | None = None  # (origins, members): those that lost their say
    # A standard deviation, in the series' units, for what no held-out error could show.
    doubt: Floats | None = None

    def by_origin(self) -> Iterator[Self]:
        for row in range(self.origins.size):
            own = slice(row, row + 1)
            yield replace(
                self,
                origins=self.origins[own],
                paths=self.paths[own],
                disagreement=self.disagreement[own],
                certain=self.certain[own],
                reach=None if self.reach is None else self.reach[:, own],
                outvoted=None if self.outvoted is None else self.outvoted[own],
                doubt=None if self.doubt is None else self.doubt[own],
            )

    @property
    def times(self) -> Ints:
        return self.origins[:, None] + np.arange(self.paths.shape[1])
