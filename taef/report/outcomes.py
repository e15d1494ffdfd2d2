"""A forecast beside the values that have come in since, as a data frame."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from taef.arrays import Ints
from taef.inputs.checks import require_futures
from taef.pipeline.updating import advance
from taef.results.result import Result
from taef.series import Series
from taef.settings.config import Config
from taef.tables.stacking import Block, stack
from taef.validation.isolation import Failure, attempt

_COLUMNS = ("y", "forecast", "lo-80", "hi-80", "simple")


def outcomes_frame(pairs: Iterable[tuple[Result, Series]], config: Config) -> pd.DataFrame:
    """Each pair is a result, and its series with the new rows."""
    return stack(_blocks(pairs, config), times=["ds"], numbers=_COLUMNS)


def _blocks(pairs: Iterable[tuple[Result, Series]], config: Config) -> Iterator[Block]:
    for old, longer in pairs:
        if old.ensemble is None:
            continue
        future = old.future
        places = longer.times.get_indexer(future)
        actual = longer.values[places]
        arrived = (places >= 0) & np.isfinite(actual)
        if not arrived.any():
            continue
        result: Result | Failure = old
        if lacks_future(old):
            result = advance(old, _with_future(old, longer, places), config)
        if isinstance(result, Result):
            columns = actual, result.forecast, *result.bounds(80), result.simple_forecast()
            numbers = {name: one[arrived] for name, one in zip(_COLUMNS, columns, strict=True)}
            yield Block(longer.id, {"ds": future[arrived]}, numbers)


def lacks_future(result: Result) -> bool:
    """If so, its `forecast` rests on stand-ins for the known columns, and is not for showing."""
    checked = attempt(lambda: require_futures([result.series], [result.forecast.size]))
    return isinstance(checked, Failure)


def _with_future(old: Result, longer: Series, places: Ints) -> Series:
    """The old values, and after them the known columns at those `places` of the longer series."""
    past = old.series.head(int(old.series.present[-1]) + 1)
    newer = {one.name: one for one in longer.covariates}
    covariates = []
    for one in past.covariates:
        ahead = np.where((places >= 0) & one.known, newer[one.name].values[places], np.nan)
        covariates.append(replace(newer[one.name], values=np.append(one.values, ahead)))
    return replace(
        past,
        values=np.append(past.values, np.full(places.size, np.nan)),
        times=past.times.append(old.future),
        covariates=tuple(covariates),
    )
