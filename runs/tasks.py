"""Nine everyday tasks of fev-bench and one of sparse demand, and how their forecasts are scored."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

QUANTILES = np.arange(1, 10) / 10


@dataclass(frozen=True)
class Task:
    name: str
    horizon: int
    windows: int
    scale_lag: int
    past: tuple[str, ...] = ()  # every other column is known ahead


NINE = (
    Task("epf_np", 24, 20, 24),
    Task("epf_de", 24, 20, 24),
    Task("epf_be", 24, 20, 24),
    Task("gefcom14", 168, 20, 24),
    Task("rossmann_1d", 48, 10, 7, ("Customers",)),
    Task("rossmann_1w", 13, 8, 1, ("Customers",)),
    Task("walmart", 39, 1, 1),
    Task("hospital", 12, 4, 12),
    Task("ett_1h", 168, 20, 24),
)
TASKS = {task.name: task for task in (*NINE, Task("carparts", 12, 1, 12))}


def load(task: Task, folder: Path, most_series: int | None = None) -> pd.DataFrame:
    """With a column `left`: how many rows of its series follow each row."""
    path = folder / "tasks" / f"{task.name}.csv.gz"
    if not path.is_file():
        raise SystemExit(f"There is no {path}. Pass --data with the folder that holds tasks/.")
    frame = pd.read_csv(path, parse_dates=["ds"], dtype={"unique_id": str}, low_memory=False)
    ids = frame["unique_id"].unique()
    if most_series and len(ids) > most_series:
        frame = frame[frame["unique_id"].isin(ids[:: len(ids) // most_series][:most_series])]
    return frame.assign(left=frame.groupby("unique_id").cumcount(ascending=False))


def scales(history: pd.DataFrame, lag: int) -> pd.Series:
    """Each series' mean absolute change over the lag; NaN where that is zero or undefined."""
    changes = history.groupby("unique_id")["y"].diff(lag).abs()
    means = changes.groupby(history["unique_id"]).mean()
    return means.where(means > 0)


def seasonal_naive(history: pd.DataFrame, window: pd.DataFrame, lag: int) -> np.ndarray:
    """For each row of the window. Its score is published, and so checks the scoring."""
    last = (
        history.assign(y=history.groupby("unique_id")["y"].ffill()).groupby("unique_id").tail(lag)
    )
    cycle = last.set_index(["unique_id", last.groupby("unique_id").cumcount()])["y"]
    places = window.groupby("unique_id").cumcount() % lag
    return cycle.reindex(pd.MultiIndex.from_arrays([window["unique_id"], places])).to_numpy()


def scaled_mean(errors: pd.Series, ids: pd.Series, scale: pd.Series) -> float:
    """Over all steps that have an actual and a scale."""
    return float((errors / ids.map(scale)).mean())


def pinball(actual: pd.Series, quantiles: np.ndarray) -> pd.Series:
    """Twice the pinball loss, averaged over the columns of `quantiles`."""
    misses = actual.to_numpy()[:, None] - quantiles
    return pd.Series(
        2 * np.maximum(QUANTILES * misses, (QUANTILES - 1) * misses).mean(axis=1), actual.index
    )


def published(folder: Path, model: str) -> pd.DataFrame:
    rows = pd.read_csv(folder / "tasks" / "published.csv")
    return rows[rows["model"] == model].set_index("task")
