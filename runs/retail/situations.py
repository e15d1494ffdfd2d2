"""Stock-outs, new products, and what a whole set costs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

import taef
from runs.processes import forecast_file
from runs.retail.forecasters import dataset_of
from runs.retail.sets import KEYS, SETS, RetailSet, Window
from taef.ensemble.config import configure
from taef.ensemble.new_products.forecasting import NewProducts, forecast_new
from taef.series import Series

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


def new_products(chosen: RetailSet, case: Window) -> list[str]:
    """Each tenth of the products is left out in turn. The rival is its group's recent average.

    One tenth alone is as few as three items. A new product's forecast needs no fit of the others.
    """
    series = dataset_of(chosen, pd.concat([case.history, case.rows.assign(y=np.nan)])).series
    dates = np.sort(case.history["ds"].unique())[-2 * chosen.horizon :]
    recent = case.history[case.history["ds"].isin(dates)]
    if chosen.available:
        recent = recent[recent[chosen.available] == 1]
    products, parts = case.rows.get(chosen.ids[-1], case.rows["unique_id"]), []
    for tenth in range(10):
        rows = case.rows[products.isin(np.sort(products.unique())[tenth::10])]
        new = set(rows["unique_id"])
        others = recent[~recent["unique_id"].isin(new)]
        rival = rows[chosen.group].map(others.groupby(chosen.group)["y"].mean())
        rows = rows.assign(rival=rival.fillna(others["y"].mean()), tenth=tenth).dropna(subset="y")
        forecasts = pd.concat(_as_new(series, new, chosen.horizon))
        parts.append(rows.merge(forecasts.astype({"ds": rows["ds"].dtype}), "left", KEYS))
    rows = pd.concat(parts)
    if rows["mean"].isna().any():
        raise SystemExit(f"A new product of {chosen.name} has no forecast.")
    squares = rows[["mean", "rival"]].sub(rows["y"], axis=0) ** 2
    by_tenth, whole = squares.groupby(rows["tenth"]).mean(), squares.mean()
    return [
        f"`{chosen.name}`",
        f"{(whole['mean'] / whole['rival']) ** 0.5:.3f}",
        str((by_tenth["mean"] < by_tenth["rival"]).sum()),
        f"{rows['y'].between(rows['low'], rows['high']).mean():.2f}",
    ]


def _as_new(series: Sequence[Series], new: set[str], horizon: int) -> Iterator[pd.DataFrame]:
    series = [
        replace(each, values=each.values * np.nan) if each.id in new else each for each in series
    ]
    config = configure(horizon=horizon, pool=True)
    products = NewProducts(series, config)
    for each in (each for each in series if each.id in new):
        result = forecast_new(each, products.fit(each), config)
        low, high = result.bounds(80)
        columns = {"ds": result.future, "mean": result.mean, "low": low, "high": high}
        yield pd.DataFrame({"unique_id": each.id} | columns)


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
