"""Score taef on systems with delays and memory: measured ones, planted ones, and its breeding."""

import argparse
import itertools
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from runs import tasks
from runs.driven import breeding, leaders, planted, responses
from runs.harness import REQUIRED, Script, in_parallel, kept, print_table
from runs.rolling import Options, compile_kernels, score_task, taef_forecaster
from runs.tasks import Task
from taef import ForecastWarning

_APART = "silverbox"  # whose ratio would swamp the others' mean
_HORIZONS_OF_A_LONG_TASK = 100
_MANY = 1000  # series
_PLANTED, _WITHIN, _SHAPED = 40, 1.3, 60


def _forecast(task: Task, options: Options, seed: int) -> dict[str, Any]:
    compile_kernels()
    warnings.simplefilter("ignore", ForecastWarning)  # a worker has its own filters
    return score_task(task, options, *taef_forecaster(task, seed, options))


def _medians(
    score: Callable[..., Any], chosen: list[Task], given: argparse.Namespace, **changed: Any
) -> pd.DataFrame:
    """A row for each task."""
    options = Options.of(argparse.Namespace(**vars(given) | {"jobs": 1} | changed))

    def row(task: Task, seed: int) -> dict[str, Any]:
        file = given.scores / f"{score.__name__.strip('_')}-{task.name}-{seed}.json"
        return kept(file, lambda: score(task, options, seed)) | {"task": task.name}

    rows = in_parallel(row, itertools.product(chosen, range(given.seeds)), given.jobs)
    return pd.DataFrame(rows).groupby("task", sort=False).median(numeric_only=True)


def _with_means(ratios: pd.DataFrame, groups: dict[str, list[str]]) -> pd.DataFrame:
    means = {
        f"**{title}** ({len(some)})": np.exp(np.log(ratios.loc[some]).mean())
        for title, names in groups.items()
        if (some := [name for name in names if name in ratios.index])
    }
    return pd.concat([ratios.rename("`{}`".format), pd.DataFrame(means).T])


def _groups(chosen: list[Task], data: Path) -> dict[str, list[str]]:
    def is_long(task: Task) -> bool:
        history = tasks.load(task, data)["left"].max() - task.step * task.windows
        return bool(history >= _HORIZONS_OF_A_LONG_TASK * task.horizon)

    long = {task.name: is_long(task) for task in chosen if task.name != _APART}
    return {
        "Long": [name for name in long if long[name]],
        "Short": [name for name in long if not long[name]],
        f"All but `{_APART}`": list(long),
    }


def measured(chosen: list[Task], given: argparse.Namespace) -> None:
    ours, index = _medians(_forecast, chosen, given), tasks.driven_index(given.data)
    ratios = ours[["mase", "sql"]]
    if not (given.tuning or given.windows):  # Chronos-2's scores are of all the scored windows
        ratios = ratios / index.loc[ours.index, ["chronos_mase", "chronos_sql"]].to_numpy()
    table = ratios.join(ours[["cover", "weight", "cpu"]])
    header = ["Task", "MASE", "SQL", "80% cover", "Networks' weight", "CPU s a window"]
    print_table(header, _with_means(table, _groups(chosen, given.data)).itertuples())


def bred(chosen: list[Task], given: argparse.Namespace) -> None:
    _print_breeding(_medians(breeding.elite_errors, chosen, given), _groups(chosen, given.data))


def bred_everyday(chosen: list[Task], given: argparse.Namespace) -> None:
    everyday = [*tasks.NINE, *tasks.TWELVE]
    errors = _medians(breeding.elite_errors, everyday, given, quick=True)
    _print_breeding(errors, {"Everyday": [task.name for task in everyday]})


def _print_breeding(errors: pd.DataFrame, groups: dict[str, list[str]]) -> None:
    ratios = errors[["first", "random"]].rdiv(errors["bred"], axis=0).join(errors["genomes"])
    header = ["Task", "Bred over its first population", "Over random search", "Genomes trained"]
    print_table(header, _with_means(ratios, groups).itertuples())


def delays(chosen: list[Task], given: argparse.Namespace) -> None:
    first = _PLANTED * given.tuning
    calls = itertools.product(range(first, first + _PLANTED), range(given.seeds))
    rows = pd.DataFrame(in_parallel(planted.error_over_noise, calls, given.jobs))
    cases = rows.groupby(rows.index // given.seeds).median()
    print_table(["Steps", "Delay", "Memory", "Error over noise"], cases.nlargest(5, "ratio").values)
    print(
        f"\n{(cases['ratio'] <= _WITHIN).sum()} of {_PLANTED} are within {_WITHIN} times the noise."
    )


def responded(chosen: list[Task], given: argparse.Namespace) -> None:
    first = _SHAPED * given.tuning
    calls = itertools.product(range(first, first + _SHAPED), range(given.seeds))
    rows = pd.DataFrame(in_parallel(responses.measures, calls, given.jobs))
    print_table(["Measure", "Cases", "Of"], responses.summary(rows))


def unrelated(chosen: list[Task], given: argparse.Namespace) -> None:
    rows = ((kind, leaders.false_alarms(kind, given.tuning)) for kind in leaders.UNRELATED)
    print_table(["Unrelated series", "Share given a leader"], rows)


def led(chosen: list[Task], given: argparse.Namespace) -> None:
    everyday = [] if given.task else [*tasks.NINE, *tasks.TWELVE]
    several = [
        t for t in (*everyday, *chosen) if tasks.load(t, given.data)["unique_id"].nunique() > 1
    ]
    table = _medians(leaders.gain, several, given)
    header = ["Task", "Series", "Share with a leader", "MASE with over without", "SQL"]
    print_table(header, table.rename("`{}`".format).itertuples())
    print(f"\nGeometric mean of the MASE ratios: {np.exp(np.log(table['mase']).mean()):.3f}")


def cost_of_leaders(chosen: list[Task], given: argparse.Namespace) -> None:
    share, without, with_ = leaders.cost(_MANY, given.tuning)
    header = ["Series", "Share with a leader", "CPU s without", "With", "Ratio"]
    print_table(header, [(_MANY, share, without, with_, with_ / without)])


_PARTS = {
    "measured": measured,
    "breeding": bred,
    "everyday": bred_everyday,
    "delays": delays,
    "unrelated": unrelated,
    "leaders": led,
    "leaders-cost": cost_of_leaders,
    "responses": responded,
}


def main() -> None:
    script = Script(
        __doc__, data=REQUIRED, preset="default", seeds=3, tuning=False, jobs=-1, scores=None
    )
    script.add_choices("--part", _PARTS)
    script.add_argument("--task", action="append", help="only this; may be repeated")
    script.add_argument("--series", type=int, help="at most so many of a task's")
    script.add_argument("--windows", type=int, help="only the last so many")
    given = script.start()
    given.scores = given.scores or Path(tempfile.mkdtemp())
    every = tasks.driven(given.data)
    named = every | tasks.TASKS
    if unknown := set(given.task or ()) - set(named):
        script.error(f"there is no task {', '.join(unknown)}. Choose from {', '.join(named)}")
    for part in given.part or _PARTS:
        _PARTS[part]([named[name] for name in given.task or every], given)


if __name__ == "__main__":
    main()
