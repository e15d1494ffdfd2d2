"""Score taef on 21 everyday tasks, with their covariates, beside Chronos-2."""

import argparse
import itertools
import json
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import taef
from runs import chronos, tasks
from runs.beside_pretrained import cpu_of_the_member, without_the_member
from runs.learn.table import learnt_without
from runs.summary import print_table
from runs.tasks import QUANTILES, Task

_KEYS = ["unique_id", "ds"]
_GROUPS = {"nine": tasks.NINE, "twelve": tasks.TWELVE}
_CONTROLS: dict[str, dict[str, Any]] = {"first": {"generations": 0}, "random": {"breeding": False}}
_QUICK_WINDOWS, _QUICK_SERIES, _QUICK_VALUES = 5, 20, 70_000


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
    options: argparse.Namespace,
    forecast: Forecast,
    details: Details = lambda frame: [frame],
) -> dict[str, Any]:
    """Means over the windows. CPU seconds are this process's, and so all of them with one job."""
    scores = []
    for window in _windows(task, options):
        started = time.process_time()
        with cpu_of_the_member() as batches:
            frame = forecast(window)
        cpu = time.process_time() - started
        own, *others = (_scores(task, window, each) for each in details(frame))
        for alone in others:
            own |= {f"{name} alone": x for name, x in (alone | {"cpu": cpu - sum(batches)}).items()}
        scores.append({"cpu": cpu} | own)
    print(f"{task.name}: {sum(row['cpu'] for row in scores):.0f} CPU s", file=sys.stderr)
    return {"task": task.name, **pd.DataFrame(scores).mean(), "windows": scores}


def with_noise(frame: pd.DataFrame, columns: int) -> pd.DataFrame:
    steps = np.random.default_rng(0).normal(size=(len(frame), columns))
    walks = pd.DataFrame(steps, frame.index).groupby(frame["unique_id"]).cumsum()
    return frame.join(walks.add_prefix("walk_"))


def _windows(task: Task, options: argparse.Namespace) -> Iterator[Window]:
    frame = tasks.load(task, options.data, options.series)
    count = min(options.windows or task.windows, task.windows)
    if options.quick:
        fitting = max(_QUICK_VALUES // (frame["left"].max() + 1), 1)
        frame = tasks.load(task, options.data, min(options.series or _QUICK_SERIES, fitting))
        count = min(count, _QUICK_WINDOWS)
    left = frame.pop("left") - task.horizon * task.windows * options.tuning
    frame = with_noise(frame, options.noise)
    known = [name for name in frame.columns[3:] if name not in task.past]
    # A store that is being rebuilt has blank rows, which must be forecast but are never scored.
    last_known = frame.groupby("unique_id")[known].ffill()
    carried = frame.fillna(last_known[frame["y"].isna()]) if known else frame
    oldest = task.horizon * count + (options.history or np.inf)
    for number in range(count):
        ahead = task.horizon * (count - number)
        history = frame[(left >= ahead) & (left < oldest)]
        if history.empty:
            raise SystemExit(f"{task.name} is too short for {count} such windows. Pass --windows.")
        new_rows = history[left[history.index] < ahead + task.horizon]
        rows = carried[left.between(ahead - task.horizon, ahead - 1)]
        yield Window(number, history, new_rows, rows, known)


def taef_forecaster(task: Task, seed: int, options: argparse.Namespace) -> tuple[Forecast, Details]:
    model = taef.Forecaster(
        task.horizon,
        preset=options.preset,
        seed=seed,
        n_jobs=options.jobs,
        past=list(task.past) or None,
        search=taef.Search(**_CONTROLS.get(options.control, {})),
        progress=False,
    )
    if options.pretrained:
        model.set_params(pretrained=True)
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
        return [own.assign(**_networks_alone(alone, its.leaderboard())) for own, its in frames]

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


def _table(ours: pd.DataFrame, rival: pd.DataFrame) -> Iterator[list[str]]:
    """MASE is that of the median, as fev scores it."""
    rival = rival.reindex(index=ours.index, columns=["mase", "sql", "cpu"])
    ratios = (ours[rival.columns] / rival).assign(networks=ours["networks"] / ours["point"])
    shown = ["mase", "sql", "networks", "cpu"]
    for name, row in ours.iterrows():
        cells = *row[["mase", "sql"]], *ratios.loc[name, shown], *row[["weight", "cover"]]
        yield [f"`{name}`", *(f"{cell:.3f}" for cell in cells)]
    for title, group in (_GROUPS | {"tasks": tasks.NINE + tasks.TWELVE}).items():
        if names := [task.name for task in group if task.name in ours.index]:
            means = np.exp(np.log(ratios.loc[names, shown]).mean())
            cells = *means, *ours.loc[names, ["weight", "cover"]].mean()
            yield [f"{len(names)} of the {title}", "", "", *(f"{cell:.3f}" for cell in cells)]


def _compile() -> None:
    """A long seasonal series with a known column uses every kernel, whose time must not count."""
    rng, days = np.random.default_rng(0), pd.date_range("2000-01-01", periods=2100)
    frame = pd.DataFrame({"ds": days, "y": rng.poisson(20, days.size), "x": rng.random(days.size)})
    taef.Forecaster(7, known="x", progress=False).fit(frame)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, required=True, help="a folder with tasks/*.csv.gz and published.csv")
    add("--task", choices=[*tasks.TASKS, *_GROUPS], action="append", help="may be repeated")
    add("--quick", action="store_true", help="the last 5 windows of at most 20 series")
    add("--chronos", type=Path, help="run Chronos-2 too, and keep its scores in this folder")
    add("--pretrained", action="store_true", help="with Chronos-2 as a member")
    add("--learnt", type=Path, help="a folder of tables from runs.learn, each without a source")
    add("--preset", default="default")
    add("--control", choices=_CONTROLS, help="keep the first population, or search at random")
    add("--refit", type=int, default=5, help="fit anew at every so-manyth window")
    add("--plain", action="store_true", help="update without adapting")
    add("--seeds", type=int, default=3, help="figures are medians over this many seeds")
    add("--tuning", action="store_true", help="use the windows before the scored ones")
    add("--windows", type=int, help="only the last so many")
    add("--series", type=int, help="only so many series of each task")
    add("--history", type=int, help="only so many steps before the first window")
    add("--noise", type=int, default=0, help="add so many random walks as known columns")
    add("--jobs", type=int, default=1, help="processes; only one gives the CPU, and takes --learnt")
    add("--scores", type=Path, help="a folder of scores to go on from; other options need another")
    options = parser.parse_args()
    if options.learnt and options.jobs != 1:
        parser.error("--learnt reaches no other process, so it needs --jobs 1")
    return options


