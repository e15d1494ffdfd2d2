"""An honest comparison of evolved networks, hand-picked models and combiners."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ensembles import Combiner
from taef.api.common import pick, warn_once
from taef.comparison import verdicts
from taef.comparison.backtest import Backtest
from taef.pipeline.config import configure
from taef.reading import read
from taef.runner.comparing import backtest_all
from taef.runner.execution import Execution
from taef.storage.atomic import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Comparison:
    """What `taef.compare` found. Print it for a summary; `verdict` holds the plain answer."""

    def __init__(self, backtests: Sequence[Backtest], summary: str) -> None:
        self._backtests, self._summary = backtests, summary
        self.verdict = "\n".join(verdicts.verdict(backtests))

    def leaderboard(self) -> pd.DataFrame:
        """A row per series and model, best first, with its test errors and significance tests."""
        return verdicts.scores_frame(self._backtests)

    def ranks(self) -> pd.DataFrame:
        """A row per model, with its mean rank and wins over all series."""
        return verdicts.ranks_frame(self.leaderboard())

    def plot(self, unique_id: Any = None, kind: str = "forecast") -> "Figure":
        """The "forecast" of the test period, the models' "errors", or "search", "lags", "phase"."""
        from taef.report.plots import plot_backtest  # matplotlib is slow to import

        return plot_backtest(pick(self._backtests, unique_id), kind)

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write the self-contained HTML report."""
        from taef.report.page import comparison_page

        page = comparison_page(self._backtests, self._summary)
        with replacing(Path(path)) as draft:
            draft.write_bytes(page)

    def __repr__(self) -> str:
        from taef.report.text import comparison_text

        return comparison_text(self._backtests)


def compare(
    data: Any,
    horizon: int | None = None,
    *,
    test: int | None = None,
    preset: str = "default",
    season: int | Sequence[int] | None = None,
    seed: int = 0,
    n_jobs: int | None = None,
    time_limit: float | None = None,
    members: Any = None,
    combiner: str | Combiner = "auto",
    allow_negative: bool = False,
    progress: bool = True,
) -> Comparison:
    """Backtest on the last `test` values of each series, which no search, weight or choice sees.

    Models are fitted once, before the test period, and forecast `horizon` steps from each of its
    origins. `test` defaults to a fifth of the series or three horizons, and at most a third. The
    other arguments are those of `Forecaster`.
    """
    how = Execution(n_jobs, time_limit, progress)
    config = configure(
        horizon=horizon,
        preset=preset,
        season=season,
        seed=seed,
        members=members,
        combiner=combiner,
        allow_negative=allow_negative,
    )
    dataset = read(data)
    backtests = backtest_all(dataset.series, config, test, how)
    warn_once([backtest.notes for backtest in backtests])
    return Comparison(backtests, dataset.summary)
