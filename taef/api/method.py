"""The TAEF method as an estimator."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from taef.api.common import read_with_covariates, shared_arguments, warn_once
from taef.ensemble.config import Config, checked_horizon, configure
from taef.ensemble.search_alone import Evolution, evolve_series, only_series
from taef.ensemble.unrolled import Unrolled, innovations, unroll
from taef.forecast.tables.candidates import NEWEST, candidate_row
from taef.learners.layers import Layers
from taef.prepare.input_notes import guesses
from taef.prepare.value_kind import find_kind
from taef.reading import read
from taef.runner.ahead import ready_to_forecast
from taef.runner.execution import Execution
from taef.runner.parallel import lone_controls
from taef.search.overrides import Search
from taef.search.record import HISTORY_COLUMNS, pareto_front
from taef.series import Series, extend
from taef.series.arrays import Floats
from taef.series.notes import Note
from taef.storage.archive import write_search
from taef.storage.atomic import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class TAEF(BaseEstimator):
    """Evolves one network for one series, and tests its phase.

    Genomes are judged over folds of the whole series, and the winner is trained on all of it.
    Under `preset="paper"` they train on the first two thirds, and are judged on the rest. The
    winner is chosen for `horizon` steps ahead, and can forecast any number. The other parameters
    are those of `Forecaster`.

    Attributes
    ----------
    lags_, hidden_, trainer_ : the winner's genome. `description_` adds its other genes.
    inputs_ : the names of the inputs that it kept.
    taps_ : what it reads, in the order of its weights: a data frame of `input` ("" for the series
        itself), `delay` and `memory`. `features_` has the same in words.
    weights_ : its `hidden`, `hidden_bias`, `output`, `output_bias` and `skip` weights.
    innovations_ : each value of the series as the network sees it, and as it forecasts it.
    fitted_ : its one-step forecast of each value of the series, or NaN before it has its lags.
    fitness_ : 1 / (1 + one-step validation MSE), with the training range scaled to [0, 1].
    phase_ : "out" if forecasts of the last third lie closer to the last value than to their
        target, by a test with `p_value_`; else "in". That does not say how good they are. The test
        is of the winner as trained on the first two thirds.
    theil_u_ : the MSE of those forecasts over a random walk's, or None if that is zero.
    adjusted_ : whether they elected the phase-adjusted variant.
    history_ : a data frame with a row per generation.
    candidates_ : a data frame with a row per genome tried, in the order of training.
    front_ : those of the candidates that none beats in both `error` and number of `weights`.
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
        known: str | Sequence[str] | None = None,
        past: str | Sequence[str] | None = None,
        holidays: str | None = None,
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
        self.known = known
        self.past = past
        self.holidays = holidays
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
            holidays=self.holidays,
        )
        series = only_series(read_with_covariates(y, self.known, self.past))
        with lone_controls(series, how, config) as controls:
            evolution = evolve_series(series, config, controls)
        warn_once([evolution.notes])
        return self._keep(config, evolution)

    def predict(
        self, horizon: int | None = None, *, future: Any = None, history: Any = None
    ) -> Floats:
        """The values that follow the series, or else those that follow another `history`.

        `future` is as for `Forecaster.predict`.
        """
        evolution, steps = self._ahead(horizon, future, history)
        [forecast] = evolution.forecast(np.array([evolution.length]), steps)
        return find_kind(evolution.series, self._config).clip(forecast)

    def unroll(
        self, horizon: int | None = None, *, future: Any = None, history: Any = None
    ) -> Unrolled:
        """All that `predict` uses besides `weights_`, as arrays, to work a forecast out by hand."""
        evolution, steps = self._ahead(horizon, future, history)
        return unroll(evolution, steps, find_kind(evolution.series, self._config))

    def update(self, new_rows: Any) -> Self:
        """Take in the values that follow the series. The network and its weights stay."""
        check_is_fitted(self)
        longer = extend(self._evolution.series, self._read(new_rows))
        return self._keep(self._config, self._evolution.continued(longer))

    def plot(self, kind: str = "search") -> "Figure":
        """The "search", its "candidates" or their "front", or the "network", "lags" or "phase"."""
        from taef.report.search_plots import plot_evolution  # matplotlib is slow to import

        check_is_fitted(self)
        return plot_evolution(self._evolution, kind)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the winner and the record of its search to a file for `taef.load`."""
        check_is_fitted(self)
        with replacing(Path(path)) as draft:
            write_search(draft, self._config, self._evolution)

    def _read(self, data: Any) -> Series:
        """As the first rows were read."""
        series = self._evolution.series
        return replace(only_series(read(data, earlier=[series])), id=series.id)

    def _ahead(self, horizon: int | None, future: Any, history: Any) -> tuple[Evolution, int]:
        """With the known columns ahead, and the number of steps."""
        check_is_fitted(self)
        steps = checked_horizon(self.horizon if horizon is None else horizon)
        config, evolution = replace(self._config, horizon=steps), self._evolution
        if history is not None:
            evolution = evolution.applied_to(self._read(history))
        [series] = ready_to_forecast([evolution.series], config, future)
        kept = replace(
            series, covariates=tuple(c for c in series.covariates if c.name in self.inputs_)
        )
        reasons = guesses(evolution.plan, kept, series.end, steps)
        warn_once([tuple(Note("covariates", reason) for reason in reasons)])
        return replace(evolution, series=series), steps

    def _keep(self, config: Config, evolution: Evolution) -> Self:
        self._config, self._evolution = config, evolution
        record, winner = evolution.record, evolution.winner
        genome, phase = winner.network.genome, record.phase
        self.lags_, self.hidden_, self.trainer_ = genome.lags, genome.hidden, genome.trainer
        self.inputs_, self.features_ = genome.input_names, genome.feature_names
        taps = [(tap.input, tap.delay, tap.memory) for tap in genome.all_taps]
        self.taps_ = pd.DataFrame(taps, columns=["input", "delay", "memory"])
        self.innovations_ = innovations(evolution)
        self.weights_ = Layers.of(winner.network.weights, genome.features, genome.hidden)
        self.description_, self.fitness_ = winner.description, record.fitness
        self.phase_, self.p_value_, self.adjusted_ = phase.verdict, phase.p_value, phase.adjusted
        self.theil_u_ = phase.theil_u
        self.fitted_ = find_kind(evolution.series, config).clip(evolution.fitted())
        history = pd.DataFrame(record.history, columns=HISTORY_COLUMNS)
        self.history_ = history.astype(dict.fromkeys(HISTORY_COLUMNS[:4], int))
        self.candidates_ = pd.DataFrame(map(candidate_row, evolution.candidates))
        self.candidates_["winner"] = [
            tried.genome == record.genome for tried in evolution.candidates
        ]
        for name in "error", *NEWEST:
            self.candidates_[name] = self.candidates_.pop(name)
        self.front_ = self.candidates_.iloc[pareto_front(evolution.candidates)]
        return self


def restored(config: Config, evolution: Evolution) -> TAEF:
    series = evolution.series
    model = TAEF(horizon=config.horizon_of(series), **shared_arguments(config, [series]))
    return model._keep(config, evolution)
