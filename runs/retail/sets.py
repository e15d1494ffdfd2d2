"""Five sets of retail demand, their windows, and how forecasts of them are scored."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from runs.tasks import QUANTILES, pinball

KEYS = ["unique_id", "ds"]


@dataclass(frozen=True)
class RetailSet:
    name: str
    horizon: int
    ids: tuple[str, ...]
    known: tuple[str, ...] = ()
    static: tuple[str, ...] = ()
    group: str = ""  # the attribute by which a planner would guess at a new product
    available: str | None = None
    windows: int = 4  # that are scored
    folder: str = "retail"


_SETS = (
    RetailSet(
        "m5_tiny",
        28,
        ids=("store_id", "item_id"),
        known=("sell_price", "snap", "event_type"),
        static=("state_id", "store_id", "cat_id", "dept_id", "item_id"),
        group="dept_id",
    ),
    RetailSet("pasta", 28, ("item",), known=("promo",), static=("brand",), group="brand"),
    RetailSet(
        "vn2",
        3,
        ids=("Store", "Product"),
        static=("Store", "Product", "ProductGroup", "Division", "Department", "StoreFormat"),
        group="Department",
        available="in_stock",
    ),
    RetailSet(
        "stallion",
        6,
        ids=("agency", "sku"),
        known=("price_actual", "discount_in_percent"),
        static=("agency", "sku"),
        group="sku",
    ),
    RetailSet("carparts", 12, ("unique_id",), windows=1, folder="tasks"),
)
SETS = {each.name: each for each in _SETS}


class Window(NamedTuple):
    history: pd.DataFrame
    rows: pd.DataFrame  # to be forecast; `y` is blank where it is not scored


def load(chosen: RetailSet, folder: Path, most_series: int | None = None) -> pd.DataFrame:
    """Series that end before the others are left out. A sample is a seeded draw."""
    path = folder / chosen.folder / f"{chosen.name}.csv.gz"
    if not path.is_file():
        raise SystemExit(f"There is no {path}. Pass --data with the folder that holds retail/.")
    texts = dict.fromkeys((*chosen.ids, *chosen.static, "event", "event_type"), str)
    frame = pd.read_csv(path, parse_dates=["ds"], dtype=texts)
    first, *others = (frame[name] for name in chosen.ids)
    frame["unique_id"] = first.str.cat(others, sep="/") if others else first
    last = frame.dropna(subset="y").groupby("unique_id")["ds"].max()
    ids = np.random.default_rng(0).permutation(last.index[last == last.max()])[:most_series]
    columns = [*KEYS, "y", *chosen.known, *chosen.static, *filter(None, [chosen.available])]
    return frame.loc[frame["unique_id"].isin(ids), columns].sort_values(KEYS, ignore_index=True)


def window(chosen: RetailSet, frame: pd.DataFrame, back: int) -> Window:
    """The horizon that ends `back` horizons before the data do."""
    dates = np.sort(frame["ds"].unique())
    start = dates.size - chosen.horizon * (back + 1)
    history = frame[frame["ds"] < dates[start]]
    rows = frame[frame["ds"].isin(dates[start : start + chosen.horizon])].copy()
    if chosen.available:
        rows["y"] = rows["y"].where(rows[chosen.available] == 1)
    if chosen.name == "pasta":  # on its holidays, the promotions are blank too
        rows["promo"] = rows["promo"].fillna(0)
    sold = history.loc[history["y"] > 0, "unique_id"].unique()
    return Window(history[history["unique_id"].isin(sold)], rows[rows["unique_id"].isin(sold)])


def scores(case: Window, forecasts: pd.DataFrame) -> dict[str, float]:
    """Errors are scaled by each series' changes from step to step since its first sale, as in M5.

    `forecasts` has `mean`, and a column such as `q-0.1` for each of the `QUANTILES`.
    """
    history = case.history
    on_sale = history[(history["y"] > 0).groupby(history["unique_id"]).cummax()]
    changes = on_sale.groupby("unique_id")["y"].diff()
    absolute, squared = ((changes.abs() ** n).groupby(on_sale["unique_id"]).mean() for n in (1, 2))
    rows = case.rows.dropna(subset="y")[[*KEYS, "y"]].merge(forecasts, on=KEYS, how="left")
    if rows["mean"].isna().any():
        raise SystemExit(f"{rows['mean'].isna().sum()} steps have no forecast.")
    rows = rows[rows["unique_id"].map(absolute) > 0]
    ids, quantiles = rows["unique_id"], rows[[f"q-{level:g}" for level in QUANTILES]].to_numpy()
    errors = ((rows["y"] - rows["mean"]) ** 2 / ids.map(squared)).groupby(ids).mean()
    return {
        "quantile loss": float((pinball(rows["y"], quantiles) / ids.map(absolute)).mean()),
        "squared error": float(np.sqrt(errors).mean()),
        "means": float(rows["mean"].sum()),
        "actuals": float(rows["y"].sum()),
    } | (_stock(rows, case) if "stock" in rows else {})


def _stock(rows: pd.DataFrame, case: Window) -> dict[str, float]:
    """Of the series whose steps are nearly all scored. `pasta` is blank on holidays."""
    by_series = rows.groupby("unique_id")
    sums = by_series[["y", "stock", "q-0.95"]].sum()
    whole = by_series.size() >= 0.9 * case.rows.groupby("unique_id").size().reindex(sums.index)
    sums = sums[whole & by_series["stock"].count().astype(bool)]
    return {
        "covered": float((sums["y"] <= sums["stock"]).mean()),
        "stock": float(sums["stock"].sum()),
        "summed quantiles": float(sums["q-0.95"].sum()),
    }