def _kept(file: Path, score: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    if not file.is_file():
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(score()))
    return json.loads(file.read_text())


def main() -> None:
    options = _arguments()
    folder = options.scores or Path(tempfile.mkdtemp())
    warnings.simplefilter("ignore", taef.ForecastWarning)
    groups = (_GROUPS.get(name) or [tasks.TASKS[name]] for name in options.task or _GROUPS)
    chosen = list(itertools.chain(*groups))

    def ours(task: Task, seed: int) -> dict[str, Any]:
        with learnt_without(task.source, options.learnt):
            return score_task(task, options, *taef_forecaster(task, seed, options))

    def theirs(task: Task) -> dict[str, Any]:
        chronos.pipeline()  # loading is not counted
        return score_task(task, options, lambda at: chronos.forecast(at.history, at.rows, at.known))

    rival = tasks.published(options.data, "Chronos-2")
    if options.chronos:
        rows = [_kept(options.chronos / f"{t.name}.json", partial(theirs, t)) for t in chosen]
        rival = pd.DataFrame(rows).set_index("task")
    elif options.quick or options.tuning or options.windows or options.series or options.history:
        rival = rival[:0]  # the published scores are of all the series and scored windows
    _compile()
    runs = itertools.product(range(options.seeds), chosen)
    rows = [_kept(folder / f"{t.name}-{seed}.json", partial(ours, t, seed)) for seed, t in runs]
    if rows:
        medians = pd.DataFrame(rows).groupby("task", sort=False).median(numeric_only=True)
        header = ["Task", "MASE", "SQL", "MASE over Chronos-2's", "SQL over it"]
        header += [
            "Networks over ensemble",
            "CPU over Chronos-2's",
            "Networks' weight",
            "80% cover",
        ]
        print_table(header, _table(medians, rival))
        if options.pretrained:
            alone = medians.filter(like=" alone").rename(columns=lambda x: x.removesuffix(" alone"))
            print_table(["Without the member", *header[1:]], _table(alone, rival))
            ratios = (medians["sql"] / alone["sql"]).map("{:.3f}".format)
            print_table(["Task", "SQL over taef's without the member"], ratios.items())


if __name__ == "__main__":
    main()
