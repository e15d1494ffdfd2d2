"""Generate the invented bakery that docs/planner.md forecasts. Run it from the top folder."""

from pathlib import Path

import holidays
import numpy as np
import pandas as pd

USUAL_DAY = {"Baguette": 120, "Croissant": 60, "Cheesecake": 12}
WEEKDAYS = np.array([0.8, 0.8, 0.9, 1.0, 1.2, 1.5, 0.8])
PROMOTION_LIFT, HOLIDAY_SHARE = 1.6, 0.3

rng = np.random.default_rng(0)


def trade(first: str, last: str, growth: tuple[float, float]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The planned promotions and the order lines of those days."""
    days = pd.date_range(first, last)
    is_holiday = np.isin(days.date, list(holidays.US(years=days.year.unique())))
    plans, sales = [], []
    for product, usual in USUAL_DAY.items():
        promotion = (rng.random(len(days) // 4 + 1) < 0.15).repeat(4)[: len(days)]
        expected = usual * WEEKDAYS[days.day_of_week] * np.linspace(*growth, len(days))
        expected *= np.where(promotion, PROMOTION_LIFT, 1) * np.where(is_holiday, HOLIDAY_SHARE, 1)
        plans.append(pd.DataFrame({"Date": days, "Product": product, "Promo": promotion * 1}))
        sales.append(plans[-1].assign(Quantity=rng.poisson(expected)))

    # About one day's sales in four come as two orders.
    daily = pd.concat(sales, ignore_index=True)
    second = daily.sample(frac=0.25, random_state=rng)
    second["Quantity"] //= 3
    daily.loc[second.index, "Quantity"] -= second["Quantity"]
    lines = pd.concat([daily, second]).query("Quantity > 0").sort_values("Date", kind="stable")
    return pd.concat(plans), lines


periods = trade("2023-11-01", "2025-01-31", (1, 1.1)), trade("2025-02-01", "2025-03-31", (1.1, 1.1))
plan, orders = map(pd.concat, zip(*periods, strict=True))
orders.insert(0, "Order No", 1001 + np.arange(len(orders)))

for name, rows in {
    "orders.csv": orders.query("Date < '2024-12-01'"),
    "orders_december.csv": orders.query("'2024-12-01' <= Date < '2025-01-01'"),
    "orders_january.csv": orders.query("'2025-01-01' <= Date < '2025-02-01'"),
    "orders_february.csv": orders.query("'2025-02-01' <= Date < '2025-03-01'"),
    "promotions.csv": plan.query("Date >= '2024-12-01'"),
}.items():
    rows.to_csv(Path("examples", name), index=False, lineterminator="\n")
    print(f"Wrote {len(rows):,} rows to examples/{name}")
