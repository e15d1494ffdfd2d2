"""Retail demand, beside Chronos-2, ADIDA and IMAPA."""

import argparse
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from runs.harness import (
    REQUIRED,
    Script,
    kept,
    print_table,
)
from runs.retail import forecasters, situations
from runs.retail.sets import SETS, RetailSet, load, scores, window

_MODELS: dict[str, Callable[..., pd.DataFrame]] = {
    "taef": forecasters.ours,
    "Chronos-2": forecasters.chronos_2,
    "ADIDA": partial(forecasters.aggregating, "ADIDA"),
    "IMAPA": partial(forecasters.aggregating, "IMAPA"),
}
_PARTS = ("accuracy", "stock-outs", "new", "cost")


def _windows(chosen: RetailSet, options: argparse.Namespace) -> range:
    first = chosen.windows * options.tuning
    return range(first, first + min(options.windows, chosen.windows))


def _score(chosen: RetailSet, model: str, options: argparse.Namespace) -> list[dict[str, float]]:
    frame, rows = load(chosen, options.data, options.series), []
    for back in _windows(chosen, options):
        case = window(chosen, frame, back)
        forecasts = _MODELS[model](chosen, case, seed=options.seed, n_jobs=options.jobs)
        rows.append(scores(case, forecasts.astype({"ds": frame["ds"].dtype})))
    return rows


def _accuracy(sets: list[RetailSet], options: argparse.Namespace) -> None:
    means = {}
    for chosen in sets:
        for model in _MODELS:
            file = options.scores / f"{chosen.name} {model}.json"
            if file.is_file() or model in (options.model or _MODELS):
                rows = kept(file, partial(_score, chosen, model, options))
                means[chosen.name, model] = pd.DataFrame(rows).mean()
    table = pd.DataFrame(means).T
    table.loc[:, "means over actuals"] = table["means"] / table["actuals"]
    for measure in "quantile loss", "squared error", "means over actuals":
        # Unsorted, pandas puts values in the wrong cells when a score is missing.
        wide = table[measure].unstack().loc[table.index.unique(0), table.index.unique(1)]
        wide.loc["Geometric mean"] = np.exp(np.log(wide).mean(skipna=False))
        print_table([measure.capitalize(), *wide], wide.itertuples())
    if "stock" in table:
        ours = table.xs("taef", level=1)
        units = ours["stock"] / ours["summed quantiles"]
        header = ["Stock for 95%", "Cases covered", "Units, over the sum of 95% quantiles"]
        print_table(header, pd.concat([ours["covered"], units], axis=1).itertuples())


def _situation(part: str, sets: list[RetailSet], options: argparse.Namespace) -> None:
    if part == "stock-outs":
        header = ["Mean over the true rate", "Items that were out", "The others"]
        seed = options.seed + 100 * options.tuning
        print_table(header, situations.stock_outs(seed, options.jobs))
    elif part == "new":
        header = ["New products", "RMSE over the group's average's", "Tenths won", "80% cover"]
        cases = (
            (chosen, window(chosen, load(chosen, options.data), _windows(chosen, options)[0]))
            for chosen in sets
            if chosen.group
        )
        print_table(header, (situations.new_products(*case) for case in cases))
    else:
        line = situations.cost(load(SETS["m5_tiny"], options.data), options.jobs)
        print_table(["The whole command", "Seconds", "MB"], [line])


def main() -> None:
    script = Script(__doc__, data=REQUIRED, scores=REQUIRED, tuning=False, seed=0, jobs=-1)
    script.add_choices("--only", _PARTS)
    script.add_choices("--set", SETS)
    script.add_choices("--model", _MODELS)
    add = script.add_argument
    add("--series", type=int, help="for accuracy, only so many series of each set")
    add("--windows", type=int, default=4, help="only the last so many")
    options = script.start()
    sets = [SETS[name] for name in options.set or SETS]
    for part in options.only or _PARTS:
        if part == "accuracy":
            _accuracy(sets, options)
        else:
            _situation(part, sets, options)


if __name__ == "__main__":
    main()
