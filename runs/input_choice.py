"""The direct search's choice of inputs, against using them all and against random search.

Each task gets 15 random walks as known columns. Networks are fitted once, before its windows.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

import taef
from runs import tasks
from runs.everyday import with_noise
from runs.forecasters import Row, gather
from runs.summary import print_table
from taef import metrics
from taef.direct.design import History
from taef.direct.effort import Effort
from taef.direct.search import DirectGenome
from taef.direct.training_set import TrainingSet
from taef.inputs.plan import plan_inputs
from taef.learners.threads import one_blas_thread
from taef.models.direct import network_fit

_TASKS = ("epf_np", "epf_de", "epf_be", "gefcom14")
_WALKS, _HELD_OUT, _NETWORKS = 15, 2000, 2


@one_blas_thread()
def on_task(name: str, folder: Path, seed: int) -> list[Row]:
    task = tasks.TASKS[name]
    frame = with_noise(tasks.load(task, folder).drop(columns="left"), _WALKS)
    [series] = taef.read(frame, known=list(frame.columns[3:])).series
    y, origins = series.values, series.values.size - task.horizon * np.arange(task.windows, 0, -1)
    plan = plan_inputs(series.head(origins[0]), 0, series.seasons, None)
    inputs = plan.inputs(series, 0, task.horizon)
    past = History(y, inputs, y).head(origins[0])
    cut = origins[0] - _HELD_OUT
    early, final = (
        TrainingSet([history], series.seasons, task.horizon, rows=Effort.rows, seed=seed)
        for history in (past.head(cut), past)
    )
    genetic, random = early.search([past], [cut]), early.search([past], [cut])
    genetic.run(Effort.genomes)
    while len(random.tried) < len(genetic.tried):
        random.evaluate(random.random_genes())
    chosen = genetic.best(_NETWORKS)

    def row(model: str, genomes: list[DirectGenome]) -> Row:
        fits = [network_fit(final, genome, place) for place, genome in enumerate(genomes)]
        paths = np.mean([fit.forecast_with(y, origins, task.horizon, inputs) for fit in fits], 0)
        mase = metrics.mase(y[origins[0] :], paths.ravel(), past.y, task.scale_lag)
        walks = sum(one.startswith("walk_") for one in fits[0].input_names)
        return {"task": name, "model": model, "mase": mase, "walks": walks}

    return [
        row("genetic", chosen),
        row("all", [replace(genome, dropped=()) for genome in chosen]),
        row("random", random.best(_NETWORKS)),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="a folder with tasks/*.csv.gz")
    parser.add_argument("--seeds", type=int, default=3, help="figures are medians over these")
    parser.add_argument("--jobs", type=int, default=-1, help="processes")
    options = parser.parse_args()
    calls = ((name, options.data, seed) for name in _TASKS for seed in range(options.seeds))
    medians = gather(on_task, calls, options.jobs).groupby(["task", "model"]).median()

    def cell(name: str, model: str) -> str:
        return "{:.3f} ({:g})".format(*medians.loc[(name, model)])

    print_table(
        ["MASE (random walks kept)", "The search", "All inputs", "Random search"],
        ([f"`{name}`", *(cell(name, m) for m in ("genetic", "all", "random"))] for name in _TASKS),
    )


if __name__ == "__main__":
    main()
