"""The genetic algorithm against random search, at equal evaluations."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from runs import cases
from runs.cases import Case
from runs.forecasters import Row, gather
from runs.summary import over_seeds, paired, print_table
from taef.arrays import Floats
from taef.evolution.fitness import Controls
from taef.evolution.loop import Generation
from taef.evolution.search import Explorer, Outcome, search
from taef.evolution.settings import PRESETS
from taef.evolution.strategy import Strategy
from taef.learners.threads import one_blas_thread
from taef.models.member import Task
from taef.reading import read
from taef.recursive.problem import Problem
from taef.validation.validation import validation_cut


def mackey_glass(length: int = 3000, delay: int = 17, substeps: int = 10) -> Floats:
    """The chaotic delay equation by Euler's method, sampled every 6 units of time."""
    x = [1.2] * (delay * substeps + 1)
    for _ in range((length + 200) * 6 * substeps):
        past = x[-1 - delay * substeps]
        x.append(x[-1] + (0.2 * past / (1 + past**10) - 0.1 * x[-1]) / substeps)
    return np.array(x[:: 6 * substeps][-length:])


def at_random(like: list[Generation]) -> Explorer:
    """Starts from the same first population, and then draws from the spaces that evolution saw."""

    def explore(strategy: Strategy) -> list[Generation]:
        evaluator, rng, evaluations = strategy.evaluator, strategy.rng, like[-1]["evaluations"]
        first = strategy.space(strategy.first_max_lags)
        strategy.individuals(strategy.first_genes(first, hall_of_fame=()), first)
        while len(evaluator.archive) < evaluations:
            space = strategy.space(int(rng.choice(like)["max_lags"]))
            evaluator.evaluate([space.decode(space.sparse(rng))])
        return []

    return explore


def _both(problem: Problem) -> dict[str, Outcome]:
    """Both get the same final training, pruning of lags and refit."""
    settings = PRESETS["default"]
    with one_blas_thread():
        genetic = search(problem, settings, Controls())
        random = search(problem, settings, Controls(), at_random(genetic.history))
    return {"genetic": genetic, "random": random}


def _row(id_: str, model: str, seed: int, outcome: Outcome, error: float) -> Row:
    cost = np.log(outcome.elite[0].candidate.cost)
    return {"series": id_, "model": model, "seed": seed, "error": error, "log_cost": cost}


def on_case(case: Case, seed: int) -> list[Row]:
    """The elite's MASE at the competition's horizon."""
    y, horizon = case.train, case.test.size
    cut = validation_cut(y.size, Task(case.seasons, horizon))
    rows = []
    for model, outcome in _both(Problem(y, cut, case.seasons, horizon, seed)).items():
        paths = [one.refitted.forecast(y, np.array([y.size]), horizon)[0] for one in outcome.elite]
        forecast = np.average(paths, axis=0, weights=[one.merit for one in outcome.elite])
        rows.append(_row(case.id, model, seed, outcome, case.score(forecast)["mase"]))
    return rows


def on_long_series(name: str, y: Floats, seed: int) -> list[Row]:
    """The winner's one-step MSE on the last quarter, on the [0, 1] scale."""
    origins = np.arange(y.size * 3 // 4, y.size)
    rows = []
    for model, outcome in _both(Problem(y[: origins[0]], y.size // 2, (), 1, seed)).items():
        errors = outcome.elite[0].refitted.forecast(y, origins, 1)[:, 0] - y[origins]
        rows.append(_row(name, model, seed, outcome, float(np.mean((errors / np.ptp(y)) ** 2))))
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
