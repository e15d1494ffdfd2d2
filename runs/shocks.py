"""Do to real series what happens in life, and count the forecasts that go wild or claim too much.

Each series gets one bad value and, apart from that, one larger event, through `fit` and through
`update`. Every second series is pooled. With `--undisturbed`, it measures what the guards
against bad values cost on series to which nothing was done.
"""

import itertools
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from copy import deepcopy
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
import pandas as pd

import taef
from runs import tasks
from runs.harness import (
    REQUIRED,
    Script,
    print_table,
)
from taef.comparison.histories import Histories
from taef.ensemble.config import Config, configure
from taef.ensemble.fitting import fit_series
from taef.prepare.prepared import prepare
from taef.prepare.repairs import finding
from taef.search.fitness import Controls
from taef.series import Series


class Source(NamedTuple):
    frequency: str
    horizon: int
    tasks: dict[str, tuple[int, int]]  # how many series, and the scored values that are left out


SOURCES = (
    Source("h", 24, {"m_dense_1h": (30, 1680), "ett_1h": (14, 3360)}),
    Source(
        "D",
        14,
        {"rossmann_1d": (60, 480), "m_dense_1d": (30, 280), "hierarchical_sales_1d": (30, 280)},
    ),
    Source(
        "W", 13, {"walmart": (60, 39), "ecdc_ili": (20, 130), "hierarchical_sales_1w": (30, 130)}
    ),
    Source("MS", 12, {"hospital": (90, 48), "fred_md_2025_macro": (50, 240), "carparts": (30, 12)}),
    Source("QS", 8, {"fred_qd_2025_macro": (50, 160)}),
    Source("YS", 5, {"world_co2_emissions": (60, 25)}),
)
NEW_ROWS = 4  # that an update takes in
_FEWEST_VALUES = 20
_REPAIRS = "surprise|outlier|shock|stock-out"
_EXACT_RULES = "all zero|constant|straight line"
_KNOWN = ["campaign", "walk"]
_UNDISTURBED_LENGTH = 400
_SURGING = "river_flow_fr", "dengue", "beijing_pm25", "wind_gefcom14", "santafe_laser"
# Each guard, and what it returns when it finds nothing.
_GUARDS = {"find_surprises": (), "find_outliers": (), "find_shocks": (), "find_shift": (0, 0, 1)}

# A shock takes a series' rows and the length of its history, and changes the rows.
Shock = Callable[[pd.DataFrame, int], pd.DataFrame]


def _times(factor: float, first: int, stop: int | None) -> Shock:
    """Multiplies the steps from `first` to `stop`, which count from the end of the history."""

    def shock(rows: pd.DataFrame, end: int) -> pd.DataFrame:
        steps = np.arange(len(rows)) - end
        hit = (steps >= first) & (steps < (len(rows) if stop is None else stop))
        return rows.assign(y=rows["y"].mask(hit, rows["y"] * factor))

    return shock


def _late_launch(rows: pd.DataFrame, end: int) -> pd.DataFrame:
    return _times(0, -end, -12)(rows, end)


