"""The parts of every forecast, as a data frame."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from taef.ensemble.result import Result
from taef.ensemble.validation.isolation import Failure
from taef.errors import InputError
from taef.forecast.explanation import LEVEL, Part, with_adjustments
from taef.forecast.tables.stacking import Block, stack
from taef.forecast.totals import Distribution
from taef.report.entries import Entry, Summed


def parts_frame(
    results: Iterable[Result], distribution: Distribution | None = None
) -> pd.DataFrame:
    """`unique_id`, `ds`, `part` and `value`, which adds up to the `distribution`'s if given."""
    blocks, names = [], []
    for entry in _entries(results, distribution):
        if entry.figures:
            parts, times = _parts(entry), entry.figures.stamps
            values = np.column_stack([part.values for part in parts]).ravel()
            blocks.append(Block(entry.id, {"ds": times.repeat(len(parts))}, {"value": values}))
            names += [part.name for part in parts] * len(times)
    frame = stack(blocks, times=["ds"], numbers=["value"])
    frame.insert(2, "part", np.array(names, object))
    return frame


def _entries(results: Iterable[Result], distribution: Distribution | None) -> Iterator[Entry]:
    if distribution is None:
        yield from map(Entry.of, results)
        return
    summed = Summed(distribution, periods=[])
    yield from summed.unfitted()
    for result in results:
        yield from summed.entries(result, earlier=())


def _parts(entry: Entry) -> list[Part]:
    """A forecast that is no fit's own is all level."""
    figures, outlook = entry.figures, entry.outlook
    assert figures
    if outlook is None or not outlook.follows_on:
        level = Part(LEVEL, "level", figures.unadjusted)
        return with_adjustments([level], level.values, figures.unadjusted, figures.forecast)
    outlook.explain()
    if isinstance(outlook.parts, Failure):
        raise InputError(f"Series {entry.id!r} cannot be explained: {outlook.parts.reason}")
    return outlook.parts
