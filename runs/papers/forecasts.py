"""Out-of-sample forecasts from the papers' members, and the errors of any forecast."""

from collections.abc import Sequence

import numpy as np

import taef
from runs.papers.experiment import Figures
from taef.features.task import Task
from taef.models.member import Member
from taef.series import Dataset, Series, metrics
from taef.series.arrays import Floats

DEFAULT_ENSEMBLE = "Default ensemble"
_MEASURES = {
    "mse": metrics.mse,
    "rmse": metrics.rmse,
    "mae": metrics.mae,
    "mape": metrics.mape,
    "arv_adhikari": metrics.arv_adhikari,
}


def one_step(members: Sequence[Member], y: Floats, start: int, stop: int, task: Task) -> Floats:
    """Forecasts of y[start:stop], a column per member, each fitted once on y[:start]."""
    origins = np.arange(start, stop)
    fits = (member.fit(y[:start], task) for member in members)
    return np.hstack([fit.forecast(y[: stop - 1], origins, 1) for fit in fits])


def errors(actual: Floats, forecasts: dict[str, Floats]) -> Figures:
    return {
        model: {name: measure(actual, forecast) for name, measure in _MEASURES.items()}
        for model, forecast in forecasts.items()
    }


def default_ensemble(series: Series, test: int, seed: int, horizon: int = 1) -> dict[str, float]:
    """The `ensemble` row of `taef compare`, with no setting but the test's layout."""
    data = Dataset((series,), series.id)
    comparison = taef.compare(data, horizon, test=test, seed=seed, n_jobs=1, progress=False)
    row = comparison.leaderboard().set_index("model").loc["ensemble"]
    return {name: float(row[name]) for name in ("mse", "rmse", "mae", "mape", "theil", "pocid")}
