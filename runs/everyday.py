"""Score taef on nine everyday tasks, with their covariates, beside Chronos-2's published scores."""

import argparse
import itertools
import json
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import taef
from runs import tasks
from runs.summary import print_table
from runs.tasks import QUANTILES, Task

_WINDOWS_PER_FIT = 5
_KEYS = ["unique_id", "ds"]


def score_task(task: Task, seed: int, options: argparse.Namespace) -> dict[str, Any]:
    """Means over the windows."""
    frame = with_noise(tasks.load(task, options.data, options.series), options.noise)
    started = time.perf_counter()
    windows = pd.DataFrame(_windows(task, frame, seed, options))
    row = {
        "task": task.name,
        "seed": seed,
        **windows.mean(),
        "seconds": time.perf_counter() - started,
    }
    print(f"{task.name}, seed {seed}: {row['seconds']:.0f} s", file=sys.stderr)
    return row


def with_noise(frame: pd.DataFrame, columns: int) -> pd.DataFrame:
    steps = np.random.default_rng(0).normal(size=(len(frame), columns))
    walks = pd.DataFrame(steps, frame.index).groupby(frame["unique_id"]).cumsum()
    return frame.join(walks.add_prefix("walk_"))


def _windows(
    task: Task, frame: pd.DataFrame, seed: int, options: argparse.Namespace
) -> Iterator[dict[str, float]]:
    left = frame.pop("left") - task.horizon * task.windows * options.tuning
    known = [name for name in frame.columns[3:] if name not in task.past]
    model = taef.Forecaster(
        task.horizon,
        preset=options.preset,
        seed=seed,
        n_jobs=options.jobs,
        known=known or None,
        past=list(task.past) or None,
        pool=frame["unique_id"].nunique() > 1,
        progress=False,
    )
    # A store that is being rebuilt has blank rows, which must be forecast but are never scored.
    last_known = frame.groupby("unique_id")[known].ffill()
    carried = frame.fillna(last_known[frame["y"].isna()]) if known else frame
    count = min(options.windows or task.windows, task.windows)
    for number in range(count):
        ahead = task.horizon * (count - number)
        history = frame[left >= ahead]
        if history.empty:
            raise SystemExit(f"{task.name} is too short for {count} such windows. Pass --windows.")
        window = carried[left.between(ahead - task.horizon, ahead - 1)]
        if number % _WINDOWS_PER_FIT:
            model.update(history[left[history.index] < ahead + task.horizon])
        else:
            model.fit(history)
        yield _score_window(task, model, history, window, known)


def _score_window(
    task: Task,
    model: taef.Forecaster,
    history: pd.DataFrame,
    window: pd.DataFrame,
    known: list[str],
) -> dict[str, float]:
    # A series whose last values are blank is forecast from its last real one, and so further.
    last = history["y"].notna().groupby(history["unique_id"]).cumsum()
    blank = (last == last.groupby(history["unique_id"]).transform("max")) & history["y"].isna()
    awake = history["unique_id"].isin(window.dropna(subset="y")["unique_id"]) & (last > 0)
    reach = task.horizon + int(blank[awake].groupby(history["unique_id"]).sum().max())
    future = _future(window, known, reach - task.horizon) if known else None
    horizon = reach if reach > task.horizon else None
    forecast = model.predict(horizon, None, future=future, quantiles=QUANTILES, members=True)
    board = model.leaderboard()
    forecast["networks"] = _networks_alone(forecast, board)
    rows = window[[*_KEYS, "y"]].merge(forecast.astype({"ds": window["ds"].dtype}), "left", _KEYS)
    scale, ids, y = tasks.scales(history, task.scale_lag), rows["unique_id"], rows["y"]
    scored = y.notna() & ids.map(scale).notna()
    if rows["forecast"][scored].isna().any():
        raise SystemExit(f"{task.name}: a scored value has no forecast.")
    quantiles = rows[[f"q-{one:g}" for one in QUANTILES]].to_numpy()
    naive = tasks.seasonal_naive(history, window, task.scale_lag)
    return {
        "mase": tasks.scaled_mean((y - rows["forecast"]).abs(), ids, scale),
        "networks": tasks.scaled_mean((y - rows["networks"]).abs(), ids, scale),
        "sql": tasks.scaled_mean(tasks.pinball(y, quantiles), ids, scale),
        "cover": float(y.between(quantiles[:, 0], quantiles[:, -1])[scored].mean()),
        "refitted": board["status"].str.contains("refitted").sum() / len(model.ids_),
        "naive": tasks.scaled_mean((y - naive).abs(), ids, scale),
    }


