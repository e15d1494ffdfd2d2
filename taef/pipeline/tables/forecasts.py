"""Results as data frames."""

from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.pipeline.result import Result


def checked_levels(level: Any) -> list[float]:
    several = isinstance(level, Iterable) and not isinstance(level, str)
    levels = [] if level is None else list(level) if several else [level]
    for one in levels:
        if isinstance(one, bool) or not isinstance(one, Real) or not 1 <= float(one) < 100:
            raise InputError(
                f"The level is {one!r}. Give a percentage from 1 to under 100, such as 80 or 95."
            )
    return sorted({float(one) for one in levels})


def forecast_frame(results: Sequence[Result], levels: Sequence[float]) -> pd.DataFrame:
    results = [result for result in results if result.ensemble]
    ids = np.array([result.series.id for result in results], dtype=object)
    futures = [result.future for result in results] or [pd.Index([])]
    columns = {
        "unique_id": np.repeat(ids, [result.forecast.size for result in results]),
        "ds": futures[0].append(futures[1:]),
        "forecast": np.concatenate([np.empty(0), *(result.forecast for result in results)]),
    }
    for level in levels:
        bounds = np.hstack([np.empty((2, 0)), *(result.bounds(level) for result in results)])
        columns[f"lo-{level:.10g}"], columns[f"hi-{level:.10g}"] = bounds
    return pd.DataFrame(columns)
