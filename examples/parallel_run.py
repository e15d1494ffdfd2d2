"""Forecast many series on every core, save the model, and update it a month later."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import taef

rng = np.random.default_rng(0)
months = pd.date_range("2020-01-01", periods=61, freq="MS")
season = 10 * np.sin(np.arange(61) * np.pi / 6)
sales = pd.DataFrame(
    {f"store {n}": 200 + season + rng.normal(0, 2, 61).cumsum() for n in range(40)}, months
)

model = taef.Forecaster(horizon=6, preset="fast", n_jobs=-1, time_limit=60).fit(sales[:60])

with tempfile.TemporaryDirectory() as folder:
    model.save(Path(folder, "sales.taef"))
    model = taef.load(Path(folder, "sales.taef"))

print(model.update(sales[60:]).predict().head(8))
