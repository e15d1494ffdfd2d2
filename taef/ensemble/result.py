"""A series with its ensemble, its forecast and its notes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from taef.ensemble.ensemble import Ensemble as Ensemble
from taef.ensemble.intervals.counts import Counts
from taef.ensemble.intervals.partly_counts import MixedSpread
from taef.ensemble.intervals.spread import EVEN_LEVELS, Spread
from taef.ensemble.newcomers.newcomer import Newcomer
from taef.ensemble.pretrained.member import Blend, PretrainedMember, weighted
from taef.models.member import middle
from taef.prepare.prepared import PreparedSeries
from taef.series import Series
from taef.series.arrays import Floats, Ints
from taef.series.calendars import zone_of
from taef.series.notes import Note
from taef.series.records import require


@dataclass(frozen=True)
class Result:
    """A series with its forecast. One with no values has no ensemble.

    Its forecast is then empty, unless it is a `newcomer` that is forecast from those like it.
    """

    series: Series
    ensemble: Ensemble | None
    forecast: Floats
    floor: float
    notes: tuple[Note, ...]
    ceiling: float = math.inf
    newcomer: Newcomer | None = None
    blend: Blend | None = None  # once the ensemble's pretrained member has had its say

    def __post_init__(self) -> None:
        require(self.floor <= self.ceiling, "the floor is above the ceiling")
        require(
            self.forecast.ndim == 1 and np.isfinite(self.forecast).all(),
            "the forecast is not finite",
        )
        if self.ensemble:
            started = self.ensemble.repairs.start < self.series.values.size
            require(
                started and self.series.present.size and self.forecast.size,
                "a fit has no values or forecast",
            )
        if self.blend:
            joined = self.ensemble and self.ensemble.pretrained
            require(joined and self.blend.others.size == self.forecast.size, "a stray blend")
        if self.newcomer:
            require(self.series.values.size and self.forecast.size, "a new product has no forecast")

    @property
    def has_forecast(self) -> bool:
        return self.spread is not None

    @property
    def spread(self) -> Spread | Counts | MixedSpread | None:
        source = self.ensemble or self.newcomer
        return source.spread if source else None

    @property
    def future(self) -> pd.Index:
        """The times forecast, which follow the last value there is, or that of the others."""
        if self.newcomer:
            calendar, times = self.series.calendar, self.series.times
            first = calendar.ticks(times[:1])[0] + self.newcomer.start
            return calendar.stamps(first + np.arange(self.forecast.size), zone_of(times))
        end = self.series.present[-1] + 1
        return self.series.calendar.future(self.series.times[:end], self.forecast.size)

    @property
    def modelled(self) -> Series:
        return self.ensemble.modelled(self.series) if self.ensemble else self.series

    @property
    def unlearnt(self) -> int:
        """How many steps it has taken in that its models have not learnt from."""
        if self.ensemble is None:
            return 0
        length = int(self.modelled.present[-1]) + 1 - self.ensemble.repairs.start
        return max(length - self.ensemble.learnt, 0)

    def noting(self, note: Note) -> "Result":
        return replace(self, notes=(*self.notes, note))

    def within_limits(self, forecasts: Floats) -> Floats:
        return np.clip(forecasts, self.floor, self.ceiling)

    def quantiles(self, probabilities: Sequence[float] | Floats) -> Floats:
        """A row for each probability, which lies strictly between 0 and 1."""
        if self.spread is None:
            return np.empty((len(probabilities), 0))
        levels = np.array(probabilities, float)
        if self.blend is None or self.pack:  # counts follow from the blended rate
            return self.within_limits(self.spread.quantiles(self.forecast, levels))
        assert self.ensemble is not None and self.ensemble.pretrained is not None
        pretrained = self.within_limits(self.blend.pretrained.quantiles(levels))
        others = self.within_limits(self.spread.quantiles(self.blend.others, levels))
        both = weighted(pretrained, others, self.ensemble.pretrained.weight)
        counted = self.spread.in_packs(both) if isinstance(self.spread, MixedSpread) else both
        return self.within_limits(counted)

    def bounds(self, level: float) -> tuple[Floats, Floats]:
        """The central interval of that percentage. It always holds the forecast."""
        tail = (100 - level) / 200
        lower, upper = self.quantiles([tail, 1 - tail])
        return np.minimum(lower, self.forecast), np.maximum(upper, self.forecast)

    @property
    def mean(self) -> Floats:
        """Of the distribution that `quantiles` describes. Sparse demand is forecast at it."""
        if self.spread is None:
            return self.forecast
        if isinstance(self.spread, Counts):
            return self.within_limits(self.spread.mean(self.forecast))
        return self.quantiles(EVEN_LEVELS).mean(axis=0)

    @property
    def pack(self) -> float:
        """The unit in which sparse demand is counted, and otherwise 0."""
        return self.spread.pack if isinstance(self.spread, Counts) else 0.0

    def prepared(self) -> tuple[PreparedSeries, Ints]:
        """The series as the members get it, and which steps after it `forecast` covers."""
        assert self.ensemble is not None
        steps = self.ensemble.steps(self.series, self.forecast.size)
        return self.ensemble.prepared(self.modelled, int(steps.max()) + 1), steps

    def member_forecasts(self) -> dict[str, Floats]:
        """What each member said, whether or not that was possible. They are not stored."""
        if self.ensemble is None:
            return {}
        prepared, steps = self.prepared()
        end, reach = np.array([prepared.y.size]), prepared.task.horizon
        said = zip(
            self.ensemble.members, self.ensemble.member_forecasts(prepared, end, reach), strict=True
        )
        forecasts = {member.name: middle(quantiles)[0, steps] for member, quantiles in said}
        if self.blend:
            forecasts[PretrainedMember.name] = self.blend.pretrained.point(rate=bool(self.pack))
        return forecasts

    def simple_forecast(self) -> Floats:
        """What the best simple rule says of the steps that `forecast` covers."""
        if self.ensemble is None:
            return self.forecast
        prepared, steps = self.prepared()
        end = np.array([prepared.y.size])
        paths = self.ensemble.held_out.rule.forecast(prepared.learnt, end, prepared.task.horizon)
        return prepared.inputs.shut(paths, end)[0, steps]
