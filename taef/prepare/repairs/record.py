"""The repairs of one series, which apply alike to it and to its continuation."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from taef.features.effects import Effects
from taef.features.inputs import NO_INPUTS, Inputs
from taef.prepare.repairs.gap_effects import effects_despite_gaps, filled_around, without
from taef.prepare.repairs.gaps import fill_gaps
from taef.prepare.repairs.peaks import Peak
from taef.prepare.repairs.spans import Span
from taef.prepare.repairs.surprises import Surprise
from taef.series.arrays import Floats
from taef.series.records import require


@dataclass(frozen=True)
class Repairs:
    """Positions count from `start`, the first value in use."""

    start: int
    season: int  # the period that guides the filling of gaps, or 1
    shift_at: int = 0
    shift_by: float = 0.0
    shift_factor: float = 1.0
    shocks: tuple[Span, ...] = ()
    ignored: tuple[Span, ...] = ()
    surprises: tuple[Surprise, ...] = ()
    gap_effects: Effects | None = None
    stock_outs: tuple[Span, ...] = ()
    shared: tuple[int, ...] = ()  # the steps at which most of its pool peaked with it
    peaks: tuple[Peak, ...] = ()
    needs: tuple[str, ...] = ()  # known numbers, without which a value says little
    unknown: tuple[Span, ...] = ()  # where one of those is blank
    returns: bool = False  # whether negative values are returns, and count as no demand

    def __post_init__(self) -> None:
        spans = (end for span in self._spans for end in span)
        positions = self.start, self.shift_at, *spans, *(one.at for one in self.surprises)
        require(min(positions) >= 0 and self.season > 0, "a repair lies before the series")
        require(self.shift_factor > 0, "a level shift has no size")

    @property
    def set_aside(self) -> tuple[int, ...]:
        return tuple(surprise.at for surprise in self.surprises if not surprise.believed)

    @property
    def _spans(self) -> tuple[Span, ...]:
        return *self.shocks, *self.ignored, *self.stock_outs, *self.unknown

    @property
    def returning(self) -> tuple[Peak, ...]:
        return tuple(peak for peak in self.peaks if peak.believed)

    def observed(self, values: Floats) -> Floats:
        """From `start` to the last value there is, with NaN for all that is not to be believed."""
        y = values[self.start : np.flatnonzero(np.isfinite(values))[-1] + 1].copy()
        y[~np.isfinite(y)] = np.nan
        if self.returns:
            y[y < 0] = 0
        for at in self.set_aside:
            y[at] = np.nan
        for first, stop in self._spans:
            y[first:stop] = np.nan
        if self.shift_at:
            y[: self.shift_at] = y[: self.shift_at] * self.shift_factor + self.shift_by
        return y

    def unexplained(self, values: Floats, inputs: Inputs) -> Floats:
        """What is judged: the open steps of `observed`, without the known inputs' effects."""
        y = inputs.when_open(self.observed(values))
        return without(self.gap_effects, y, inputs) if self.gap_effects else y

    def filled(self, observed: Floats, inputs: Inputs) -> Floats:
        for one in self.surprises:
            if one.meant is not None and not one.believed:
                observed = np.where(np.arange(observed.size) == one.at, one.meant, observed)
        if self.gap_effects:
            return filled_around(self.gap_effects, observed, inputs, self._fill)
        return self._fill(observed)

    def _fill(self, y: Floats) -> Floats:
        return fill_gaps(y, self.season)

    def apply(self, values: Floats, inputs: Inputs = NO_INPUTS) -> Floats:
        return self.filled(self.observed(values), inputs)

    def informed_by(self, inputs: Inputs, values: Floats, seasons: tuple[int, ...]) -> Self:
        """With the effects of the inputs, which the other methods must then be given."""
        return replace(
            self, gap_effects=effects_despite_gaps(self.observed(values), inputs, seasons)
        )
