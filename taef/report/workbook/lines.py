"""What the workbook shows of each series."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from taef.ensemble.result import Result
from taef.forecast.tables import Columns
from taef.forecast.totals import Sums
from taef.report.dates import Grain, grain_of
from taef.report.workbook.cells import Time, wall_times
from taef.runner.issuing import Forecast
from taef.series import Series
from taef.series.arrays import Floats
from taef.series.notes import Note

_MOST_DECIMALS = 8
_GRAINS: dict[object, Grain] = {
    "week": "week",
    "month": "month",
    "quarter": "month",
    "year": "year",
}


@dataclass(frozen=True, eq=False)
class Line:
    series: Series
    notes: tuple[Note, ...]
    grain: Grain
    times: Sequence[Time]
    forecast: Floats
    unadjusted: Floats
    ranges: dict[str, Floats]  # bounds and quantiles, by their headings
    reasons: Sequence[str]  # of any overrides, for each time
    number_format: str


def lines_of(forecast: Forecast) -> list[Line]:
    """A series with no forecast has a line too, for its status."""
    rows: list[Result | Sums] = [*forecast.sums.table.rows] if forecast.sums else []
    summed = {row.series.id for row in rows}
    lines = [_line(row, forecast.columns, forecast.bygone.get(row.series.id, 0)) for row in rows]
    for result in forecast.results:
        if forecast.sums is None and result.forecast.size:
            lines.append(_line(result, forecast.columns, forecast.bygone.get(result.series.id, 0)))
        elif result.series.id not in summed:
            none = np.empty(0)
            lines.append(Line(result.series, result.notes, "step", (), none, none, {}, (), "0"))
    return lines


def _line(row: Result | Sums, columns: Columns, first: int) -> Line:
    ranges = {"Mean": row.mean} if columns.mean else {}
    for level in columns.levels:
        ranges[f"Low {level:.10g}%"], ranges[f"High {level:.10g}%"] = row.bounds(level)
    if columns.quantiles:
        headings = (f"Quantile {probability:.10g}" for probability in columns.quantiles)
        ranges |= zip(headings, row.quantiles(columns.quantiles), strict=True)
    return Line(
        series=row.series,
        notes=row.notes,
        grain=_GRAINS.get(columns.over) or grain_of(row.series.calendar),
        times=wall_times(row.future[first:]),
        forecast=row.forecast[first:],
        unadjusted=(row.unadjusted if isinstance(row, Sums) else row.forecast)[first:],
        ranges={heading: values[first:] for heading, values in ranges.items()},
        reasons=(row.reasons if isinstance(row, Sums) else [""] * row.forecast.size)[first:],
        number_format=_number_format(np.array([row.forecast, *ranges.values()]), row.series),
    )


def _number_format(numbers: Floats, series: Series) -> str:
    """Three digits, or more to show the range. Only the display is rounded, so sums still hold."""
    if (numbers == numbers.round()).all():
        return "#,##0"
    size = float(np.abs(numbers[0]).max() or np.abs(numbers).max())
    width = float(np.ptp(numbers, axis=0).max())
    decimals = 2 - math.floor(math.log10(min(size, 10 * width or size)))
    held = series.values[series.present]
    if decimals <= 0 or (decimals == 1 and (held == held.round()).all()):
        return "#,##0"
    return "0.00E+00" if decimals > _MOST_DECIMALS else f"#,##0.{'0' * decimals}"
