"""Forecast a bakery's sales with its promotions and holidays, and ask what the promotions add."""

from pathlib import Path

import pandas as pd

import taef

folder = Path(__file__).parent
orders = taef.read(
    folder / "orders.csv",
    id="Product",
    value="Quantity",
    frequency="daily",
    duplicates="sum",
    known="Promo",
    only=["Baguette", "Croissant"],
)
model = taef.Forecaster(31, holidays="US", preset="fast").fit(orders)

plan = pd.read_csv(folder / "promotions.csv")
totals = {
    name: model.predict(future=future).groupby("unique_id")["forecast"].sum()
    for name, future in {"as planned": plan, "with no promotion": plan.assign(Promo=0)}.items()
}
print(pd.DataFrame(totals).round())
print(model.drivers().round(2))
