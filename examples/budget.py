"""A budget from order lines: by product and in total, by month and for the year."""

import pandas as pd

import taef

orders = taef.read("examples/orders.csv", id="Product", value="Quantity", duplicates="sum")
model = taef.Forecaster(horizon=121, totals=True, holidays="US", preset="fast").fit(
    orders
)  # to the end of March

print("This year: the orders so far, and December")
print(model.predict(31, level=80, over="year", style="input").round({"forecast": 0}))

# Sales expects more cheesecake in February, and the owner has set March's total.
changes = pd.DataFrame(
    {
        "unique_id": ["Cheesecake", "*"],
        "ds": ["2025-02", "2025-03"],
        "percent": [25, None],
        "value": [None, 7000],
        "reason": ["a new cafe", "the owner's target"],
    }
)
budget = model.predict(level=80, over="month", overrides=changes)
print("\nThe budget, whose rows and columns add up")
print(budget.pivot(index="unique_id", columns="ds", values="forecast").round())
print("\nThe total, with its range and the model's own number")
print(budget[budget["unique_id"] == "*"].round({"forecast": 0, "unadjusted": 0}).to_string())
