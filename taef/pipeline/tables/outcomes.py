"""A forecast beside the values that have come in since, as a data frame."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from taef.pipeline.result import Result
from taef.pipeline.tables.stacking import Block, stack
from taef.series import Series

_COLUMNS = ("y", "forecast", "lo-80", "hi-80", "simple")


def outcomes_frame(pairs: Iterable[tuple[Result, Series]]) -> pd.DataFrame:
    """Each pair is a result, and its series with the new rows."""
    return stack(_blocks(pairs), times=["ds"], numbers=_COLUMNS)


def _blocks(pairs: Iterable[tuple[Result, Series]]) -> Iterator[Block]:
    for result, longer in pairs:
        if result.ensemble is None:
            continue
        future = result.future
        places = longer.times.get_indexer(future)
        actual = longer.values[places]
        arrived = (places >= 0) & np.isfinite(actual)
        if arrived.any():
            columns = actual, result.forecast, *result.bounds(80), result.simple_forecast()
            numbers = {name: one[arrived] for name, one in zip(_COLUMNS, columns, strict=True)}
            yield Block(longer.id, {"ds": future[arrived]}, numbers)
