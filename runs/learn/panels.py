"""What the constants are learnt from: of each data set, only what precedes its scored part."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import taef
from runs import cases, tasks
from runs.tasks import Task
from taef.ensemble.config import Config, configure
from taef.series import Calendar, Series
from taef.series.arrays import Floats, Ints

LEFT_OUT = tuple(dict.fromkeys(task.source for task in tasks.NINE + tasks.TWELVE))
_WINDOWS_ALONE, _WINDOWS_IN_A_POOL = 15, 3
_SHARE_TESTED = 0.25  # at most, of the values that may be learnt from
_POOLED_CASES, _DRAWN_SERIES = 100, 100
# More sources, with the number of last horizons that their own benchmarks score.
_OTHERS = {
    "retail/m5_tiny": Task("m5_tiny", 28, 4, 7, "m5"),
    "retail/vn2": Task("vn2", 3, 4, 1, "vn2"),
    "retail/stallion": Task("stallion", 6, 4, 1, "stallion"),
    "hierarchies/labour": Task("labour", 12, 2, 12, "labour"),
    "hierarchies/tourism_large": Task("tourism_large", 12, 1, 12, "tourism regions"),
    "hierarchies/traffic": Task("traffic", 7, 1, 7, "traffic"),
}
# Long hourly series also teach about days and weeks, which few tasks have early windows of.
_AVERAGED = {"D": (28, 7, 1100), "W": (13, 1, 260)}  # horizon, scale lag, steps kept


@dataclass(frozen=True)
class Panel:
    """Series that are fitted once, and forecast over the `windows` that end them."""

    name: str
    source: str
    series: tuple[Series, ...]
    config: Config
    windows: int
    scale_lag: int

    @property
    def left_out(self) -> bool:
        """Whether there are tables without its source."""
        return self.source in LEFT_OUT

    def origins(self, series: Series) -> Ints:
        horizon = self.config.horizon_of(series)
        return series.values.size - horizon * np.arange(self.windows, 0, -1)

    def past(self, series: Series) -> Series:
        """With the known columns of the first window."""
        first = int(self.origins(series)[0])
        head = series.head(first + self.config.horizon_of(series))
        return replace(
            head, values=np.where(np.arange(head.values.size) < first, head.values, np.nan)
        )

    def scale(self, series: Series) -> float:
        """That of MASE, or NaN."""
        y: Floats = series.values[: self.origins(series)[0]]
        changes = np.abs(y[self.scale_lag :] - y[: -self.scale_lag])
        return float(np.nanmean(changes)) if np.nan_to_num(changes).any() else np.nan


def panels(folder: Path, most_series: int = 24, most_values: int = 50_000) -> Iterator[Panel]:
    """Each is pooled if it has several series."""
    panel = partial(_panel, most_series, most_values)
    for task in tasks.TASKS.values():
        yield panel(task, tasks.load(task, folder))
    for path, task in _OTHERS.items():
        frame = pd.read_csv(folder / f"{path}.csv.gz", parse_dates=["ds"])
        keys = list(frame.columns[: frame.columns.get_loc("ds")])
        ids = frame.groupby(keys).ngroup().astype(str)
        frame = frame.drop(columns=keys).assign(left=frame.groupby(ids).cumcount(ascending=False))
        yield panel(task, pd.concat([ids.rename("unique_id"), frame], axis=1))
    prices = pd.concat(tasks.load(task, folder) for task in tasks.NINE if task.source == "epf")
    prices = prices[prices["left"] >= tasks.NINE[0].horizon * tasks.NINE[0].windows]
    long = prices.drop(columns="left").melt(["unique_id", "ds"], value_name="value").dropna()
    for step, (horizon, lag, kept) in _AVERAGED.items():
        keys = [long["unique_id"] + " " + long["variable"], pd.Grouper(key="ds", freq=step)]
        means = long.groupby(keys)["value"].mean().rename_axis(["unique_id", "ds"]).rename("y")
        frame = means.groupby("unique_id").tail(kept).reset_index()
        frame["left"] = frame.groupby("unique_id").cumcount(ascending=False) - 1
        yield panel(Task(f"epf by {step}", horizon, 0, lag, "epf"), frame)


def competition_panels(folder: Path, every: int) -> Iterator[Panel]:
    """From the tuning series: every so-manyth alone, and some of each frequency as a pool."""
    for dataset in cases.DATASETS:
        tuning = cases.load(dataset, folder, scored=False)
        for frequency in dict.fromkeys(case.frequency for case in tuning):
            alike = [case for case in tuning if case.frequency == frequency]
            season, horizon = alike[0].seasons or 1, alike[0].test.size
            hourly, name = frequency == "hourly", f"{dataset} {frequency}"
            for pool, stride in (
                (False, every * (8 if hourly else 1)),
                (True, len(alike) // (24 if hourly else _POOLED_CASES) + 1),
            ):
                values = {case.id: np.append(case.train, case.test) for case in alike[pool::stride]}
                series = (
                    Series(id_, y, pd.RangeIndex(y.size), Calendar()) for id_, y in values.items()
                )
                config = configure(horizon=horizon, season=season, pool=pool)
                lag = min(alike[0].seasons, default=1)
                yield Panel(name + " pooled" * pool, dataset, tuple(series), config, 1, lag)


def patternless_panels() -> Iterator[Panel]:
    """Independent draws of sparse demand, where any pattern that a member finds is luck."""
    rng = np.random.default_rng(0)
    for season, length, horizon in (12, 60, 12), (7, 200, 14):
        chances, sizes = rng.uniform([0.1, 1], [0.55, 12], (_DRAWN_SERIES, 2)).T[..., None]
        shape = _DRAWN_SERIES, length
        draws = (rng.random(shape) < chances) * rng.geometric(1 / sizes, shape).astype(float)
        times = pd.RangeIndex(length)
        series = tuple(Series(str(number), y, times, Calendar()) for number, y in enumerate(draws))
        config = configure(horizon=horizon, season=season)
        yield Panel(f"draws by {season}", "generated", series, config, 1, 1)


def _panel(most_series: int, most_values: int, task: Task, frame: pd.DataFrame) -> Panel:
    frame = frame[frame["left"] >= task.horizon * task.windows].drop(columns="left")
    sizes = frame.groupby("unique_id", sort=False)["y"].count()
    ids = sizes.index[sizes >= sizes.max() / 2]
    most = int(np.clip(most_values // sizes.max(), 3, most_series))
    frame = frame[
        frame["unique_id"].isin(ids[len(ids) // most // 2 :: max(len(ids) // most, 1)][:most])
    ]
    known = [name for name in frame.columns[3:] if name not in (*task.past, "in_stock")]
    columns = {"known": known or None, "past": list(task.past) or None}
    series = taef.read(frame, id="unique_id", time="ds", value="y", **columns).series
    windows = _WINDOWS_IN_A_POOL if len(series) > 1 else _WINDOWS_ALONE
    windows = int(np.clip(sizes.max() * _SHARE_TESTED // task.horizon, 1, windows))
    config = configure(horizon=task.horizon, pool=len(series) > 1)
    return Panel(task.name, task.source, series, config, windows, task.scale_lag)
