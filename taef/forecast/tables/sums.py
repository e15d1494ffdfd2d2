"""Sums over time and over series, and sample paths, as data frames."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from taef.ensemble.result import Result
from taef.forecast.tables.columns import Columns
from taef.forecast.tables.forecasts import column_names, column_values
from taef.forecast.tables.stacking import Block, model_column, stack
from taef.forecast.totals import Paths, SumsTable
from taef.forecast.totals.joint_forecast import ROWS_IN_A_FRAME
from taef.learners.threads import one_blas_thread
from taef.series.arrays import Floats


def sums_frame(
    table: SumsTable, columns: Columns, results: Iterable[Result], *, overridden: bool
) -> pd.DataFrame:
    """Members' columns come from the `results`, and are neither reconciled nor overridden."""
    names = [*column_names(columns), *["unadjusted"] * overridden]
    members = _members(results, table, [*names, "reason"]) if columns.members else {}
    blocks = []
    for sums in table.rows:
        numbers = [*column_values(sums, columns), *[sums.unadjusted] * overridden]
        cells = dict(zip(names, numbers, strict=True)) | members.get(sums.series.id, {})
        blocks.append(Block(sums.series.id, {"ds": sums.future}, cells))
    frame = stack(blocks, times=["ds"], numbers=names)
    if overridden:
        reasons = [reason for sums in table.rows for reason in sums.reasons]
        frame.insert(len(names) + 2, "reason", pd.Series(reasons, dtype=str))
    return frame


def samples_frame(sampled: Sequence[Paths]) -> pd.DataFrame:
    """Each series' paths, one after another."""
    blocks = []
    for paths in sampled:
        count, steps = paths.values.shape
        numbering = paths.first + np.arange(float(count))
        numbers = {"sample": numbering.repeat(steps), "y": paths.values.ravel()}
        times = paths.future[np.tile(np.arange(steps), count)]
        blocks.append(Block(paths.series.id, {"ds": times}, numbers))
    return stack(blocks, times=["ds"], numbers=["sample", "y"]).astype({"sample": np.int64})


def samples_frames(drawn: Iterable[Paths]) -> Iterator[pd.DataFrame]:
    """Of a modest size each, to be written one after another."""
    waiting: list[Paths] = []
    rows = 0
    for paths in drawn:
        if waiting and rows + paths.values.size > ROWS_IN_A_FRAME:
            yield samples_frame(waiting)
            waiting, rows = [], 0
        waiting.append(paths)
        rows += paths.values.size
    yield samples_frame(waiting)


def _members(
    results: Iterable[Result], table: SumsTable, taken: Sequence[str]
) -> dict[str, dict[str, Floats]]:
    """A part that ends before the others forecasts other dates, and is left blank."""
    futures = {sums.series.id: sums.future for sums in table.rows}
    with one_blas_thread():
        return {
            result.series.id: {
                model_column(name, taken): path for name, path in result.member_forecasts().items()
            }
            for result in results
            if result.ensemble and result.future.equals(futures.get(result.series.id))
        }
