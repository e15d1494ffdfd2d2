"""Score `pool=True` on all the series of M3 and Tourism, pooled within each frequency."""

import argparse
import itertools
import warnings
from collections.abc import Iterator
from operator import attrgetter

import numpy as np
import pandas as pd

import taef
from runs import cases
from runs.cases import Case
from runs.summary import over_seeds, print_table


def _scores(
    related: list[Case], seed: int, options: argparse.Namespace
) -> Iterator[dict[str, object]]:
    frame = pd.concat(
        pd.DataFrame({"unique_id": case.id, "ds": np.arange(case.train.size), "y": case.train})
        for case in related
    )
    model = taef.Forecaster(
        related[0].test.size,
        season=related[0].seasons or 1,
        seed=seed,
        pool=not options.alone,
        n_jobs=options.jobs,
        progress=False,
    )
    forecasts = model.fit(frame).predict(level=None).groupby("unique_id")["forecast"]
    for case in related:
        scores = case.score(forecasts.get_group(case.id).to_numpy())
        yield {"type": case.frequency, "seed": seed, **scores}


def _lines(options: argparse.Namespace) -> Iterator[list[object]]:
    for dataset in options.dataset or cases.available(None):
        chosen = cases.load(dataset, None, scored=False)
        chosen += [] if options.tuning else cases.load(dataset, None)
        chosen.sort(key=attrgetter("frequency"))
        groups = [list(group) for _, group in itertools.groupby(chosen, attrgetter("frequency"))]
        seeds = range(options.seeds)
        rows = pd.DataFrame(
            row for seed in seeds for one in groups for row in _scores(one, seed, options)
        )
        for name, part in [(f"**{dataset}**", rows), *rows.groupby("type")]:
            mase, smape = over_seeds(part, "mase"), over_seeds(part, "smape")
            yield [name, len(part) // options.seeds, f"{mase:.3f}", f"{smape:.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--dataset", choices=cases.available(None), action="append", help="only this one")
    add("--seeds", type=int, default=3, help="figures are medians over this many seeds")
    add("--tuning", action="store_true", help="leave out the scored series")
    add("--alone", action="store_true", help="do not pool, for comparison")
    add("--jobs", type=int, default=-1, help="processes")
    warnings.simplefilter("ignore", taef.ForecastWarning)
    print_table(["Series", "Count", "MASE", "sMAPE"], _lines(parser.parse_args()))


if __name__ == "__main__":
    main()
