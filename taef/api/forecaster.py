"""The forecaster: evolved networks and hand-picked models, combined, for any number of series."""

import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from ensembles import Combiner
from taef.api.common import (
    config_from,
    named_columns,
    pick,
    read_with_covariates,
    shared_arguments,
    warn,
    warn_once,
)
from taef.api.method import TAEF, restored
from taef.ensemble.config import Config
from taef.ensemble.result import Result
from taef.errors import InputError
from taef.flags import worded
from taef.forecast.explanation import Response, responses
from taef.forecast.forecast import Forecast
from taef.forecast.recording import (
    as_foreseen,
    every_forecast,
    with_issued,
    with_reconciled,
    without_standing,
)
from taef.forecast.results import Results
from taef.forecast.tables import (
    Columns,
    checked_columns,
    drivers_frame,
    held_out_frame,
    leaderboard_frame,
    responses_frame,
)
from taef.forecast.tables.candidates import candidates_frame
from taef.forecast.tables.history import history_frame
from taef.forecast.tables.record import TrackRecord
from taef.forecast.tables.styles import styled
from taef.forecast.tables.sums import samples_frame
from taef.forecast.tables.track import track_frame
from taef.forecast.totals import with_totals
from taef.forecast.totals.lagging import lag_notes
from taef.reading import ReadOptions
from taef.report.issued import explanation_of, report_of
from taef.report.notebook import forecaster_html
from taef.report.review import Review
from taef.runner.ahead import checked_overrides, forecast_ahead, unseen_notes
from taef.runner.execution import Execution
from taef.runner.forecasting import fit_all, require_a_forecast
from taef.runner.inputs import series_to_fit
from taef.runner.mapping import map_each
from taef.runner.pooling import pooling_hint
from taef.runner.recording import after_update
from taef.runner.updating import read_new_rows, refit_all, update_all
from taef.search.overrides import Search, as_search
from taef.series.notes import tally
from taef.storage.archive import Saved, open_model, write_model
from taef.storage.atomic import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Forecaster(BaseEstimator):
    """Evolves networks for each series, and combines them with hand-picked models.

    Parameters
    ----------
    horizon : steps to forecast. By default it follows from each series' frequency.
    preset : "fast", "default", "best", or "paper" for the method as published.
    search : a `taef.Search`, to override parts of the preset.
    season : a period, several, or 1 for none. By default from the dates, or else the values.
    seed : with a series' id and data, it settles the result.
    n_jobs : processes, as in joblib; -1 is every core.
    time_limit : seconds for the whole of `fit`, shared among the series.
    members : hand-picked models in place of the usual ones, such as ["ets", "arima(1,1,0)"].
    combiner : a name from `ensembles.names()`, or a combiner.
    allow_negative : let a series that was never negative have negative forecasts and bounds.
    bounds : the least and the most that a value can be, such as (0, 100). Either may be None.
    ignore : periods not to learn from, such as [("2020-03", "2020-05")], with both ends included.
        For single series, give them by id: {"A": [("2020-03", "2020-05")]}.
    known : columns known ahead, such as promotions. `predict` needs their future values.
    past : columns known only up to the last value, such as visits.
    holidays : a country or region whose public holidays count, such as "US" or "DE-BY".
    pool : also fit members once over all the series, so that they learn from each other.
    leaders : let each series use the pasts of others that run ahead of it.
    static : columns that describe a series and never change, such as a brand.
    available : a column that is false or 0 where sales could not show demand.
    totals : also forecast totals, and make all add up. True nests the id columns. Or list each
        total's id or static columns, such as ["region", ["region", "brand"]].
    replaces : products that take over another's history, such as {"NEW": "OLD"}.
    pretrained : add a pretrained model as a member: True, or a name on the hub or a folder.
    progress : show progress on standard error.

    Attributes
    ----------
    ids_ : the series' ids, as text.
    summary_ : how the data were read, in one line.
    """

    _record: TrackRecord
    _given: Sequence[Result]  # the latest forecasts from a `future`, for the record

    def __init__(
        self,
        horizon: int | None = None,
        *,
        preset: str = "default",
        search: Search | None = None,
        season: int | Sequence[int] | None = None,
        seed: int = 0,
        n_jobs: int | None = None,
        time_limit: float | None = None,
        members: Any = None,
        combiner: str | Combiner = "auto",
        allow_negative: bool = False,
        bounds: tuple[float | None, float | None] | None = None,
        ignore: Sequence[Any] | Mapping[Any, Any] | None = None,
        known: str | Sequence[str] | None = None,
        past: str | Sequence[str] | None = None,
        holidays: str | None = None,
        pool: bool = False,
        leaders: bool = False,
        static: str | Sequence[str] | None = None,
        available: str | None = None,
        totals: bool | Sequence[str | Sequence[str]] | None = None,
        replaces: Mapping[Any, Any] | None = None,
        pretrained: bool | str | os.PathLike[str] = False,
        progress: bool = True,
    ) -> None:
        self.horizon = horizon
        self.preset = preset
        self.search = search
        self.season = season
        self.seed = seed
        self.n_jobs = n_jobs
        self.time_limit = time_limit
        self.members = members
        self.combiner = combiner
        self.allow_negative = allow_negative
        self.bounds = bounds
        self.ignore = ignore
        self.known = known
        self.past = past
        self.holidays = holidays
        self.pool = pool
        self.leaders = leaders
        self.static = static
        self.available = available
        self.totals = totals
        self.replaces = replaces
        self.pretrained = pretrained
        self.progress = progress

    def fit(self, data: Any) -> Self:
        """`data` is a path, a list, an array, or a pandas or polars series or frame."""
        how = self._execution()
        config = config_from(vars(self))
        dataset = read_with_covariates(data, self.known, self.past, self.static, self.available)
        if self.progress and (hint := pooling_hint(len(dataset.series), config)):
            print(worded(hint), file=sys.stderr)
        results = fit_all(with_totals(series_to_fit(dataset.series, config), config), config, how)
        require_a_forecast(results)
        self._keep(Saved(config, results), dataset.summary)
        warn_once([result.notes for result in results])
        return self

    def predict(
        self,
        horizon: int | None = None,
        level: float | Iterable[float] | None = (80, 95),
        *,
        future: Any = None,
        quantiles: float | Iterable[float] | None = None,
        members: bool = False,
        style: str = "taef",
        mean: bool = False,
        over: int | str | None = None,
        overrides: Any = None,
        reconcile: str = "auto",
        common_origin: bool = False,
        year_starts: int = 1,
    ) -> pd.DataFrame:
        """Columns `unique_id`, `ds`, `forecast`, and `lo-` and `hi-` for each level in percent.

        Parameters
        ----------
        future : a table of the known columns over the horizon, unless the data had those rows.
            Another one is a what-if: the model does not change.
        quantiles : add a column such as `q-0.9` for each.
        members : add a column for each member's own forecast.
        style : "input" for the data's own id and time columns, with their names and types, or
            "nixtla" for statsforecast's. "utilsforecast" is that, with each quantile named as the
            end of an interval, as `evaluate` needs. These three give polars for polars.
        mean : add a column `mean`. With totals or `over`, `forecast` is the mean already.
        over : sum by so many steps, or by "week", "month", "quarter" or "year". A period that has
            begun counts its actual values so far.
        overrides : a table of changes to hold fixed: id, time, `value` or `percent`, and `reason`.
            It adds the columns `unadjusted` and `reason`. It is a what-if, which later forecasts
            do without, though `track_record` judges the latest.
        reconcile : how totals are made to agree: "bottom_up", "weighted" or "mint". By default,
            whichever did best on the held-out forecasts.
        common_origin : start all the forecasts after the latest value of any series.
        year_starts : the month in which years and quarters begin, such as 4 for April.
        """
        columns = checked_columns(
            level=level,
            quantiles=quantiles,
            members=members,
            style=style,
            mean=mean,
            over=over,
            reconcile=reconcile,
            common_origin=common_origin,
            year_starts=year_starts,
        )
        forecast = self._forecast(columns, future, horizon, overrides)
        if future is not None and horizon is None and not common_origin:
            self._given = list(forecast.fitted)
        if overrides is not None:
            self._record = with_issued(self._record, forecast)
        return forecast.frame(native=True)

    def sample(
        self,
        n: int = 200,
        seed: int = 0,
        *,
        horizon: int | None = None,
        future: Any = None,
        overrides: Any = None,
        reconcile: str = "auto",
        style: str = "taef",
    ) -> pd.DataFrame:
        """Possible futures of all the series together: `unique_id`, `ds`, `sample`, `y`.

        They follow the forecast's quantiles, errors go together as they did on the held-out
        values, and in each sample the totals add up. The keywords are as for `predict`.
        The frame may have 20 million rows.
        """
        columns = checked_columns(level=None, style=style, reconcile=reconcile)
        results = self._ahead(self._fitted(), future, horizon)
        series = [result.series for result in results]
        changes = checked_overrides(overrides, series, self._config, columns)
        distribution = Forecast(Results.of(results), self._config, columns, changes).joint
        sampled = distribution.sample(n, seed)
        if distribution.caveats:
            warn(" ".join(distribution.caveats))
        return styled(samples_frame(sampled), style, (paths.series for paths in sampled))

    def explain(
        self,
        horizon: int | None = None,
        *,
        future: Any = None,
        overrides: Any = None,
        reconcile: str = "auto",
        style: str = "taef",
    ) -> pd.DataFrame:
        """Each forecast as parts that add up to it: `unique_id`, `ds`, `part`, `value`.

        The parts are `level and trend`, each season, `holidays`, and each covariate by its name.
        Totals bring `adding up`, and overrides `overrides`. The keywords are as for `predict`.
        """
        columns = checked_columns(level=None, style=style, reconcile=reconcile)
        return explanation_of(self._forecast(columns, future, horizon, overrides), native=True)

    def held_out(self, *, style: str = "taef") -> pd.DataFrame:
        """The latest forecasts of the values that chose and weighed the members.

        Columns `unique_id`, `ds`, `cutoff` (the last time seen), `y`, `ensemble`, and one for each
        member. Only forecasts that do not overlap are kept, of about 120 values or one horizon.
        `style` is as for `predict`.
        """
        return self._styled(held_out_frame(self._fitted()), style)

    def drivers(self) -> pd.DataFrame:
        """A row per series and `input`: whether it was `kept`, and the `error_saved` by it.

        That is the share of the held-out absolute error that the input saves, beside the others.
        Where its response is clear and fades, `delay` is the peak and `total_effect` the sum, whose
        80% range runs from `total_lo-80` to `total_hi-80`.
        """
        results = self._fitted()
        return drivers_frame(results, self._responses())

    def responses(self) -> pd.DataFrame:
        """What one more unit of an `input`, for one step, adds to the series `delay` steps later.

        Columns `unique_id`, `input`, `delay`, `effect`, `lo-80` and `hi-80`, for the inputs that
        were kept. It describes the model, and proves no cause.
        """
        results = self._fitted()
        return responses_frame(results, self._responses())

    def leaderboard(self) -> pd.DataFrame:
        """A row per series and member, under an `ensemble` row that holds the series' status."""
        results = Results.of(self._fitted())
        return leaderboard_frame(list(results.noting(lag_notes(results.series))))

    def candidates(self) -> pd.DataFrame:
        """A row per genome that any search tried, as in `TAEF.candidates_`.

        It also has `unique_id` (blank for a pool), `space`, and the `member` that a genome became.
        """
        return candidates_frame(self._fitted())

    def history(self, *, style: str = "taef") -> pd.DataFrame:
        """The values that the model holds, before any repair: `unique_id`, `ds`, `y`."""
        return self._styled(history_frame(result.series for result in self._fitted()), style)

    def track_record(self, *, style: str = "taef") -> pd.DataFrame:
        """Every forecast issued, the one that stands now included, beside what happened.

        Columns `unique_id`, `ds`, `cutoff` (the last time seen), `forecast`, `lo-80`, `hi-80`,
        `simple` (the best simple rule's), `y` once it is known, `adjusted` after overrides, and
        `lead`, the step. A series keeps its latest forecasts, up to 500 rows.
        """
        results = self._fitted()
        record = with_reconciled(self._record, results, self._config)
        return self._styled(track_frame(every_forecast(results, record)), style)

    def update(self, new_rows: Any, *, adapt: bool = False, overlap: str | None = None) -> Self:
        """Take in new observations without a new search. After an error, nothing has changed.

        A series whose rows cannot be used keeps its model, with the status "not updated".
        With `adapt`, the models go on learning: they train on the new rows, breed a little, and
        are weighed again. `overlap` says what transactions dated among the old ones are: late
        lines to "add", or a new export to "replace" them.
        """
        before, config, how = self._fitted(), self._with_functions(), self._execution()
        dataset = read_new_rows(before, new_rows, ReadOptions(overlap=overlap))
        results = update_all(before, dataset.series, config, how, adapt=adapt)
        standing = as_foreseen(before, self._given, results)
        record = after_update(self._record, standing, results, config, how)
        self._keep(Saved(config, results, record=record), f"Updated. {dataset.summary}")
        warn_once([result.notes for result in results])
        return self

    def review(self) -> Review:
        """What the last `update` showed. Print it to read how the forecast before it did.

        It has `outcomes`, a frame of the new values beside their forecasts; `scores()` by lead
        time; `needs_a_look`; `to_json()`; and the lists of ids `not_updated`, `without_new_rows`,
        `due_for_adapting` and `due_for_refit`.
        """
        check_is_fitted(self)
        if self._review is None:
            raise InputError("There is nothing to review. Call update(new_rows) first.")
        return self._review

    def refit(self) -> Self:
        """Search and fit anew, with the same settings, on all the rows that the model holds."""
        before, config = self._fitted(), self._with_functions()
        results = refit_all(before, config, self._execution())
        saved = Saved(config, results, record=without_standing(self._record, results))
        self._keep(saved, "Fitted anew on the model's own data")
        warn_once([result.notes for result in results])
        return self

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a model file for `taef.load` or `taef predict`."""
        results = self._fitted()
        with replacing(Path(path)) as draft:
            write_model(draft, Saved(self._config, results, record=self._record))

    def plot(
        self, unique_id: Any = None, kind: str = "forecast", *, future: Any = None
    ) -> "Figure":
        """A plot: "forecast", "held_out", "responses", "search", "lags" or "phase"."""
        from taef.report.plots import plot_result  # matplotlib is slow to import

        result = pick(self._fitted(), unique_id)
        if kind != "forecast":
            return plot_result(result, kind)
        if not self._config.totals:
            return plot_result(self._ahead([result], future)[0], kind)
        forecast, id_ = self._forecast(Columns(), future, None, None), result.series.id
        sums = forecast.steps.get(id_)
        return plot_result(pick(list(forecast.results), id_), kind, sums=sums)

    def report(
        self,
        path: str | os.PathLike[str],
        *,
        future: Any = None,
        over: int | str | None = None,
        overrides: Any = None,
        year_starts: int = 1,
    ) -> None:
        """Write the self-contained HTML report. The keywords are as for `predict`."""
        columns = checked_columns(level=(80, 95), style="taef", over=over, year_starts=year_starts)
        forecast = self._forecast(columns, future, None, overrides)
        page = report_of(forecast, self._review).page(self.summary_)
        with replacing(Path(path)) as draft:
            draft.write_bytes(page)

    def _repr_html_(self) -> str:
        return self._repr_mimebundle_().get("text/html", "")

    def _repr_mimebundle_(self, **options: Any) -> dict[str, str]:
        """Until it is fitted, a notebook shows scikit-learn's view of its parameters."""
        if not hasattr(self, "ids_"):
            return super()._repr_mimebundle_(**options)
        return {
            "text/plain": repr(self),
            "text/html": forecaster_html(self._results, self.summary_),
        }

    def _forecast(
        self, columns: Columns, future: Any, horizon: int | None, overrides: Any
    ) -> Forecast:
        results = self._ahead(self._fitted(), future, horizon, columns.common_origin)
        series = [result.series for result in results]
        changes = checked_overrides(overrides, series, self._config, columns)
        forecast = Forecast(Results.of(results), self._config, columns, changes)
        if forecast.caveats:
            warn(" ".join(forecast.caveats))
        return forecast

    def _ahead(
        self,
        results: Sequence[Result],
        future: Any,
        horizon: int | None = None,
        common_origin: bool = False,
    ) -> Sequence[Result]:
        how = self._execution()
        ahead = forecast_ahead(
            results, self._config, future, horizon, how=how, common_origin=common_origin
        )
        if message := tally(unseen_notes(results, ahead)):
            warn(message)
        return ahead

    def _responses(self) -> list[list[Response]]:
        """Each worker would load a pretrained model for itself."""
        how = Execution(jobs=1) if self._config.pretrained else self._execution()
        return map_each(responses, self._results, how)

    def _styled(self, frame: pd.DataFrame, style: str) -> pd.DataFrame:
        return styled(frame, style, (result.series for result in self._results))

    def _keep(self, saved: Saved, summary: str) -> None:
        self._config, self._results, self._record = saved.config, saved.results, saved.record
        self._given = ()
        series = [result.series for result in saved.results]
        self._review = Review(saved.record, series, saved.results) if saved.record.updated else None
        self.ids_ = [result.series.id for result in saved.results]
        self.summary_ = summary

    def _fitted(self) -> Sequence[Result]:
        check_is_fitted(self)
        return self._results

    def _with_functions(self) -> Config:
        """A loaded model lacks the user's functions, until `set_params` gives them again."""
        saved, given = self._config.search, as_search(self.search)
        return replace(self._config, search=saved.completed_by(given) if saved and given else saved)

    def _execution(self) -> Execution:
        return Execution(self.n_jobs, self.time_limit, self.progress)


def load(path: str | os.PathLike[str]) -> Forecaster | TAEF:
    """Open a saved model. The file holds only JSON and numbers, so no code runs."""
    with open_model(Path(path)) as file:
        if file.holds_a_search:
            return restored(file.config, file.search())
        saved = Saved(file.config, list(file.results()), record=file.record())
    config, series = saved.config, [result.series for result in saved.results]
    columns = named_columns(series)
    model = Forecaster(
        config.horizon,
        members=config.members,
        combiner=config.combiner,
        bounds=None if config.bounds == (None, None) else config.bounds,
        ignore=list(config.ignore) or None,
        pool=config.pool,
        leaders=config.leaders,
        static=columns["static"] or None,
        available=next(iter(columns["available"]), None),
        totals=config.totals or None,
        replaces=dict(config.replaces) or None,
        pretrained=config.pretrained or False,
        **shared_arguments(config, series),
    )
    model._keep(saved, f"Loaded {Path(path).name}")
    return model
