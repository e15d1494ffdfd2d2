"""The TAEF method as an estimator."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from taef.api.common import warn_once
from taef.arrays import Floats
from taef.evolution.loop import HISTORY_COLUMNS
from taef.evolution.overrides import Search
from taef.pipeline.config import checked_horizon, configure
from taef.pipeline.ranges import final_range
from taef.pipeline.search_alone import evolve_series, only_series
from taef.reading import read
from taef.runner.execution import Execution
from taef.runner.parallel import lone_controls

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class TAEF(BaseEstimator):
    """Evolves one network for one series, and tests its phase.

    The search trains on the first two thirds and validates on the rest. Except under
    `preset="paper"`, the winner is then refitted on everything. It is chosen for `horizon` steps
    ahead, and can forecast any number. The other parameters are those of `Forecaster`.

    Attributes
    ----------
    lags_, hidden_, trainer_ : the winner's genome. `description_` adds its other genes.
    fitness_ : 1 / (1 + validation MSE), with the training range scaled to [0, 1].
    phase_ : "out" if forecasts lie closer to the last value than to their target, by a test with
        `p_value_`; else "in". That does not say how good they are.
    theil_u_ : the winner's validation MSE over a random walk's, or None if that is zero.
    adjusted_ : whether validation elected the phase-adjusted variant.
    history_ : a data frame with a row per generation.
    """

    def __init__(
        self,
        *,
        preset: str = "default",
        search: Search | None = None,
        season: int | Sequence[int] | None = None,
        horizon: int = 1,
        seed: int = 0,
        n_jobs: int | None = None,
        time_limit: float | None = None,
        allow_negative: bool = False,
        progress: bool = True,
    ) -> None:
        self.preset = preset
        self.search = search
        self.season = season
        self.horizon = horizon
        self.seed = seed
        self.n_jobs = n_jobs
        self.time_limit = time_limit
        self.allow_negative = allow_negative
        self.progress = progress

    def fit(self, y: Any) -> Self:
        """`y` is one series, in any form that `Forecaster.fit` takes."""
        how = Execution(self.n_jobs, self.time_limit, self.progress)
        config = configure(
            horizon=checked_horizon(self.horizon),
            preset=self.preset,
            search=self.search,
            season=self.season,
            seed=self.seed,
            allow_negative=self.allow_negative,
        )
        series = only_series(read(y))
        with lone_controls(series, how) as controls:
            self._evolution = evolve_series(series, config, controls)
        self._y = self._evolution.repairs.apply(series.values)
        self._range = final_range(series, config)
        record = self._evolution.record
        genome, phase = record.genome, record.phase
        self.lags_, self.hidden_, self.trainer_ = genome.lags, genome.hidden, genome.trainer
        self.description_, self.fitness_ = self._evolution.fit.description, record.fitness
        self.phase_, self.p_value_, self.adjusted_ = phase.verdict, phase.p_value, phase.adjusted
        self.theil_u_ = phase.theil_u
        history = pd.DataFrame(record.history, columns=HISTORY_COLUMNS)
        self.history_ = history.astype(dict.fromkeys(HISTORY_COLUMNS[:4], int))
        warn_once([self._evolution.notes])
        return self

    def predict(self, horizon: int | None = None) -> Floats:
        """The values that follow the series."""
        check_is_fitted(self)
        steps = checked_horizon(self.horizon if horizon is None else horizon)
        forecast = self._evolution.fit.forecast(self._y, np.array([self._y.size]), steps)[0]
        return np.clip(forecast, *self._range)

    def plot(self, kind: str = "search") -> "Figure":
        """Plot the "search" by generation, the "lags" it kept, or the "phase" test."""
        from taef.report.search_plots import plot_search  # matplotlib is slow to import

        check_is_fitted(self)
        record = self._evolution.record
        return plot_search(record, [record.genome.lags], kind)
