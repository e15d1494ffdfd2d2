"""What an updated model would know of a series at each origin of a test period."""

import itertools
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from taef.arrays import Floats, Ints
from taef.inputs import Inputs
from taef.models.member import Fit
from taef.pipeline.surprises import as_of, review
from taef.prepare.ranges import running_range
from taef.results.result import Ensemble
from taef.series import Series
from taef.series.origins import targets_after
from taef.settings.config import Config
from taef.settings.periods import steps_within
from taef.validation.isolation import Failure, attempt
from taef.validation.validation import checked_forecast


@dataclass(frozen=True)
class Histories:
    runs: list[tuple[Floats, Ints]]  # the series as repaired, and the origins that see it so
    inputs: Inputs
    actual: Floats  # (origins, steps), with NaN for what is not to be scored
    certain: np.ndarray  # (origins, steps): where the series is known to be zero
    floors: Floats  # (origins, 1)
    ceilings: Floats

    @classmethod
    def of(cls, series: Series, ensemble: Ensemble, config: Config, origins: Ints) -> Self:
        """`origins` count from the start of the series. The fit was made at the first."""
        horizon = config.horizon_of(series)
        floors, ceilings = (ends[origins - 1, None] for ends in running_range(series, config))
        fitted = ensemble.repairs.ignoring(steps_within(config.ignore, series))
        ensemble, origins = replace(ensemble, repairs=fitted), origins - fitted.start
        inputs = ensemble.inputs(series, horizon)
        last = int(origins[-1])
        seen = series.values[: fitted.start + last]
        # Without a member's forecasts there is nothing to be surprised by. It fails in its own row.
        reviewed = attempt(partial(review, ensemble, seen, inputs, since=ensemble.length))
        repairs = fitted if isinstance(reviewed, Failure) else reviewed[0]
        judged = zip(as_of(repairs, series.values, origins), origins, strict=True)
        runs = [
            (then.apply(series.values, inputs), np.array([origin for _, origin in run]))
            for then, run in itertools.groupby(judged, key=lambda pair: pair[0])
        ]
        return cls(
            runs=runs,
            inputs=inputs,
            actual=targets_after(fitted.observed(series.values), origins, horizon),
            certain=np.vstack([ensemble.zeros.ahead(*run, horizon, inputs) for run in runs]),
            floors=floors,
            ceilings=ceilings,
        )

    def forecast(self, fit: Fit, inputs: Inputs) -> Floats:
        horizon = self.actual.shape[1]
        return np.vstack([checked_forecast(fit, *run, horizon, inputs) for run in self.runs])
