"""What the workbook shows of each series."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_range

from taef.ensemble.result import Result
from taef.forecast.forecast import Forecast
from taef.forecast.tables import Columns
from taef.forecast.tables.budget import Ahead
from taef.forecast.tables.styles import id_columns
from taef.forecast.totals import ALL, Sums
from taef.reading.overrides import ALL_IN_WORDS
from taef.report.dates import Grain, grain_of
from taef.report.workbook.cells import HEADING, Sheet, width_of
from taef.series import Series
from taef.series.arrays import Floats
from taef.series.notes import Note, status_of

_MOST_DECIMALS = 8


@dataclass(frozen=True, eq=False)
class Line:
    series: Series
    notes: tuple[Note, ...]
    grain: Grain
    future: pd.Index
    forecast: Floats
    unadjusted: Floats
    ranges: dict[str, Floats]  # bounds and quantiles, by their headings
    reasons: Sequence[str]  # of any overrides, for each time
    number_format: str

    @property
    def status(self) -> str:
        return status_of(self.notes)


class Lines(list[Line]):
    """One for each series, and the columns that name them on every sheet."""

    def __init__(self, forecast: Forecast, notes: Mapping[str, tuple[Note, ...]]) -> None:
        """A series with no forecast has a line too, for its status."""
        rows: Iterable[Result | Sums] = forecast.results
        if sums := forecast.sums:
            summed = {row.series.id for row in sums.rows}
            rows = [*sums.rows, *(Result(one) for one in forecast.series if one.id not in summed)]
        self.steps = [
            Ahead(one.series, one.future, one.forecast) for one in forecast.steps.values()
        ]
        for row in rows:
            bygone = 0 if forecast.columns.over else forecast.bygone.get(row.series.id, 0)
            self.append(_line(row, notes.get(row.series.id, ()), forecast.columns, bygone))
            if row.forecast.size and not forecast.steps:
                self.steps.append(Ahead(row.series, row.future, row.forecast))

        series = [line.series for line in self]
        self.names, self.cells = id_columns(series)
        times = series[0].schema.times if series[0].schema else ()
        self.time_name = times[0].name if len(times) == 1 and times[0].name else "Period"
        self.summable = bool(self.steps) and not any(one.percent for one in series)
        alike = len({(one.value_name, one.calendar.frequency) for one in series}) == 1
        self.add_up = self.summable and alike and len(series) > 1 and not forecast.config.totals
        is_taken = any(ALL_IN_WORDS in cells for cells in self.cells.values())
        self._all = ALL if is_taken else ALL_IN_WORDS

    def sheet(self, book: Any, name: str, widths: Sequence[float], texts: Sequence[str]) -> Sheet:
        """With its first headings: the id columns, and then those `texts`."""
        columns = zip(self.names, *self.cells.values(), strict=True)
        sheet = Sheet(book, name, [*map(width_of, columns), *widths])
        for heading in (*self.names, *texts):
            sheet.text(heading, valign="top", **HEADING)
        return sheet

    def label(self, sheet: Sheet, line: Line, **look: Any) -> None:
        is_total = line.series.is_total
        for text in self.cells[line.series.id]:
            sheet.text(self._all if is_total and text == ALL else text, bold=is_total, **look)

    def total_row(self, sheet: Sheet, totals: Floats, number_format: str) -> None:
        """It follows the filter, and stands apart so that sorting leaves it where it is."""
        look = {"bold": True, "top": 1, "num_format": number_format}
        sheet.end_row()
        for text in "Total", *[""] * len(self.names):
            sheet.text(text, **look)
        for total in totals.tolist():
            span = xl_range(1, sheet.column, len(self), sheet.column)
            sheet.formula(f"=SUBTOTAL(109,{span})", total, **look)


def _line(row: Result | Sums, notes: tuple[Note, ...], columns: Columns, first: int) -> Line:
    if not row.forecast.size:
        none = np.empty(0)
        return Line(row.series, notes, "step", pd.Index([]), none, none, {}, (), "#,##0")
    ranges = {"Mean": row.mean} if columns.mean else {}
    for level in columns.levels:
        ranges[f"Low {level:.10g}%"], ranges[f"High {level:.10g}%"] = row.bounds(level)
    if columns.quantiles:
        headings = (f"Quantile {probability:.10g}" for probability in columns.quantiles)
        ranges |= zip(headings, row.quantiles(columns.quantiles), strict=True)
    grains: dict[object, Grain] = {"week": "week", "month": "month", "quarter": "month"}
    grains["year"] = "year" if columns.year_starts == 1 else "month"
    return Line(
        series=row.series,
        notes=notes,
        grain=grains.get(columns.over) or grain_of(row.series.calendar),
        future=row.future[first:],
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
