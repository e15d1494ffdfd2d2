"""Score a fixed sample of every family of benchmark, and print what moved."""

import json
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import taef
from runs.harness import (
    REQUIRED,
    Script,
    in_parallel,
    over_seeds,
    print_table,
)
from runs.rolling import compile_kernels
from runs.scoreboard.samples import Figures, Row, rows

_STORED = Path(__file__).with_name("figures.json")
_MOVED = 0.005
Board = dict[str, Figures]  # by `family/name`


def _scored(row: Row, seeds: int) -> Figures:
    warnings.simplefilter("ignore", taef.ForecastWarning)
    runs = []
    for seed in range(seeds):
        started = time.process_time()
        runs.append(row.score(seed) | {"cpu": time.process_time() - started, "seed": seed})
    return {name: float(f"{x:.5g}") for name, x in over_seeds(pd.DataFrame(runs)).items()}


def moves(now: Board, stored: Board) -> Iterator[list[str]]:
    for name, figures in now.items():
        for measure, value in figures.items():
            before = stored.get(name, {}).get(measure, np.nan)
            if measure != "cpu" and not abs(value - before) <= _MOVED * abs(before):
                change = f"{value / before - 1:+.1%}" if before > 0 else ""
                yield [name, measure, f"{before:.4g}", f"{value:.4g}", change]


def families(now: Board, stored: Board) -> Iterator[list[str]]:
    """Errors over the stored ones, as geometric means, and CPU as a ratio of sums."""
    ours, theirs = (
        pd.DataFrame(board).T.reindex(columns=["error", "cpu"]) for board in (now, stored)
    )
    theirs = theirs.reindex(ours.index)
    groups = [*ours.groupby(ours.index.str.split("/").str[0], sort=False), ("all", ours)]
    for family, some in groups:
        ratios, cpu = (some / theirs.loc[some.index])["error"].dropna(), some["cpu"].sum()
        error = [f"{np.exp(np.log(ratios).mean()):.3f}", f"{ratios.max():.3f}"]
        before = theirs.loc[some.index, "cpu"].sum()
        yield [family, *(error if len(ratios) else ["", ""]), f"{cpu:.0f}", f"{before:.0f}"]


def main() -> None:
    script = Script(__doc__, data=REQUIRED, seeds=1, jobs=-1)
    add = script.add_argument
    add("--only", nargs="+", default=[""], help="only rows whose family/name holds such a text")
    add("--figures", type=Path, default=_STORED, help="the stored figures")
    add("--store", action="store_true", help="write these rows' figures there")
    options = script.start()
    named = {f"{row.family}/{row.name}": row for row in rows(options.data)}
    chosen = {name: row for name, row in named.items() if any(x in name for x in options.only)}
    if not chosen:
        script.error(f"no row matches. They are {', '.join(named)}")
    compile_kernels()
    calls = ((row, options.seeds) for row in chosen.values())
    now = dict(zip(chosen, in_parallel(_scored, calls, options.jobs), strict=True))
    stored: Board = json.loads(options.figures.read_text()) if options.figures.exists() else {}
    print_table(["Row", "Measure", "Stored", "Now", "Change"], moves(now, stored))
    print_table(["Family", "Error over stored", "Worst", "CPU s", "Stored"], families(now, stored))
    if options.store:
        lines = (f" {json.dumps(name)}: {json.dumps(x)}" for name, x in (stored | now).items())
        options.figures.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
