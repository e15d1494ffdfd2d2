"""The method on series whose answers are known: chaos, cycles, random walks and the airline."""

import json
import statistics
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import taef
from runs.harness import (
    Script,
    print_table,
)
from runs.processes import taef_command
from taef.series import metrics


def _evolve(name: str, data: object, seeds: range) -> list[str]:
    usages = [taef_command("evolve", data, "--json", "--seed", seed) for seed in seeds]
    found = [json.loads(usage.output) for usage in usages]

    def commonest(values: Iterator[str]) -> str:
        value, count = Counter(values).most_common(1)[0]
        return f"{value} ({count} of {len(seeds)})"

    return [
        name,
        commonest(", ".join(map(str, one["lags"])) for one in found),
        commonest(one["phase"] for one in found),
        f"{statistics.median(one['test']['mse'] for one in found):.2e}",
        f"{statistics.median(one['test']['theil'] for one in found):.3f}",
        f"{statistics.median(usage.seconds for usage in usages):.0f}",
    ]


def _searches(folder: Path | None, seeds: range) -> Iterator[list[str]]:
    for name in "henon", "sunspots":
        yield _evolve(f"`{name}`", name, seeds)
    if folder:
        yield _evolve("Dow Jones, 1998-2003", folder / "series" / "djia_1998_2003.csv", seeds)
    with tempfile.TemporaryDirectory() as scratch:
        walk = Path(scratch, "walk.csv")
        np.savetxt(walk, np.random.default_rng(0).normal(size=2000).cumsum())
        yield _evolve("A random walk of 2,000 steps", walk, seeds)


def main() -> None:
    options = Script(__doc__, data=None, seeds=5).start()
    seeds = range(options.seeds)
    header = ["Series", "Commonest lags", "Phase", "Test MSE", "Theil's U", "Seconds"]
    print_table(header, _searches(options.data, seeds))
    series = taef.read("airline").series[0]
    past = {"ds": series.times[:132], "y": series.values[:132]}
    models = (taef.Forecaster(12, seed=seed, progress=False).fit(past) for seed in seeds)
    errors = [metrics.mape(series.values[132:], model.predict()["forecast"]) for model in models]
    print(f"\nAirline, fitted on 132 months: MAPE {statistics.median(errors):.2f}% on the last 12.")


if __name__ == "__main__":
    main()
