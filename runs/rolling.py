"""Forecast a task window by window, as a user would, and score each window."""

import argparse
import functools
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

import taef
from runs import tasks
from runs.beside_pretrained import cpu_of_the_member, without_the_member
from runs.tasks import QUANTILES, Task

_KEYS = ["unique_id", "ds"]
CONTROLS: dict[str, dict[str, Any]] = {"first": {"generations": 0}, "random": {"breeding": False}}
_QUICK_WINDOWS, _QUICK_SERIES, _QUICK_VALUES = 5, 20, 70_000


@dataclass(frozen=True)
class Options:
    """Which windows are scored, and how taef is run on them."""

    data: Path
    tuning: bool = False  # the windows before the scored ones
    quick: bool = False
    windows: int | None = None  # only the last so many
    series: int | None = None
    history: int | None = None  # steps before the first window
    noise: int = 0  # random walks, added as known columns
    preset: str = "default"
    control: str = ""
    refit: int = 5  # fit anew at every so-manyth window
    plain: bool = False  # update without adapting
    pretrained: bool = False
    leaders: bool = False
    jobs: int = 1

    @classmethod
    def of(cls, arguments: argparse.Namespace) -> Self:
        given = {name: value for name, value in vars(arguments).items() if value is not None}
        return cls(**{name: given[name] for name in cls.__dataclass_fields__ if name in given})


class Window(NamedTuple):
    number: int
    history: pd.DataFrame
    new_rows: pd.DataFrame  # since the window before
    rows: pd.DataFrame  # to be forecast
    known: list[str]


Forecast = Callable[[Window], pd.DataFrame]
# What only the benchmark asks for: the forecast with more columns, and any without the member.
Details = Callable[[pd.DataFrame], list[pd.DataFrame]]


def score_task(
    task: Task,
    options: Options,
    forecast: Forecast,
    details: Details = lambda frame: [frame],
) -> dict[str, Any]:
    """Means over the windows. CPU seconds are this process's, and so all of them with one job."""
    scores = []
    for window in windows_of(task, options):
        started = time.process_time()
        with cpu_of_the_member() as batches:
            frame = forecast(window)
        cpu = time.process_time() - started
        scored, *others = (_scores(task, window, each) for each in details(frame))
        for alone in others:
            scored |= {
                f"{name} alone": x for name, x in (alone | {"cpu": cpu - sum(batches)}).items()
            }
        scores.append({"cpu": cpu} | scored)
    print(f"{task.name}: {sum(row['cpu'] for row in scores):.0f} CPU s", file=sys.stderr)
    return {"task": task.name, **pd.DataFrame(scores).mean(), "windows": scores}


def with_noise(frame: pd.DataFrame, columns: int) -> pd.DataFrame:
    steps = np.random.default_rng(0).normal(size=(len(frame), columns))
    walks = pd.DataFrame(steps, frame.index).groupby(frame["unique_id"]).cumsum()
    return frame.join(walks.add_prefix("walk_"))


