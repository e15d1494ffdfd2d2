"""How often the 80% range of a horizon's total holds it, for single series and for their sum."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import taef
from runs import tasks
from runs.tasks import Task
from taef.ensemble.config import Config, configure
from taef.ensemble.result import Result
from taef.forecast.totals import JointForecast, with_totals
from taef.runner.execution import Execution
from taef.runner.forecasting import fit_all
from taef.runner.updating import update_all
from taef.series import Series
from taef.series.arrays import Floats

# Those of the shared tasks that have several series of one kind.
_NAMES = [
    "hospital",
    "rossmann_1d",
    "rossmann_1w",
    "hierarchical_sales_1d",
    "hierarchical_sales_1w",
    "m_dense_1d",
    "ett_1d",
    "ett_1w",
    "ecdc_ili",
    "world_co2_emissions",
    "carparts",
]
TASKS = [tasks.TASKS[name] for name in _NAMES]
_WINDOWS_PER_FIT = 5
_FEWEST_VALUES = 20
Window = tuple[list[Result], Config, Floats]


def windows(
    task: Task, folder: Path, most_series: int, tuning: bool, jobs: int, **settings: Any
) -> Iterator[Window]:
    """The model before each window, and the parts' values in it. Tuning takes earlier windows.

    One with a gap has no true total, and is left out.
    """
    parts = _parts(task, folder, most_series)
    config = configure(horizon=task.horizon, totals=True, pool=True, **settings)
    how, results = Execution(jobs), list[Result]()
    last = task.windows * tuning
    count = 10 if tuning else min(task.windows, 10)
    for number, back in enumerate(range(last + count, last, -1)):
        cuts = [part.values.size - back * task.horizon for part in parts]
        if min(cuts) < max(_FEWEST_VALUES, 2 * task.horizon):
            continue
        pasts = [_past(part, cut, task.horizon) for part, cut in zip(parts, cuts, strict=True)]
        if results and number % _WINDOWS_PER_FIT and task.windows > 1:
            results = update_all(results, pasts, config, how)
        else:
            results = fit_all(with_totals(pasts, config), config, how)
        actual = [part.values[cut:][: task.horizon] for part, cut in zip(parts, cuts, strict=True)]
        if np.isfinite(actual).all():
            yield results, config, np.array(actual)


def _parts(task: Task, folder: Path, most: int) -> list[Series]:
    """Evenly spaced among the series that span the table."""
    frame = tasks.load(task, folder).drop(columns="left")
    counts = frame.groupby("unique_id", sort=False)["y"].count()
    ends = frame.groupby("unique_id", sort=False)["ds"].max()
    ids = counts.index[(counts >= counts.median()) & (ends == ends.mode()[0])]
    frame = frame[frame["unique_id"].isin(ids[:: max(len(ids) // most, 1)][:most])]
    known = [name for name in frame.columns[3:] if name not in task.past]
    columns = {"known": known or None, "past": list(task.past) or None}
    return list(taef.read(frame, id="unique_id", time="ds", value="y", **columns).series)


def _past(part: Series, cut: int, horizon: int) -> Series:
    """With the known columns over the horizon."""
    if not any(column.known for column in part.covariates):
        return part.head(cut)
    longer, seen = part.head(cut + horizon), np.arange(cut + horizon) < cut
    covariates = tuple(
        replace(column, values=np.where(seen | column.known, column.values, np.nan))
        for column in longer.covariates
    )
    return replace(longer, values=np.where(seen, longer.values, np.nan), covariates=covariates)


def covered(window: Window) -> dict[str, float]:
    """Sparse demand often lands on a bound, which counts as inside."""
    results, config, actual = window
    steps, totals = actual.shape[1], actual.sum(axis=1)

    def inside(results: list[Result], config: Config, totals: Floats) -> np.ndarray:
        rows = JointForecast(results, config, over=steps).sums(steps).rows
        lower, upper = np.array([sums.quantiles([0.1, 0.9])[:, 0] for sums in rows]).T
        return (lower <= totals) & (totals <= upper)

    parts = [result for result in results if not result.series.is_total]
    reconciled = inside(results, config, np.append(totals.sum(), totals))
    ends = np.array([part.bounds(80) for part in parts])
    return {
        "alone": inside(parts, replace(config, totals=False), totals).mean(),
        "part": reconciled[1:].mean(),
        "total": reconciled[0],
        "step": ((ends[:, 0] <= actual) & (actual <= ends[:, 1])).mean(),
    }


HEADER = ["Task", "Windows", "A series alone", "As a part", "Grand total", "A single step"]


def rows(
    folder: Path, most: int, tuning: bool, jobs: int, **settings: Any
) -> Iterator[list[object]]:
    every = []
    for task in TASKS:
        covers = [
            covered(window) for window in windows(task, folder, most, tuning, jobs, **settings)
        ]
        every += covers
        if covers:
            yield [f"`{task.name}`", len(covers), *pd.DataFrame(covers).mean().map("{:.2f}".format)]
    yield ["All windows", len(every), *pd.DataFrame(every).mean().map("{:.3f}".format)]
