"""The report and the explanation of a forecast, with the numbers that its other files have."""

import numpy as np
import pandas as pd

from taef.ensemble.validation.isolation import Failure
from taef.errors import InputError
from taef.forecast.explanation import LEVEL, Part, responses, with_adjustments
from taef.forecast.forecast import Forecast
from taef.forecast.tables import responses_frame
from taef.forecast.tables.stacking import Block, stack
from taef.report.forecast_report import ForecastReport
from taef.report.review import Review
from taef.report.view import SeriesView
from taef.report.views import Subject, Views


def report_of(forecast: Forecast, review: Review | None) -> ForecastReport:
    distribution, over = forecast.distribution, forecast.columns.over
    return ForecastReport(forecast.results, review=review, distribution=distribution, over=over)


def responses_of(forecast: Forecast) -> pd.DataFrame:
    return responses_frame(forecast.results, map(responses, forecast.results))


def explanation_of(forecast: Forecast, native: bool = False) -> pd.DataFrame:
    """`unique_id`, `ds`, `part` and `value`, which adds up to the forecast, always by step."""
    views = Views(forecast.results, forecast.distribution)
    explained = forecast.results.mapper(_explained, map(views.subject, views), len(views))
    blocks, names = [], []
    for block, parts in filter(None, explained):
        blocks.append(block)
        names += parts
    frame = stack(blocks, times=["ds"], numbers=["value"])
    frame.insert(2, "part", np.array(names, object))
    return forecast.shown(frame, ["unique_id", "part"], native)


def _explained(subject: Subject) -> tuple[Block, list[str]] | None:
    """With the name of each row's part."""
    if not (view := subject.view()).has_forecast:
        return None
    parts, times = _parts(view), view.stamps
    values = np.column_stack([part.values for part in parts]).ravel()
    block = Block(view.id, {"ds": times.repeat(len(parts))}, {"value": values})
    return block, [part.name for part in parts] * len(times)


def _parts(view: SeriesView) -> list[Part]:
    """A forecast that is no fit's own is all level."""
    if not (view.is_fitted and view.follows_on):
        level = Part(LEVEL, "level", view.unadjusted)
        return with_adjustments([level], level.values, view.unadjusted, view.forecast)
    view.explain()
    if isinstance(view.parts, Failure):
        raise InputError(f"Series {view.id!r} cannot be explained: {view.parts.reason}")
    return view.parts
