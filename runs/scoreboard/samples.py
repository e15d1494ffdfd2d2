"""The scoreboard's rows. All but the papers' use tuning windows or series, never scored ones."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import taef
from runs import cases, shocks, tasks
from runs.papers import sources
from runs.retail import forecasters, sets
from runs.rolling import Options, score_task, taef_forecaster
from runs.totals import hierarchies
from taef.series import Dataset

# A row's `error` enters its family's mean. Its other figures are only shown.
Figures = dict[str, float]
_SHOCKED_SHARE = 0.2


class Row(NamedTuple):
    family: str
    name: str
    score: Callable[[int], Figures]  # of a seed


def rows(data: Path) -> Iterator[Row]:
    papers = (
        (sources.SUNSPOTS_TO_1987, 67),
        (sources.LYNX, 14),
        (sources.AIRLINE, 12),
        (sources.DOW_JONES, 355),
    )
    for source, test in papers:
        yield Row("papers", source.name, partial(_one_step, source, test, data))
    for name, every in ("M3", 8), ("Tourism", 8):
        yield Row("competitions", name, partial(_competition, name, every))
    everyday = Options(data, tuning=True, windows=3, series=6, history=5000)
    for task in tasks.NINE + tasks.TWELVE:
        yield Row("everyday", task.name, partial(_rolling, task, everyday))
    for task in tasks.driven(data).values():
        yield Row("driven", task.name, partial(_rolling, task, Options(data, True, windows=5)))
    for chosen in sets.SETS.values():
        yield Row("retail", chosen.name, partial(_retail, chosen, data))
    for case in hierarchies.CASES[::2]:
        yield Row("totals", case.name, partial(_totals, case, data))
    yield Row("shocks", "a fifth", partial(_shocks, data))


def _one_step(source: sources.Source, test: int, data: Path, seed: int) -> Figures:
    series = source.load(data)
    backtest = taef.compare(Dataset((series,), ""), 1, test=test, seed=seed, progress=False)
    mse = backtest.leaderboard().set_index("model")["mse"]
    return {"error": mse["ensemble"], "random walk": mse["random_walk"]}


def _competition(name: str, every: int, seed: int) -> Figures:
    scores = []
    for case in cases.load(name, None, scored=False)[::every]:
        season = list(case.seasons) or 1
        model = taef.Forecaster(case.test.size, season=season, seed=seed, progress=False)
        frame = model.fit({case.id: case.train}).predict(level=cases.LEVELS)
        bounds = {n: (frame[f"lo-{n}"].values, frame[f"hi-{n}"].values) for n in cases.LEVELS}
        scores.append(case.score(frame["forecast"].to_numpy(), bounds))
    means = pd.DataFrame(scores).mean()
    return {"error": means["mase"], "msis": means["msis95"], "cover": means["cover80"]}


def _rolling(task: tasks.Task, options: Options, seed: int) -> Figures:
    scores = score_task(task, options, *taef_forecaster(task, seed, options))
    return {"error": scores["sql"], "mase": scores["mase"], "cover": scores["cover"]}


def _retail(chosen: sets.RetailSet, data: Path, seed: int) -> Figures:
    case = sets.window(chosen, sets.load(chosen, data, 40), chosen.windows)
    scores = sets.scores(case, forecasters.ours(chosen, case, seed=seed))
    return {
        "error": scores["quantile loss"],
        "squared": scores["squared error"],
        "stock cover": scores["covered"],
    }


def _totals(case: hierarchies.Case, data: Path, seed: int) -> Figures:
    return {"error": hierarchies.reconciled_score(case, data, back=1, seed=seed)}


def _shocks(data: Path, seed: int) -> Figures:
    trials = shocks.all_trials(data, share=_SHOCKED_SHARE, preset="fast", seed=seed)
    return {
        "wild": float(trials["wild"].sum()),
        "falsely certain": float(trials["falsely certain"].sum()),
        "moved": float(np.mean(trials["moved"].dropna() > 0.15)),
    }
