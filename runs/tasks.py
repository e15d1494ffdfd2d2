"""21 everyday tasks of fev-bench and one of sparse demand, and how their forecasts are scored."""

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
    source: str  # tasks from one source are left out of the learning together
    past: tuple[str, ...] = ()  # every other column is known ahead
    window_step: int | None = None  # from one window to the next, if that is not the horizon
    folder: str = "tasks"

    @property
    def step(self) -> int:
        return self.window_step or self.horizon


NINE = (
    Task("epf_np", 24, 20, 24, "epf"),
    Task("epf_de", 24, 20, 24, "epf"),
    Task("epf_be", 24, 20, 24, "epf"),
    Task("gefcom14", 168, 20, 24, "gefcom"),
    Task("rossmann_1d", 48, 10, 7, "rossmann", ("Customers",)),
    Task("rossmann_1w", 13, 8, 1, "rossmann", ("Customers",)),
    Task("walmart", 39, 1, 1, "walmart"),
    Task("hospital", 12, 4, 12, "hospital"),
    Task("ett_1h", 168, 20, 24, "ett"),
)
TWELVE = (
    Task("ett_1d", 28, 20, 7, "ett"),
    Task("ett_1w", 13, 5, 1, "ett"),
    Task("uci_air_quality_1h", 168, 20, 24, "air quality"),
    Task("uci_air_quality_1d", 28, 11, 7, "air quality"),
    Task("m_dense_1h", 168, 10, 24, "m_dense"),
    Task("m_dense_1d", 28, 10, 7, "m_dense"),
    Task("hierarchical_sales_1d", 28, 10, 7, "pasta"),
    Task("hierarchical_sales_1w", 13, 10, 1, "pasta"),
    Task("fred_md_2025_macro", 12, 20, 1, "fred"),
    Task("fred_qd_2025_macro", 8, 20, 1, "fred"),
    Task("ecdc_ili", 13, 10, 1, "ecdc"),
    Task("world_co2_emissions", 5, 9, 1, "co2"),
)
TASKS = {task.name: task for task in (*NINE, *TWELVE, Task("carparts", 12, 1, 12, "carparts"))}


def driven_index(folder: Path) -> pd.DataFrame:
    """The tasks with delays and memory, by name, with Chronos-2's scores."""
    path = folder / "driven" / "index.csv"
    if not path.is_file():
        raise SystemExit(f"There is no {path}. Pass --data with the folder of driven/.")
    return pd.read_csv(path, index_col="name", keep_default_na=False)


def driven(folder: Path) -> dict[str, Task]:
    return {
        name: Task(
            name,
            int(row["horizon"]),
            int(row["windows"]),
            int(row["season"]),
            source=name,
            past=tuple(filter(None, row["past"].split(";"))),
            window_step=int(row["window_step"]),
            folder="driven",
        )
        for name, row in driven_index(folder).iterrows()
    }


def load(task: Task, folder: Path, most_series: int | None = None) -> pd.DataFrame:
    """With a column `left`: how many rows of its series follow each row."""
    path = folder / task.folder / f"{task.name}.csv.gz"
    if not path.is_file():
        raise SystemExit(f"There is no {path}. Pass --data with the folder of {task.folder}/.")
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


def scaled_mean(errors: pd.Series, ids: pd.Series, scale: pd.Series) -> float:
    """Over all steps that have an actual and a scale; first by column, for ids `item|column`."""
    columns = ids.str.partition("|")[2]
    return float((errors / ids.map(scale)).groupby(columns).mean().mean())


def pinball(actual: pd.Series, quantiles: np.ndarray) -> pd.Series:
    """Twice the pinball loss, averaged over the columns of `quantiles`."""
    misses = actual.to_numpy()[:, None] - quantiles
    return pd.Series(
        2 * np.maximum(QUANTILES * misses, (QUANTILES - 1) * misses).mean(axis=1), actual.index
    )


def published(folder: Path, model: str) -> pd.DataFrame:
    rows = pd.read_csv(folder / "tasks" / "published.csv")
    return rows[rows["model"] == model].set_index("task")
