"""The parts of every forecast, as a data frame."""

from collections.abc import Iterable
from itertools import chain

import numpy as np
import pandas as pd

from taef.ensemble.result import Result
from taef.ensemble.validation.isolation import Failure
from taef.errors import InputError
from taef.forecast.explanation import LEVEL, Part, with_adjustments
from taef.forecast.tables.stacking import Block, stack
from taef.forecast.totals import JointForecast
from taef.report.views import SeriesView, Views


def parts_frame(
    results: Iterable[Result], distribution: JointForecast | None = None
) -> pd.DataFrame:
    """`unique_id`, `ds`, `part` and `value`, which adds up to the `distribution`'s if given."""
    blocks, names = [], []
    views = Views(distribution)
    for view in chain(views.unfitted(), chain.from_iterable(map(views.of, results))):
        if view.figures:
            parts, times = _parts(view), view.figures.stamps
            values = np.column_stack([part.values for part in parts]).ravel()
            blocks.append(Block(view.id, {"ds": times.repeat(len(parts))}, {"value": values}))
            names += [part.name for part in parts] * len(times)
    frame = stack(blocks, times=["ds"], numbers=["value"])
    frame.insert(2, "part", np.array(names, object))
    return frame


def _parts(view: SeriesView) -> list[Part]:
    """A forecast that is no fit's own is all level."""
    figures, fitted = view.figures, view.fitted
    assert figures
    if fitted is None or not fitted.follows_on:
        level = Part(LEVEL, "level", figures.unadjusted)
        return with_adjustments([level], level.values, figures.unadjusted, figures.forecast)
    fitted.explain()
    if isinstance(fitted.parts, Failure):
        raise InputError(f"Series {view.id!r} cannot be explained: {fitted.parts.reason}")
    return fitted.parts
