"""Combine forecasts made elsewhere. `taef combine examples/forecasts.csv` does the same."""

from pathlib import Path

import pandas as pd

import ensembles

table = pd.read_csv(Path(__file__).with_name("forecasts.csv"), index_col="month")
forecasts, known = table.drop(columns="actual"), table["actual"].notna()

combiner = ensembles.get("auto").fit(forecasts[known], table["actual"][known])

print(pd.Series(combiner.weights_, forecasts.columns).round(2))
print(pd.Series(combiner.predict(forecasts[~known]), table.index[~known]).round(1))
