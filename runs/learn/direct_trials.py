"""Direct learners on a panel, with no other member: what they learn from, and their error."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from runs.learn.panels import Panel
from taef.ensemble.ensemble import Ensemble
from taef.ensemble.fitting import fall_back
from taef.ensemble.pooling import pooled_set
from taef.ensemble.validation.held_out import member_forecasts
from taef.ensemble.validation.members import aims
from taef.ensemble.validation.pool import pool_key
from taef.features.direct.training_set import TrainingSet
from taef.models.direct import DirectFit
from taef.models.member import RescaledFit, middle
from taef.prepare.prepared import PreparedSeries, prepare
from taef.series import Series
from taef.series.arrays import Floats, Ints
from taef.series.origins import targets_after
from taef.series.scaling import Scale


class Test(NamedTuple):
    """A series over the panel's windows, as a model that was fitted before them sees it."""

    prepared: PreparedSeries
    origins: Ints
    actual: Floats  # (origins, steps)
    scale: float

    @classmethod
    def of(cls, panel: Panel, series: Series, ensemble: Ensemble) -> Self:
        horizon, origins = panel.config.horizon_of(series), panel.origins(series)
        prepared = ensemble.prepared(series, horizon)
        actual = targets_after(series.values, origins, horizon)
        return cls(prepared, origins - ensemble.repairs.start, actual, panel.scale(series))


def testable(panel: Panel) -> list[Series]:
    """Those with a scale, and with values up to the first window and through the last."""
    ends = ((each, [panel.origins(each)[0] - 1, -1]) for each in panel.series)
    whole = (each for each, at in ends if at[0] > 0 and np.isfinite(each.values[at]).all())
    return [each for each in whole if panel.scale(each) > 0]


@dataclass(frozen=True)
class DirectTrial:
    panel: Panel
    rate: bool
    pasts: list[PreparedSeries]
    tests: list[Test]

    def training_set(self) -> TrainingSet:
        key, config = pool_key(self.pasts[0].series, self.pasts[0].task), self.panel.config
        training = pooled_set(self.pasts, key, config.settings.rows, config.seed, self.rate)
        assert training is not None
        return training

    def error(self, fits: Sequence[DirectFit]) -> float:
        """Of the fits' mean: the scaled absolute error, or for a rate the root of the squared."""
        errors = []
        for past, test in zip(self.pasts, self.tests, strict=True):
            scale, steps = Scale.of(past.learnt), test.actual.shape[1]
            paths = (
                middle(
                    member_forecasts(RescaledFit(fit, scale), test.prepared, test.origins, steps)
                )
                for fit in fits
            )
            misses = np.abs(np.mean(list(paths), axis=0) - test.actual) / test.scale
            errors.append(np.sqrt(np.nanmean(misses**2)) if self.rate else np.nanmean(misses))
        return float(np.mean(errors))


def direct_trial(panel: Panel, rate: bool) -> DirectTrial | None:
    """Only of a pool, or of a series that stands alone in its panel."""
    pasts, tests = [], []
    for series in testable(panel) if panel.config.pool or len(panel.series) == 1 else ():
        past = prepare(panel.past(series), panel.config)
        ensemble = fall_back(panel.config, past.series, "").ensemble
        if ensemble and rate in aims(past):
            pasts.append(past)
            tests.append(Test.of(panel, series, ensemble))
    enough = pasts and 3 * len(pasts) >= len(panel.series)
    return DirectTrial(panel, rate, pasts, tests) if enough else None
