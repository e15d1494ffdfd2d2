"""Whether summed forecasts of skewed sales come out right."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import taef

HEADER = ["Lognormal sales", "Summed medians", "Summed means", "The grand total"]
_SERIES = 60
# The name, the frequency, the length, the horizon, and the standard deviation of the logs.
_CASES = (
    ("Monthly, 5 years", "MS", 60, 12, 0.7),
    ("Daily, 1 year", "D", 365, 28, 0.4),
    ("Daily, 1 year", "D", 365, 28, 0.7),
    ("Daily, 1 year", "D", 365, 28, 1.0),
)


def rows(tuning: bool, jobs: int, **settings: Any) -> Iterator[list[object]]:
    """Over the sum that the generator expects, since an actual sum strays by a few percent."""
    for name, frequency, length, horizon, spread in _CASES:
        rng = np.random.default_rng(int(tuning))
        times = pd.date_range("2015-01-01", periods=length, freq=frequency)
        levels = rng.uniform(50, 200, _SERIES)
        sales = pd.DataFrame(levels * rng.lognormal(0, spread, (length, _SERIES)), times)
        expected = levels.sum() * np.exp(spread**2 / 2) * horizon
        data = taef.read(sales.add_prefix("s"), value="all")
        alone, summed = (
            taef.Forecaster(horizon, totals=totals, n_jobs=jobs, progress=False, **settings)
            .fit(data)
            .predict(level=None, mean=True)
            for totals in (False, True)
        )
        sums = alone["forecast"].sum(), alone["mean"].sum(), summed["forecast"][:horizon].sum()
        yield [
            f"{name}, log deviation {spread}",
            *(f"{total / expected - 1:+.1%}" for total in sums),
        ]
