"""Forecasts, with their intervals, quantiles and members, as a data frame."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial

import pandas as pd

from taef.ensemble.result import Result
from taef.errors import InputError
from taef.forecast.tables.columns import Columns
from taef.forecast.tables.stacking import Block, model_column, stack
from taef.forecast.tables.styles import Style
from taef.forecast.totals import Sums
from taef.learners.threads import one_blas_thread
from taef.series import Series
from taef.series.arrays import Floats


class ForecastLayout:
    """Settles the columns from all the results, so that they can be written a batch at a time."""

    def __init__(
        self, results: Iterable[Result], series: Sequence[Series], columns: Columns
    ) -> None:
        self._columns = columns
        self.style = Style(columns.style, series)
        names = column_names(columns)
        taken = (*names, *self.style.names)
        if clash := set(names) & set(self.style.names):
            raise InputError(
                f"The data's column {min(clash)!r} has the name of one of the forecast's. "
                "Rename it, or do without --style."
            )
        ensembles = (result.ensemble for result in results) if columns.members else ()
        groups = ((*ensemble.members, ensemble.pretrained) for ensemble in ensembles if ensemble)
        members = (member.name for group in groups for member in group if member)
        self._members = {name: model_column(name, taken) for name in members}

    @property
    def plain_frames(self) -> Callable[[Sequence[Result]], pd.DataFrame]:
        """Makes one of a batch, with `unique_id` and `ds` whatever the style."""
        return partial(_plain_frame, self._columns, self._members)


def _plain_frame(
    columns: Columns, members: Mapping[str, str], batch: Sequence[Result]
) -> pd.DataFrame:
    names = column_names(columns)

    def block(result: Result) -> Block:
        numbers = dict(zip(names, column_values(result, columns), strict=True))
        if columns.members:
            numbers |= {members[name]: path for name, path in result.member_forecasts().items()}
        return Block(result.series.id, {"ds": result.future}, numbers)

    with one_blas_thread():
        blocks = [block(result) for result in batch if result.has_forecast]
    return stack(blocks, times=["ds"], numbers=[*names, *members.values()])


def column_names(columns: Columns) -> list[str]:
    bounds = [f"{side}-{level:.10g}" for level in columns.levels for side in ("lo", "hi")]
    bounds = ["mean"] * columns.mean + bounds
    if columns.style == "nixtla":
        percentiles = [f"q-{100 * one:.10g}" for one in columns.quantiles]
        return ["taef", *(f"taef-{name}" for name in (*bounds, *percentiles))]
    if columns.style == "utilsforecast":
        return ["taef", *(f"taef-{name}" for name in (*bounds, *map(_as_bound, columns.quantiles)))]
    return ["forecast", *bounds, *(f"q-{one:.10g}" for one in columns.quantiles)]


def column_values(row: Result | Sums, columns: Columns) -> list[Floats]:
    """In the order of the `column_names`."""
    centres = [row.forecast, row.mean] if columns.mean else [row.forecast]
    bounds = (bound for level in columns.levels for bound in row.bounds(level))
    return [*centres, *bounds, *(row.quantiles(columns.quantiles) if columns.quantiles else ())]


def _as_bound(probability: float) -> str:
    """utilsforecast takes any other column for a model. The median is the interval of 0%."""
    return f"{'hi' if probability > 0.5 else 'lo'}-{abs(200 * probability - 100):.10g}"
