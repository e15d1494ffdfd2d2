"""What the workbook shows of one series."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from taef.arrays import Floats
from taef.notes import Note
from taef.results.result import Result
from taef.series import Series
from taef.tables import Columns
from taef.totals import Sums

_MOST_DECIMALS = 8


@dataclass(frozen=True, eq=False)
class Line:
    series: Series
    times: pd.Index
    forecast: Floats
    ranges: dict[str, Floats]  # bounds and quantiles, by their headings
    notes: tuple[Note, ...]
    unadjusted: Floats
    reasons: Sequence[str] = ()  # of any overrides, for each time

    @property
    def number_format(self) -> str:
        """Three digits, or more to show the range. Only the display is rounded, so sums hold."""
        size = float(np.abs(self.forecast).max(initial=0))
        numbers = np.array([self.forecast, *self.ranges.values()])
        if (numbers == numbers.round()).all():
            return "#,##0"
        size = size or float(np.abs(numbers).max())
        width = float(np.ptp(numbers, axis=0).max())
        decimals = 2 - math.floor(math.log10(min(size, 10 * width or size)))
        held = self.series.values[self.series.present]
        if decimals <= 0 or (decimals == 1 and (held == held.round()).all()):
            return "#,##0"
        return "0.00E+00" if decimals > _MOST_DECIMALS else f"#,##0.{'0' * decimals}"


def line_of(result: Result | Sums, columns: Columns) -> Line:
    if not result.forecast.size:
        return Line(result.series, pd.Index([]), result.forecast, {}, result.notes, result.forecast)
    ranges = {}
    for level in columns.levels:
        ranges[f"Low {level:.10g}%"], ranges[f"High {level:.10g}%"] = result.bounds(level)
    if columns.quantiles:
        headings = (f"Quantile {probability:.10g}" for probability in columns.quantiles)
        ranges |= zip(headings, result.quantiles(columns.quantiles), strict=True)
    shown = result.series, result.future, result.forecast, ranges, result.notes
    if isinstance(result, Sums):
        return Line(*shown, result.unadjusted, result.reasons)
    return Line(*shown, result.forecast)
