"""What every script shares: its options, its workers, medians over seeds, and Markdown tables."""

import argparse
import json
import sys
import warnings
from collections.abc import Callable, Collection, Iterable, Sequence
from pathlib import Path
from typing import Any

import joblib
import numpy as np
import pandas as pd

from taef import ForecastWarning
from taef.search.settings import PRESETS

REQUIRED = object()


def _count(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("it must be at least 1")
    return int(text)


_SHARED: dict[str, dict[str, Any]] = {
    "data": {"type": Path, "help": "the folder that docs/benchmarks.md describes"},
    "preset": {"choices": PRESETS, "help": "how hard taef searches"},
    "seeds": {"type": _count, "help": "figures are medians over this many seeds"},
    "seed": {"type": int, "help": "of the one run"},
    "tuning": {"action": "store_true", "help": "use the data for tuning, and not the scored data"},
    "jobs": {"type": int, "help": "processes, or -1 for every core"},
    "scores": {"type": Path, "help": "a folder of scores to go on from, for the same options"},
}


class Script(argparse.ArgumentParser):
    """A script's options. Each keyword takes a shared one, and gives its default or `REQUIRED`."""

    def __init__(self, description: str | None, **defaults: object) -> None:
        formatter = argparse.ArgumentDefaultsHelpFormatter
        super().__init__(description=description, formatter_class=formatter)
        for name, default in defaults.items():
            given = {"required": True} if default is REQUIRED else {"default": default}
            self.add_argument(f"--{name}", **_SHARED[name] | given)

    def add_choices(self, flag: str, names: Collection[str]) -> None:
        self.add_argument(flag, choices=names, action="append", help="only this; may be repeated")

    def start(self, arguments: Sequence[str] | None = None) -> argparse.Namespace:
        """Also silences the warnings about series that needed care, as some always do."""
        warnings.simplefilter("ignore", ForecastWarning)
        return self.parse_args(arguments)


def in_parallel(
    function: Callable[..., Any], calls: Iterable[tuple[Any, ...]], jobs: int
) -> list[Any]:
    return joblib.Parallel(jobs)(joblib.delayed(function)(*arguments) for arguments in calls)


def gather(
    function: Callable[..., list[dict[str, Any]]], calls: Iterable[tuple[Any, ...]], jobs: int
) -> pd.DataFrame:
    """The rows of all the calls."""
    return pd.DataFrame([row for rows in in_parallel(function, calls, jobs) for row in rows])


def kept(file: Path, work: Callable[[], Any]) -> Any:
    """Done once and kept as JSON, so that a long run can be stopped and go on."""
    if not file.is_file():
        print(file.stem, file=sys.stderr)
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(work()))
    return json.loads(file.read_text())


def over_seeds(rows: pd.DataFrame) -> pd.Series:
    """For each measure, the median over the column `seed` of each seed's mean."""
    return rows.groupby("seed").mean(numeric_only=True).median()


def paired(ours: pd.DataFrame, theirs: pd.DataFrame, measure: str, digits: int = 3) -> str:
    """The mean difference, with a 95% bootstrap interval over series. Seeds are averaged first."""
    means = [rows.groupby("series")[measure].mean() for rows in (ours, theirs)]
    gaps = (means[0] - means[1]).dropna().to_numpy()
    resampled = np.random.default_rng(0).choice(gaps, (4000, gaps.size)).mean(axis=1)
    low, high = np.percentile(resampled, [2.5, 97.5])
    return f"{gaps.mean():+.{digits}f} ({low:+.{digits}f} to {high:+.{digits}f})"


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "\n".join([_heading(header), *map(_line, rows)])


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A row at a time, since each may take minutes."""
    print(f"\n{_heading(header)}")
    for row in rows:
        print(_line(row), flush=True)


def _heading(header: Sequence[str]) -> str:
    return f"{_line(header)}\n|{'---|' * len(header)}"


def _line(cells: Sequence[object]) -> str:
    """Numbers that need other than three decimals come as text."""
    texts = (f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in cells)
    return f"| {' | '.join(texts)} |"
