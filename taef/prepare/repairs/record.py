"""The repairs of one series, which apply alike to it and to its continuation."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from taef.arrays import Floats
from taef.inputs import NO_INPUTS, Inputs
from taef.prepare.repairs.gap_effects import GapEffects
from taef.prepare.repairs.gaps import fill_gaps
from taef.prepare.repairs.outliers import find_outliers
from taef.storable import require, storable

Span = tuple[int, int]  # the first position, and the one after the last


@storable("surprise")
@dataclass(frozen=True)
class Surprise:
    """A value that came after the fit, far outside the 80% interval of one step ahead."""

    at: int
    lower: float
    upper: float
    borne_out_at: int = 0  # the position of the value that bore it out, if one did


@storable("repairs")
@dataclass(frozen=True)
class Repairs:
    """Positions count from `start`, the first value in use."""

    start: int
    season: int  # the period that guides the filling of gaps, or 1
    outliers: tuple[int, ...] = ()
    shift_at: int = 0
    shift_by: float = 0.0
    shift_factor: float = 1.0
    shocks: tuple[Span, ...] = ()
    ignored: tuple[Span, ...] = ()
    surprises: tuple[Surprise, ...] = ()
    gap_effects: GapEffects | None = None
    stock_outs: tuple[Span, ...] = ()

    def __post_init__(self) -> None:
        spans = (end for span in (*self.shocks, *self.ignored, *self.stock_outs) for end in span)
        positions = self.start, self.shift_at, *self.outliers, *spans, *self.distrusted
        require(min(positions) >= 0 and self.season > 0, "a repair lies before the series")
        require(self.shift_factor > 0, "a level shift has no size")

    @property
    def distrusted(self) -> tuple[int, ...]:
        return tuple(one.at for one in self.surprises if not one.borne_out_at)

    def observed(self, values: Floats) -> Floats:
        """From `start` to the last value there is, with NaN for all that is not to be believed."""
        y = values[self.start : np.flatnonzero(np.isfinite(values))[-1] + 1].copy()
        y[~np.isfinite(y)] = np.nan
        y[[*self.outliers, *self.distrusted]] = np.nan
        for first, stop in (*self.shocks, *self.ignored, *self.stock_outs):
            y[first:stop] = np.nan
        y[: self.shift_at] = y[: self.shift_at] * self.shift_factor + self.shift_by
        return y

    def filled(self, observed: Floats, inputs: Inputs) -> Floats:
        if self.gap_effects:
            return self.gap_effects.fill(observed, inputs, self.season)
        return fill_gaps(observed, self.season)

    def apply(self, values: Floats, inputs: Inputs = NO_INPUTS) -> Floats:
        return self.filled(self.observed(values), inputs)

    def informed_by(self, inputs: Inputs, values: Floats) -> Self:
        """Gaps are then filled with the effects of the inputs, which `apply` must be given."""
        return replace(self, gap_effects=GapEffects.of(self.observed(values), inputs, self.season))

    def unjudged(self, values: Floats) -> Floats:
        """As `observed`, but with the outliers and the surprises left in."""
        return replace(self, outliers=(), surprises=()).observed(values)

    def rejudged(self, values: Floats) -> Self:
        """With the outliers of these values. More rows may bear out what looked like one."""
        return replace(self, outliers=find_outliers(self.unjudged(values)))

    def ignoring(self, steps: np.ndarray) -> Self:
        """`steps` marks those of the whole series that are to be ignored."""
        return replace(self, ignored=spans_of(steps[self.start :]))


def spans_of(marks: np.ndarray) -> tuple[Span, ...]:
    edges = np.flatnonzero(np.diff(marks, prepend=False, append=False)).tolist()
    return tuple(zip(edges[::2], edges[1::2], strict=True))
