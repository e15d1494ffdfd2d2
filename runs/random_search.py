"""The genetic algorithm against random search in the recursive space, at equal budgets."""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from runs import cases
from runs.cases import Case
from runs.forecasters import Row, gather
from runs.summary import over_seeds, paired, print_table
from taef.ensemble.validation.held_out import validation_cut
from taef.features.task import Task
from taef.models.evolved import RecursiveNetwork, evolve
from taef.models.holdout import Holdout
from taef.reading import read
from taef.search.settings import PRESETS
from taef.series.arrays import Floats


def mackey_glass(length: int = 3000, delay: int = 17, substeps: int = 10) -> Floats:
    """The chaotic delay equation by Euler's method, sampled every 6 units of time."""
    x = [1.2] * (delay * substeps + 1)
    for _ in range((length + 200) * 6 * substeps):
        past = x[-1 - delay * substeps]
        x.append(x[-1] + (0.2 * past / (1 + past**10) - 0.1 * x[-1]) / substeps)
    return np.array(x[:: 6 * substeps][-length:])


def _elites(y: Floats, cut: int, task: Task) -> dict[str, list[RecursiveNetwork]]:
    """Both start from the same population, and get the same budget, pruning and refit."""
    return {
        model: evolve(Holdout(y, y, cut, task, replace(PRESETS["default"], breeding=breeding)))
        for model, breeding in (("genetic", True), ("random", False))
    }


def _row(id_: str, model: str, seed: int, elite: list[RecursiveNetwork], error: float) -> Row:
    cost = np.log(elite[0].lineage.trial.cost)
    return {"series": id_, "model": model, "seed": seed, "error": error, "log_cost": cost}


def on_case(case: Case, seed: int) -> list[Row]:
    """The elite's MASE at the competition's horizon."""
    y, task = case.train, Task(case.seasons, case.test.size, seed)
    rows = []
    for model, elite in _elites(y, validation_cut(y.size, task), task).items():
        paths = [each.final.forecast(y, np.array([y.size]), task.horizon)[0] for each in elite]
        forecast = np.average(paths, axis=0, weights=[each.lineage.merit for each in elite])
        rows.append(_row(case.id, model, seed, elite, case.score(forecast)["mase"]))
    return rows


def on_long_series(name: str, y: Floats, seed: int) -> list[Row]:
    """The winner's one-step MSE on the last quarter, on the [0, 1] scale."""
    origins = np.arange(y.size * 3 // 4, y.size)
    rows = []
    for model, elite in _elites(y[: origins[0]], y.size // 2, Task(seed=seed)).items():
        errors = elite[0].final.forecast(y, origins, 1)[:, 0] - y[origins]
        rows.append(_row(name, model, seed, elite, float(np.mean((errors / np.ptp(y)) ** 2))))
    return rows


def _lines(options: argparse.Namespace) -> Iterator[list[str]]:
    seeds = range(options.seeds)
    for dataset in ("M3", "M4 Hourly")[: 2 if options.data else 1]:
        chosen = cases.load(dataset, options.data, scored=not options.tuning)
        rows = gather(on_case, ((case, seed) for seed in seeds for case in chosen), options.jobs)
        genetic, random = (rows[rows["model"] == model] for model in ("genetic", "random"))
        yield [
            f"{dataset}, MASE",
            *_figures(genetic, random, ".3f"),
            paired(genetic, random, "error"),
        ]
    bundled = {name: read(name).series[0].values for name in ("henon", "sunspots")}
    for name, y in (bundled | {"Mackey-Glass": mackey_glass()}).items():
        rows = gather(on_long_series, ((name, y, seed) for seed in seeds), options.jobs)
        genetic, random = (rows[rows["model"] == model] for model in ("genetic", "random"))
        wins = (genetic["error"].to_numpy() < random["error"].to_numpy()).sum()
        yield [
            f"{name}, MSE",
            *_figures(genetic, random, ".2e"),
            f"lower for {wins} of {len(seeds)} seeds",
        ]


def _figures(genetic: pd.DataFrame, random: pd.DataFrame, style: str) -> list[str]:
    ratio = np.exp(over_seeds(genetic, "log_cost") - over_seeds(random, "log_cost"))
    return [
        f"{ratio:.2f}",
        *(format(over_seeds(rows, "error"), style) for rows in (genetic, random)),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    parser.add_argument("--data", type=Path, help="a folder with m4/Hourly-*.csv")
    parser.add_argument("--seeds", type=int, default=5, help="figures are medians over these")
    parser.add_argument("--tuning", action="store_true", help="use the series for tuning")
    parser.add_argument("--jobs", type=int, default=-1, help="processes")
    header = ["Series", "Search cost, GA / random", "Test, GA", "Test, random", "GA less random"]
    print_table(header, _lines(parser.parse_args()))


if __name__ == "__main__":
    main()
