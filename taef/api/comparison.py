"""An honest comparison of evolved networks, hand-picked models and combiners."""

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ensembles import Combiner
from taef.api.common import config_from, pick, read_with_covariates, warn_once
from taef.comparison.findings import Findings
from taef.comparison.ranking import Friedman
from taef.comparison.repeats import checked_repeats
from taef.comparison.splits import checked_splitter
from taef.errors import ForecastWarning, InputError
from taef.flags import worded
from taef.forecast.tables.styles import styled
from taef.report.comparison_report import comparison_page, comparison_text
from taef.report.notebook import comparison_html
from taef.runner.comparing import backtest_all
from taef.runner.execution import Execution
from taef.runner.inputs import series_to_fit
from taef.search.overrides import Search
from taef.storage.atomic import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Comparison:
    """What `taef.compare` found. Print it for a summary; `verdict` holds the plain answer."""

    def __init__(self, findings: Findings, summary: str) -> None:
        self._findings, self._summary = findings, summary
        self.verdict = "\n".join(findings.verdict)

    def leaderboard(self) -> pd.DataFrame:
        """A row per series and model, best first, with its test errors and significance tests."""
        return self._findings.scores.copy()

    def ranks(self) -> pd.DataFrame:
        """A row per model, with its mean rank and wins: where no hand-picked one did better."""
        return self._findings.ranks.copy()

    def friedman(self) -> Friedman:
        """Friedman's test over the series: `statistic`, `p_value`, mean `ranks`, and `pairs`.

        It ranks the hand-picked models, the evolved winner and elite, and the ensemble. `pairs`
        holds the p-value for each two of them, with Holm's correction. NaN means not tested.
        """
        return self._findings.friedman

    def intervals(self) -> pd.DataFrame:
        """A row per series: the ensemble's `quantile_loss`, `sql`, `cover_80` and `cover_95`.

        The loss is over the deciles. Up to 30 origins of each fit count, and no pretrained model.
        """
        return self._findings.intervals.copy()

    def by_seed(self) -> pd.DataFrame:
        """A row per series, `seed`, `search` and `model`: the "ensemble", or its "networks"."""
        if self._findings.by_seed is None:
            raise InputError("The test was not repeated. Pass --seeds or --control.")
        return self._findings.by_seed.copy()

    def by_level(self) -> pd.DataFrame:
        """With totals: a row per level and way of reconciling, with `wape`, `bias` and `rmse`."""
        if self._findings.by_level is None:
            raise InputError("No totals were tested. Pass --totals, and at least two series.")
        return self._findings.by_level.copy()

    def forecasts(self, *, style: str = "taef") -> pd.DataFrame:
        """Columns `unique_id`, `ds`, `cutoff` (the last time seen), `y`, and one for each model.

        `style` is as for `Forecaster.predict`.
        """
        if self._findings.left_out:
            warnings.warn(worded(self._findings.left_out), ForecastWarning, stacklevel=2)
        series = (backtest.series for backtest in self._findings.tested)
        return styled(self._findings.forecasts(), style, series)

    def plot(self, unique_id: Any = None, kind: str = "forecast") -> "Figure":
        """One series' "forecast", "errors", "search", "lags", "phase", or "breeding" by controls.

        Over all series, "ranks" is the critical-difference diagram, and "seeds" shows the repeats.
        """
        from taef.report.comparison_plots import plot_findings  # matplotlib is slow to import

        findings = self._findings
        return plot_findings(findings, kind, lambda: pick(findings.backtests, unique_id))

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write the self-contained HTML report."""
        page = comparison_page(self._findings, self._summary)
        with replacing(Path(path)) as draft:
            draft.write_bytes(page)

    def __repr__(self) -> str:
        return comparison_text(self._findings)

    def _repr_html_(self) -> str:
        return comparison_html(self._findings)


def compare(
    data: Any,
    horizon: int | None = None,
    *,
    test: int | None = None,
    refit: int = 1,
    seeds: int = 1,
    control: bool = False,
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
) -> Comparison:
    """Backtest on the last `test` values of each series, which no search, weight or choice sees.

    Models are fitted once, before the test period, and forecast `horizon` steps from each of its
    origins. With `refit`, they are fitted anew at that many evenly spaced origins. `test` defaults
    to a fifth of the series or three horizons, and at most a third. With `seeds`, the ensemble is
    tested again under the next seeds, and with `control` under random search and with the first
    population alone. The other arguments are those of `Forecaster`.
    """
    config = config_from(locals())
    how = Execution(n_jobs, time_limit, progress)
    dataset = read_with_covariates(data, known, past, static, available)
    series = series_to_fit(dataset.series, config)
    splitter, repeats = (
        checked_splitter(config, test, refit),
        checked_repeats(config, seeds, control),
    )
    findings = backtest_all(series, config, splitter, how, repeats)
    warn_once([backtest.notes for backtest in findings.backtests])
    return Comparison(findings, dataset.summary)