def windows_of(task: Task, options: Options) -> Iterator[Window]:
    frame = tasks.load(task, options.data, options.series)
    count = min(options.windows or task.windows, task.windows)
    if options.quick:
        fitting = max(_QUICK_VALUES // (frame["left"].max() + 1), 1)
        frame = tasks.load(task, options.data, min(options.series or _QUICK_SERIES, fitting))
        count = min(count, _QUICK_WINDOWS)
    left = frame.pop("left") - task.step * task.windows * options.tuning
    if options.tuning:  # half of what comes before the scored windows is left to learn from
        count = min(count, max(int(left.max()) // (2 * task.step), 1))
    frame = with_noise(frame, options.noise)
    known = [name for name in frame.columns[3:] if name not in task.past]
    # A store that is being rebuilt has blank rows, which must be forecast but are never scored.
    last_known = frame.groupby("unique_id")[known].ffill()
    carried = frame.fillna(last_known[frame["y"].isna()]) if known else frame
    oldest = task.horizon + task.step * (count - 1) + (options.history or np.inf)
    for number in range(count):
        ahead = task.horizon + task.step * (count - 1 - number)
        history = frame[(left >= ahead) & (left < oldest)]
        if history.empty:
            raise SystemExit(f"{task.name} is too short for {count} such windows. Pass --windows.")
        new_rows = history[left[history.index] < ahead + task.step]
        rows = carried[left.between(ahead - task.horizon, ahead - 1)]
        yield Window(number, history, new_rows, rows, known)


def taef_forecaster(task: Task, seed: int, options: Options) -> tuple[Forecast, Details]:
    model = taef.Forecaster(
        task.horizon,
        preset=options.preset,
        seed=seed,
        n_jobs=options.jobs,
        past=list(task.past) or None,
        search=taef.Search(**CONTROLS.get(options.control, {})),
        progress=False,
    )
    if options.pretrained:
        model.set_params(pretrained=True)
    if options.leaders:
        model.set_params(leaders=True)
    asked: dict[str, Any] = {}

    def forecast(window: Window) -> pd.DataFrame:
        _, history, new_rows, rows, known = window
        if not window.number % options.refit:
            model.set_params(known=known or None, pool=history["unique_id"].nunique() > 1)
            model.fit(history)
        elif options.plain:
            model.update(new_rows)
        else:
            model.update(new_rows, adapt=True)
        # A series whose last values are blank is forecast from its last real one, and so further.
        ids = history["unique_id"]
        last = history["y"].notna().groupby(ids).cumsum()
        blank = (last == last.groupby(ids).transform("max")) & history["y"].isna()
        awake = ids.isin(rows.dropna(subset="y")["unique_id"]) & (last > 0)
        beyond = int(blank[awake].groupby(ids).sum().max())
        future = _future(_without_first_gaps(window), known, beyond) if known else None
        asked.update(horizon=task.horizon + beyond if beyond else None, level=None, future=future)
        return model.predict(**asked, quantiles=QUANTILES)

    def details(frame: pd.DataFrame) -> list[pd.DataFrame]:
        others = without_the_member(model)
        alone = others.predict(**asked, quantiles=QUANTILES, members=True)
        frames = [(frame, model), (alone, others)][: 1 + options.pretrained]
        return [rows.assign(**_networks_alone(alone, its.leaderboard())) for rows, its in frames]

    return forecast, details


def _scores(task: Task, window: Window, forecast: pd.DataFrame) -> dict[str, float]:
    forecast = forecast.astype({"ds": window.rows["ds"].dtype})
    rows = window.rows[[*_KEYS, "y"]].merge(forecast, "left", _KEYS)
    scale, ids, y = tasks.scales(window.history, task.scale_lag), rows["unique_id"], rows["y"]
    scored = y.notna() & ids.map(scale).notna()
    if rows["forecast"][scored].isna().any():
        raise SystemExit(f"{task.name}: a scored value has no forecast.")
    quantiles = rows[[f"q-{level:g}" for level in QUANTILES]].to_numpy()
    networks = rows.get("networks", rows["forecast"])
    return {
        "mase": tasks.scaled_mean((y - rows["q-0.5"]).abs(), ids, scale),
        "point": tasks.scaled_mean((y - rows["forecast"]).abs(), ids, scale),
        "networks": tasks.scaled_mean((y - networks).abs(), ids, scale),
        "weight": float(np.mean(rows.get("weight", 0.0))),
        "sql": tasks.scaled_mean(tasks.pinball(y, quantiles), ids, scale),
        "values": float(scored.sum()),
        "cover": float(y.between(quantiles[:, 0], quantiles[:, -1])[scored].mean()),
    }


def _without_first_gaps(window: Window) -> pd.DataFrame:
    """taef takes a blank ahead for a mistake, in a column that has never had one."""
    whole = [name for name in window.known if window.history[name].notna().all()]
    both = pd.concat([window.history, window.rows])
    return window.rows.fillna(both.groupby("unique_id")[whole].ffill())


def _future(window: pd.DataFrame, known: list[str], beyond: int) -> pd.DataFrame:
    """The window's last row stands in for steps past it, which are forecast but never scored."""
    step = window["ds"].drop_duplicates().sort_values().diff().min()
    ends = window.groupby("unique_id").tail(1)
    later = [ends.assign(ds=ends["ds"] + step * count) for count in range(1, beyond + 1)]
    return pd.concat([window, *later])[[*_KEYS, *known]]


def _networks_alone(forecast: pd.DataFrame, board: pd.DataFrame) -> dict[str, pd.Series]:
    """The searches' networks, weighted as in the ensemble. A series with none keeps its own."""
    evolved = board[board["model"].str.match("evolved |unbred ") & (board["status"] == "ok")]
    weights = evolved.pivot(index="unique_id", columns="model", values="weight") + 1e-9
    weights = weights.reindex(forecast["unique_id"]).set_axis(forecast.index)
    total = weights.sum(axis=1)
    mean = (forecast[weights.columns] * weights).sum(axis=1) / total
    return {"networks": mean.fillna(forecast["forecast"]), "weight": total}


@functools.cache
def compile_kernels() -> None:
    """A long seasonal series with a known column uses every kernel, whose time must not count."""
    rng, days = np.random.default_rng(0), pd.date_range("2000-01-01", periods=2100)
    frame = pd.DataFrame({"ds": days, "y": rng.poisson(20, days.size), "x": rng.random(days.size)})
    with warnings.catch_warnings(action="ignore"):
        taef.Forecaster(7, known="x", progress=False).fit(frame)
