"""Score taef on 21 everyday tasks, with their covariates, beside Chronos-2."""

import argparse
import itertools
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from runs import chronos, tasks
from runs.harness import (
    REQUIRED,
    Script,
    kept,
    over_seeds,
    print_table,
)
from runs.learn.table import learnt_without
from runs.rolling import CONTROLS, Options, compile_kernels, score_task, taef_forecaster
from runs.tasks import Task

_GROUPS = {"nine": tasks.NINE, "twelve": tasks.TWELVE}


def _table(ours: pd.DataFrame, rival: pd.DataFrame) -> Iterator[list[object]]:
    """MASE is that of the median, as fev scores it."""
    rival = rival.reindex(index=ours.index, columns=["mase", "sql", "cpu"])
    ratios = (ours[rival.columns] / rival).assign(networks=ours["networks"] / ours["point"])
    shown = ["mase", "sql", "networks", "cpu"]
    for name, row in ours.iterrows():
        cells = *row[["mase", "sql"]], *ratios.loc[name, shown], *row[["weight", "cover"]]
        yield [f"`{name}`", *cells]
    for title, group in (_GROUPS | {"tasks": tasks.NINE + tasks.TWELVE}).items():
        if names := [task.name for task in group if task.name in ours.index]:
            means = np.exp(np.log(ratios.loc[names, shown]).mean())
            cells = *means, *ours.loc[names, ["weight", "cover"]].mean()
            yield [f"{len(names)} of the {title}", "", "", *cells]


def _arguments() -> argparse.Namespace:
    script = Script(
        __doc__, data=REQUIRED, preset="default", seeds=3, tuning=False, jobs=1, scores=None
    )
    script.add_choices("--task", [*tasks.TASKS, *_GROUPS])
    add = script.add_argument
    add("--quick", action="store_true", help="the last 5 windows of at most 20 series")
    add("--chronos", type=Path, help="run Chronos-2 too, and keep its scores in this folder")
    add("--pretrained", action="store_true", help="with Chronos-2 as a member")
    add("--learnt", type=Path, help="a folder of tables from runs.learn, each without a source")
    add("--control", choices=CONTROLS, help="keep the first population, or search at random")
    add("--refit", type=int, default=5, help="fit anew at every so-manyth window")
    add("--plain", action="store_true", help="update without adapting")
    add("--windows", type=int, help="only the last so many")
    add("--series", type=int, help="only so many series of each task")
    add("--history", type=int, help="only so many steps before the first window")
    add("--noise", type=int, default=0, help="add so many random walks as known columns")
    options = script.start()
    if options.learnt and options.jobs != 1:
        script.error("--learnt reaches no other process, so it needs --jobs 1")
    return options


def main() -> None:
    options = _arguments()
    run = Options.of(options)
    folder = options.scores or Path(tempfile.mkdtemp())
    groups = (_GROUPS.get(name) or [tasks.TASKS[name]] for name in options.task or _GROUPS)
    chosen = list(itertools.chain(*groups))

    def ours(task: Task, seed: int) -> dict[str, Any]:
        with learnt_without(task.source, options.learnt):
            return score_task(task, run, *taef_forecaster(task, seed, run))

    def theirs(task: Task) -> dict[str, Any]:
        chronos.pipeline()  # loading is not counted
        return score_task(task, run, lambda at: chronos.forecast(at.history, at.rows, at.known))

    rival = tasks.published(options.data, "Chronos-2")
    if options.chronos:
        rows = [kept(options.chronos / f"{t.name}.json", partial(theirs, t)) for t in chosen]
        rival = pd.DataFrame(rows).set_index("task")
    elif options.quick or options.tuning or options.windows or options.series or options.history:
        rival = rival[:0]  # the published scores are of all the series and scored windows
    compile_kernels()
    runs = itertools.product(range(options.seeds), chosen)
    rows = [
        kept(folder / f"{t.name}-{seed}.json", partial(ours, t, seed)) | {"seed": seed}
        for seed, t in runs
    ]
    if rows:
        by_task = pd.DataFrame(rows).groupby("task", sort=False)
        medians = pd.DataFrame({task: over_seeds(some) for task, some in by_task}).T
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
            ratios = medians["sql"] / alone["sql"]
            print_table(["Task", "SQL over taef's without the member"], ratios.items())


if __name__ == "__main__":
    main()