def _future(window: pd.DataFrame, known: list[str], beyond: int) -> pd.DataFrame:
    """The window's last row stands in for steps past it, which are forecast but never scored."""
    step = window["ds"].drop_duplicates().sort_values().diff().min()
    ends = window.groupby("unique_id").tail(1)
    later = [ends.assign(ds=ends["ds"] + step * count) for count in range(1, beyond + 1)]
    return pd.concat([window, *later])[[*_KEYS, *known]]


def _networks_alone(forecast: pd.DataFrame, board: pd.DataFrame) -> pd.Series:
    """The evolved members, weighted as in the ensemble. A series with none keeps its forecast."""
    evolved = board[(board["kind"] == "evolved") & (board["status"] == "ok")]
    weights = evolved.pivot(index="unique_id", columns="model", values="weight") + 1e-9
    weights = weights.reindex(forecast["unique_id"]).set_axis(forecast.index)
    mean = (forecast[weights.columns] * weights).sum(axis=1) / weights.sum(axis=1)
    return mean.fillna(forecast["forecast"])


def _table(scores: pd.DataFrame, folder: Path) -> Iterator[list[str]]:
    ours = scores.groupby("task", sort=False).median()
    chronos = tasks.published(folder, "Chronos-2").reindex(ours.index)
    ours["naive_check"] = ours["naive"] / tasks.published(folder, "Seasonal Naive")["mase"]
    ratios = pd.DataFrame(
        {
            "mase": ours["mase"] / chronos["mase"],
            "networks": ours["networks"] / chronos["mase"],
            "sql": ours["sql"] / chronos["sql"],
        }
    )
    for name, row in ours.iterrows():
        cells = [row["mase"], *ratios.loc[name, ["mase", "networks"]], row["sql"]]
        cells += [ratios.loc[name, "sql"], row["cover"], row["refitted"], row["naive_check"]]
        yield [f"`{name}`", *(f"{cell:.3f}" for cell in cells)]
    mase, networks, sql = (f"{mean:.3f}" for mean in np.exp(np.log(ratios).mean()))
    cover = ours["cover"][ratios["mase"].notna()].mean()
    yield ["Mean", "", mase, networks, "", sql, f"{cover:.3f}", "", ""]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, required=True, help="a folder with tasks/*.csv.gz and published.csv")
    add("--task", choices=tasks.TASKS, action="append", help="only this one; may be repeated")
    add("--preset", default="default")
    add("--seeds", type=int, default=3, help="figures are medians over this many seeds")
    add("--tuning", action="store_true", help="use the windows before the scored ones")
    add("--windows", type=int, help="only the last so many")
    add("--series", type=int, help="only so many series of each task")
    add("--noise", type=int, default=0, help="add so many random walks as known columns")
    add("--jobs", type=int, default=-1, help="processes")
    add("--scores", type=Path, help="a folder of scores to go on from; other options need another")
    options = parser.parse_args()
    options.scores = options.scores or Path(tempfile.mkdtemp())
    options.scores.mkdir(exist_ok=True)
    warnings.simplefilter("ignore", taef.ForecastWarning)
    chosen = [tasks.TASKS[name] for name in options.task or []] or tasks.NINE
    for seed, task in itertools.product(range(options.seeds), chosen):
        if not (file := options.scores / f"{task.name}-{seed}.json").is_file():
            file.write_text(json.dumps(score_task(task, seed, options)))
    files = [file for task in chosen for file in options.scores.glob(f"{task.name}-*.json")]
    rows = [json.loads(file.read_text()) for file in files]
    header = ["Task", "MASE", "Over Chronos-2", "Networks alone, over it", "SQL", "Over Chronos-2"]
    header += ["80% cover", "Refitted by an update", "Seasonal naive, over published"]
    print_table(header, _table(pd.DataFrame(rows), options.data))


if __name__ == "__main__":
    main()