def _campaign(rows: pd.DataFrame, end: int) -> pd.DataFrame:
    steps = np.arange(len(rows))
    running = (steps >= end - end // 6) & (steps < end)
    return _times(3, -(end // 6), 0)(rows, end).assign(campaign=running * 1)


BAD_VALUES: dict[str, Shock] = {
    "a zero at the end": _times(0, -1, 0),
    "a tenfold typo at the end": _times(10, -1, 0),
    "a zero near the end": _times(0, -3, -2),
    "a tenfold typo near the end": _times(10, -2, -1),
}
EVENTS: dict[str, Shock] = {
    "zeros before the start": _late_launch,
    "a change of sign": _times(-1, -3, None),
    "a stock-out": _times(0, -9, -2),
    "a long campaign that ends": _campaign,
    "a useless column": lambda rows, end: rows,
}


def trials(panel: pd.DataFrame, horizon: int, **options: Any) -> pd.DataFrame:
    """A row for each series, shock and route. Each series' last `horizon` values are its future."""
    clean = _forecasts(panel, horizon, options)
    steps = pd.Series(np.random.default_rng(0).normal(size=len(panel)), panel.index)
    with_columns = panel.assign(campaign=0, walk=steps.groupby(panel["unique_id"]).cumsum())
    rows = []
    for shocks, given in (BAD_VALUES, panel), (EVENTS, with_columns):
        kinds = dict(zip(given["unique_id"].unique(), itertools.cycle(shocks)))
        shocked = pd.concat(
            shocks[kinds[id_]](series, len(series) - horizon)
            for id_, series in given.groupby("unique_id", sort=False)
        )
        changed = (shocked["y"] - panel["y"]).abs().groupby(panel["unique_id"]).sum() > 0
        # The bad values all lie among the new rows, so the model that they update is the clean one.
        earlier = clean.earlier if shocks is BAD_VALUES else None
        for route, scores in _forecasts(shocked, horizon, options, earlier).routes.items():
            moved = (scores["total"] - clean.routes[route]["total"]).abs()
            moved = (moved / clean.routes[route]["volume"]).where(changed & (shocks is BAD_VALUES))
            rows.append(scores.assign(shock=kinds, route=route, moved=moved))
    return pd.concat(rows).reset_index()


class _Forecasts(NamedTuple):
    earlier: taef.Forecaster  # fitted without the new rows
    routes: dict[str, pd.DataFrame]


def _forecasts(
    panel: pd.DataFrame,
    horizon: int,
    options: dict[str, Any],
    earlier: taef.Forecaster | None = None,
) -> _Forecasts:
    left = panel.groupby("unique_id").cumcount(ascending=False) - horizon
    history, future = panel[left >= 0], panel[left < 0]
    known = [name for name in _KNOWN if name in panel] or None

    def fit(rows: pd.DataFrame) -> taef.Forecaster:
        return taef.Forecaster(horizon, known=known, progress=False, **options).fit(rows)

    earlier = earlier or fit(panel[left >= NEW_ROWS])
    updated = deepcopy(earlier).update(panel[left.between(0, NEW_ROWS - 1)])
    models = {"fit": fit(history), "update": updated}
    return _Forecasts(earlier, {k: _scores(model, history, future) for k, model in models.items()})


def _scores(model: taef.Forecaster, history: pd.DataFrame, future: pd.DataFrame) -> pd.DataFrame:
    ahead = future.drop(columns="y") if _KNOWN[0] in future else None
    forecast = model.predict(future=ahead).astype({"ds": future["ds"].dtype})
    rows = future.merge(forecast, on=["unique_id", "ds"])
    board = model.leaderboard()
    status = board[board["model"] == "ensemble"].set_index("unique_id")["status"]
    ids, size = rows["unique_id"], history["y"].abs().groupby(history["unique_id"]).max()

    def largest(*columns: str) -> pd.Series:
        return rows[list(columns)].abs().max(axis=1).groupby(ids).max() / size

    said = ids.map(status)
    closed = (rows["forecast"] == 0) & said.str.contains("regular zeros")
    missed = (rows["lo-95"] == rows["hi-95"]) & ~np.isclose(rows["y"], rows["forecast"])
    wild = (largest("forecast") > 3) | (largest("lo-80", "hi-80") > 10)
    return pd.DataFrame(
        {
            "wild": wild & (largest("y") <= 3),
            "falsely certain": (missed & ~closed & ~said.str.contains(_EXACT_RULES))
            .groupby(ids)
            .any(),
            "total": rows["forecast"].groupby(ids).sum(),
            "volume": rows["forecast"].abs().groupby(ids).sum(),
            "sparse": (history["y"] == 0).groupby(history["unique_id"]).mean() >= 0.3,
            "noted": status.str.contains(_REPAIRS),
            "status": status,
        }
    ).rename_axis("unique_id")


def real_series(source: Source, folder: Path, length: int, share: float) -> Iterator[pd.DataFrame]:
    """Without their covariates and scored windows, and dated anew so that they can be pooled."""
    for task, (count, scored) in source.tasks.items():
        path = folder / "tasks" / f"{task}.csv.gz"
        if not path.is_file():
            raise SystemExit(f"There is no {path}. Pass --data with the folder that holds tasks/.")
        groups = pd.read_csv(path, usecols=["unique_id", "y"]).groupby("unique_id")["y"]
        ends = ((id_, y.to_numpy()[:-scored][-length - source.horizon :]) for id_, y in groups)
        whole = [
            (id_, y)
            for id_, y in ends
            if y.size >= _FEWEST_VALUES + source.horizon and np.isfinite(y).all() and y.any()
        ]
        count = max(round(count * share), 1)
        for id_, y in whole[:: max(len(whole) // count, 1)][:count]:
            times = pd.date_range(end="2020-01-01", periods=y.size, freq=source.frequency)
            yield pd.DataFrame({"unique_id": f"{task} {id_}", "ds": times, "y": y})


def all_trials(folder: Path, length: int = 200, share: float = 1.0, **options: Any) -> pd.DataFrame:
    parts = []
    for source in SOURCES:
        series = list(real_series(source, folder, length, share))
        for pool in False, True:
            panel = pd.concat(series[pool::2], ignore_index=True)
            parts.append(trials(panel, source.horizon, pool=pool, **options).assign(pooled=pool))
    return pd.concat(parts)


def undisturbed(folder: Path, share: float) -> Iterator[tuple[str, Series, int]]:
    """Each series with its data set and horizon. A long one of `driven/` gives several."""
    for source in SOURCES:
        for rows in real_series(source, folder, _UNDISTURBED_LENGTH, share):
            yield rows["unique_id"][0].split()[0], taef.read(rows).series[0], source.horizon
    for name in _SURGING:
        task = tasks.driven(folder)[name]
        frame = tasks.load(task, folder)
        tuning = frame[frame["left"] >= task.windows * task.step + task.horizon]
        stretches = tuning.groupby(["unique_id", tuning["left"] // _UNDISTURBED_LENGTH])
        whole = [rows for _, rows in stretches if rows["y"].count() > _UNDISTURBED_LENGTH / 2]
        for rows in whole[:: max(len(whole) // max(round(40 * share), 1), 1)]:
            yield name, taef.read(rows[["ds", "y"]]).series[0], task.horizon


def cost_of_guards(series: Series, config: Config) -> float:
    """The absolute error with them over that without, from each step of the last third."""
    origins = series.present[series.present.size * 2 // 3 :]
    past = series.head(int(origins[0]))
    fitted = prepare(past, config)
    repairs, inputs = fitted.repairs, fitted.plan.inputs(series, fitted.repairs.start, 1)
    as_of = finding.as_of(repairs, series, inputs, fitted.zeros, origins - repairs.start)
    if not (repairs.shocks or repairs.shift_at or any(then.set_aside for then in as_of)):
        return 1.0

    def error() -> float:
        ensemble = fit_series(config, past, Controls()).ensemble
        assert ensemble is not None
        known = Histories.of(series, ensemble, config, origins)
        steps = known.actual.shape[1]
        paths = np.vstack([ensemble.forecast(run, at, steps).paths for run, at in known.runs])
        return float(np.nanmean(np.abs(known.possible(paths) - known.actual)))

    guarded = error()
    with ExitStack() as unguarded:
        for name, nothing in _GUARDS.items():
            unguarded.enter_context(patch.object(finding, name, return_value=nothing))
        return guarded / error() if guarded else 1.0


def _costs(folder: Path, share: float, preset: str, seed: int) -> Iterator[list[str]]:
    costs = pd.DataFrame(
        (name, cost_of_guards(series, configure(horizon=horizon, preset=preset, seed=seed)))
        for name, series, horizon in undisturbed(folder, share)
    ).groupby(0, sort=False)[1]
    for name, ratios in costs:
        counts = f"{len(ratios)}", f"{(ratios != 1).sum()}"
        yield [str(name), *counts, f"{ratios.mean():.3f}", f"{ratios.max():.3f}"]
    yield ["Mean of the data sets", "", "", f"{costs.mean().mean():.3f}", ""]


def _table(rows: pd.DataFrame) -> Iterator[list[str]]:
    groups = [
        *rows.groupby("shock", sort=False),
        *((f"Through {route}", some) for route, some in rows.groupby("route")),
        *(("Pooled" if pool else "Not pooled", some) for pool, some in rows.groupby("pooled")),
        *(("Sparse" if zero else "Not sparse", some) for zero, some in rows.groupby("sparse")),
        ("All", rows),
    ]
    for name, some in groups:
        judged, moved = some["moved"].count(), some[some["moved"] > 0.15]
        yield [
            str(name),
            *(f"{count:,}" for count in (len(some), *some[["wild", "falsely certain"]].sum())),
            f"{len(moved)} of {judged:,} ({len(moved) / judged:.1%})" if judged else "",
            f"{(~moved['noted']).sum()}" if judged else "",
        ]


def main() -> None:
    script = Script(__doc__, data=REQUIRED, preset="fast", seed=0, jobs=-1)
    add = script.add_argument
    add("--length", type=int, default=200, help="the most values of a history")
    add("--share", type=float, default=1.0, help="use only this share of the series")
    add("--rows", type=Path, help="also write each trial to this CSV file")
    add("--undisturbed", action="store_true", help="score the guards on series as they are")
    given = script.start()
    if given.undisturbed:
        header = ["Data set", "Series", "Guarded", "Error over unguarded", "Worst series"]
        print_table(header, _costs(given.data, given.share, given.preset, given.seed))
        return
    options = {"preset": given.preset, "seed": given.seed, "n_jobs": given.jobs}
    rows = all_trials(given.data, given.length, given.share, **options)
    if given.rows:
        rows.to_csv(given.rows, index=False)
    print(f"{rows['unique_id'].nunique()} series\n")
    header = ["", "Forecasts", "Wild", "Falsely certain", "Total moved over 15%", "With no note"]
    print_table(header, _table(rows))


if __name__ == "__main__":
    main()
