"""Stock-outs, new products, and what a whole set costs."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import taef
from runs.processes import forecast_file
from runs.retail.forecasters import fitted
from runs.retail.sets import KEYS, SETS, RetailSet, Window

_ITEMS, _DAYS, _HORIZON = 80, 365, 14


def stock_outs(seed: int, jobs: int) -> Iterator[list[str]]:
    """Poisson demand. A quarter of the items were out of stock for 2 to 5 of the last 6 weeks."""
    rng = np.random.default_rng(seed)
    rates, days = np.geomspace(0.3, 20, _ITEMS), np.arange(_DAYS)
    hit = np.arange(_ITEMS) % 4 == 0
    ends = _DAYS - rng.integers(0, 8, (_ITEMS, 1))
    out = hit[:, None] & (days >= ends - rng.integers(14, 35, (_ITEMS, 1))) & (days < ends)
    frame = pd.DataFrame(
        {
            "unique_id": np.repeat([f"item {number:02}" for number in range(_ITEMS)], _DAYS),
            "ds": np.tile(pd.date_range("2023-01-01", periods=_DAYS), _ITEMS),
            "y": (rng.poisson(rates[:, None], out.shape) * ~out).ravel(),
            "in_stock": ~out.ravel(),
        }
    )
    for available in "in_stock", None:
        model = taef.Forecaster(_HORIZON, pool=True, available=available, seed=seed, n_jobs=jobs)
        model.set_params(progress=False).fit(frame if available else frame[[*KEYS, "y"]])
        shares = model.predict(mean=True).groupby("unique_id")["mean"].mean() / rates
        # Without the column, only sales that resume can show a stock-out.
        judged = hit if available else hit & ~out[:, -1]
        cells = (f"{shares[items].mean() - 1:+.1%}" for items in (judged, ~hit))
        yield ["With `available`" if available else "Without", *cells]


def new_products(chosen: RetailSet, case: Window, **settings: Any) -> list[str]:
    """Every tenth product is left out of the history. The rival is its group's recent average."""
    ids, columns = case.rows["unique_id"], [*KEYS, *chosen.known, *chosen.static]
    products = case.rows.get(chosen.ids[-1], ids)
    new = products.isin(np.sort(products.unique())[4::10])
    history = case.history[~case.history["unique_id"].isin(ids[new])]
    forecast = fitted(chosen, history, **settings).predict(
        future=case.rows[columns], mean=True, common_origin=True
    )
    rows = case.rows[new].dropna(subset="y").merge(forecast, "left", KEYS)
    if rows["mean"].isna().any():
        raise SystemExit(f"A new product of {chosen.name} has no forecast.")
    recent = history[history["ds"].isin(np.sort(history["ds"].unique())[-2 * chosen.horizon :])]
    if chosen.available:
        recent = recent[recent[chosen.available] == 1]
    averages = rows[chosen.group].map(recent.groupby(chosen.group)["y"].mean())
    averages = averages.fillna(recent["y"].mean())
    ours, theirs = (np.sqrt(((rows["y"] - own) ** 2).mean()) for own in (rows["mean"], averages))
    cover = rows["y"].between(rows["lo-80"], rows["hi-80"]).mean()
    return [f"`{chosen.name}`", rows["unique_id"].nunique(), f"{ours / theirs:.3f}", f"{cover:.2f}"]


def cost(frame: pd.DataFrame, jobs: int) -> list[str]:
    """Of the whole command on `m5_tiny`, whose last horizon is the future."""
    chosen = SETS["m5_tiny"]
    ahead = frame.groupby("unique_id").cumcount(ascending=False) < chosen.horizon
    columns = "--known", ",".join(chosen.known), "--static", ",".join(chosen.static)
    options = "--id", "unique_id", "--value", "y", "--horizon", chosen.horizon, "--pool"
    usage, _ = forecast_file(
        frame.assign(y=frame["y"].mask(ahead)), *columns, *options, "--jobs", jobs
    )
    return [f"`{chosen.name}`", f"{usage.seconds:.0f}", f"{usage.megabytes:.0f}"]
