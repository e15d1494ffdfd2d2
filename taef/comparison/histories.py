"""What an updated model would know of a series at each origin of a test period."""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from taef.ensemble.config import Config
from taef.ensemble.result import Ensemble
from taef.ensemble.validation.held_out import member_forecasts
from taef.ensemble.validation.merging import outvoted
from taef.models.member import Fit, middle
from taef.prepare.prepared import PreparedSeries
from taef.prepare.repairs import Repairs
from taef.prepare.repairs.finding import as_of, as_told
from taef.prepare.value_kind import ValueKind, find_kind
from taef.series import Series
from taef.series.arrays import Floats, Ints
from taef.series.origins import targets_after


@dataclass(frozen=True)
class Histories:
    runs: list[tuple[PreparedSeries, Ints]]  # as repaired, with the origins that see it so
    recorded: Floats  # the series with nothing set aside or moved, and only its gaps filled
    actual: Floats  # (origins, steps), with NaN for what is not to be scored
    certain: np.ndarray  # (origins, steps): where the series is known to be zero
    kinds: list[ValueKind]  # of the values after each origin

    @classmethod
    def of(cls, series: Series, ensemble: Ensemble, config: Config, origins: Ints) -> Self:
        """`origins` count from the start of the series. The fit was made at the first."""
        horizon = config.horizon_of(series)
        kinds = [find_kind(series, config, at).after(series.values[:at]) for at in origins]
        fitted = as_told(ensemble.repairs, series, config.ignore)
        ensemble, origins = replace(ensemble, repairs=fitted), origins - fitted.start
        prepared = ensemble.prepared(series, horizon)
        repairs = as_of(fitted, series, prepared.inputs, ensemble.zeros, origins)
        judged = zip(repairs, origins, strict=True)
        runs = [
            (
                replace(prepared, repairs=then, observed=then.observed(series.values)),
                np.array([origin for _, origin in run]),
            )
            for then, run in itertools.groupby(judged, key=lambda pair: pair[0])
        ]
        told = as_told(Repairs(fitted.start, fitted.season), series, config.ignore)
        return cls(
            runs=runs,
            recorded=told.apply(series.values),
            actual=targets_after(fitted.observed(series.values), origins, horizon),
            certain=np.vstack([run.closed(at, horizon) for run, at in runs]),
            kinds=kinds,
        )

    @cached_property
    def limits(self) -> Floats:
        """The floors and the ceilings, as (2, origins, 1)."""
        return np.array([(kind.floor, kind.ceiling) for kind in self.kinds]).T[..., None]

    def possible(self, forecasts: Floats) -> Floats:
        """Those from each origin, kept to the kind of values that the series had shown by then."""
        forecasts = np.clip(forecasts, *self.limits)
        never_falls = np.array([[kind.never_falls] for kind in self.kinds])
        return np.where(never_falls, np.maximum.accumulate(forecasts, axis=1), forecasts)

    def forecast(self, fit: Fit) -> Floats:
        steps = self.actual.shape[1]
        return np.vstack([middle(member_forecasts(fit, run, at, steps)) for run, at in self.runs])

    def yardstick(self, fit: Fit, *, knows_closures: bool) -> Floats:
        """A naive forecast repeats what was recorded, or it would flatter every other model."""
        inputs, origins = self.runs[0][0].inputs, np.concatenate([at for _, at in self.runs])
        y = inputs.as_if_open(self.recorded) if knows_closures else self.recorded
        return fit.forecast(y, origins, self.actual.shape[1])

    def without_outvoted(self, members: Floats) -> Floats:
        """Forecasts as (origins, steps, members), with NaN for a member that loses its say."""
        answered = ~np.isnan(members).any(axis=(0, 1))
        ends = np.cumsum([origins.size for _, origins in self.runs])
        parts = zip(np.split(members[..., answered], ends[:-1]), self.runs, strict=True)
        silenced = np.zeros((len(members), answered.size), bool)
        silenced[:, answered] = np.vstack([outvoted(part, run, at) for part, (run, at) in parts])
        return np.where(silenced[:, None], np.nan, members)
