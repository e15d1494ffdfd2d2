"""The workbook's sheets: Forecast, Ranges, Statuses, Overrides and About."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.utility import xl_range

from taef.errors import InputError
from taef.forecast.tables.styles import id_columns
from taef.forecast.totals import ALL
from taef.report.dates import Grain
from taef.report.printable import printable
from taef.report.workbook.cells import HEADING, NUMBER_WIDTH, TIME_WIDTH, Sheet, Time, width_of
from taef.report.workbook.lines import Line, lines_of
from taef.report.workbook.overrides import write_overrides
from taef.runner.issuing import Forecast
from taef.series.notes import reasons_of, status_of

_MOST_ROWS, _MOST_PERIODS = 1_000_000, 16_000  # Excel's limits, less room for headings
_CHANGED = {"bg_color": "#FFF9DB"}
_RIGHT = HEADING | {"align": "right"}
_GUIDE = (
    "Forecast has a row for each series and a column for each period. Overrides are shaded.",
    "Ranges says how far off each number may be. Four values in five should fall between "
    "Low 80% and High 80%. Ranges do not add up.",
    "Statuses says what was done about any series that needed care.",
    "Overrides takes your changes. Fill in a value, or a percent such as 10 or -5, with a reason. "
    "Save the workbook, and pass it to `taef predict` with --overrides.",
)
_OF_MEANS = "Its numbers are means, so they add up."
_OF_MEDIANS = (
    "Its totals add up typical values, which runs low where sales come in bursts. "
    "For totals to budget on, with ranges of their own, use --over and --totals."
)


def check_size(rows: int, periods: int = 0) -> None:
    if rows > _MOST_ROWS or periods > _MOST_PERIODS:
        raise InputError(
            f"The workbook would need {rows:,} rows{f' and {periods:,} columns' * bool(periods)}, "
            "which is more than Excel holds. Shorten --horizon, use --over, or do without --excel."
        )


def write_workbook(path: Path, forecast: Forecast, summary: str) -> None:
    options = {"constant_memory": True, "tmpdir": path.parent, "use_zip64": True}
    try:
        with xlsxwriter.Workbook(path, options) as book:
            _Sheets(book, forecast).write(summary)
    except FileCreateError as error:
        raise error.args[0] from None  # the OSError behind it


class _Sheets:
    def __init__(self, book: Any, forecast: Forecast) -> None:
        self._book, self._issued = book, forecast
        self._lines = lines = lines_of(forecast)
        self._names, self._labels = id_columns([line.series for line in lines])
        columns = zip(self._names, *self._labels.values(), strict=True)
        self._widths = [width_of(column) for column in columns]

    def write(self, summary: str) -> None:
        periods, sums = self._periods(), self._issued.sums
        check_size(sum(line.forecast.size for line in self._lines), len(periods))
        self._forecast(periods)
        self._ranges()
        self._statuses()
        write_overrides(self._book, self._lines, self._issued)
        of_means = self._issued.config.totals or self._issued.columns.over
        guide = f"{_GUIDE[0]} {_OF_MEANS if of_means else _OF_MEDIANS}", *_GUIDE[1:]
        sheet = Sheet(self._book, "About", [110])
        for sentence in (summary, *(sums.notes if sums else ()), "", *guide):
            sheet.cells.set_row(sheet.row, min(18 + 15 * (len(sentence) // 100), 400))
            sheet.text(printable(sentence), text_wrap=True, valign="top")
            sheet.end_row()

    def _periods(self) -> dict[tuple[Time, int], Grain]:
        """In order. The number tells apart the two like hours when the clocks go back."""
        periods = {key: line.grain for line in self._lines for key in self._keys(line)}
        order = sorted(periods, key=lambda key: (isinstance(key[0], int), key))
        return {key: periods[key] for key in order}

    def _keys(self, line: Line) -> list[tuple[Time, int]]:
        seen: dict[Time, int] = {}
        keys = []
        for time in line.times:
            seen[time] = seen.get(time, -1) + 1
            keys.append((time, seen[time]))
        return keys

    def _forecast(self, periods: dict[tuple[Time, int], Grain]) -> None:
        places = {key: place for place, key in enumerate(periods)}
        values = np.full((len(self._lines), len(periods)), np.nan)
        for row, line in zip(values, self._lines, strict=True):
            row[[places[key] for key in self._keys(line)]] = line.forecast
        series = [line.series for line in self._lines]
        summable = bool(periods) and not any(own.percent for own in series)
        monthly = {*periods.values()} <= {"step", "year", "quarter", "month"}
        width = max(NUMBER_WIDTH if monthly else TIME_WIDTH, _room_for(np.nansum(np.abs(values))))
        statuses = [status_of(line.notes) for line in self._lines]
        widths = [width_of(statuses), *[width] * (len(periods) + summable)]
        sheet = self._sheet("Forecast", widths, ["Status"], ["Total"] * summable, end_row=False)
        for (time, _), grain in periods.items():
            sheet.time(time, grain, **_RIGHT)
        sheet.end_row()
        first = len(self._names) + 1 + summable
        for line, status, row in zip(self._lines, statuses, values, strict=True):
            look = {"num_format": line.number_format}
            self._label(sheet, line)
            sheet.text(status)
            if summable and not line.times:
                sheet.blank()
            elif summable:
                span = xl_range(sheet.row, first, sheet.row, first + row.size - 1)
                sheet.formula(f"=SUM({span})", np.nansum(row), bold=True, **look)
            changed = np.zeros(row.size, bool)
            changed[[places[key] for key in self._keys(line)]] = line.forecast != line.unadjusted
            for value, is_changed in zip(row.tolist(), changed, strict=True):
                sheet.number(value, **look | (_CHANGED if is_changed else {}))
            sheet.end_row()
        sheet.finish(first + len(periods), frozen=len(self._names))
        alike = len({(own.value_name, own.calendar.frequency) for own in series}) == 1
        if summable and alike and len(series) > 1 and not self._issued.config.totals:
            self._total_row(sheet, values)

    def _total_row(self, sheet: Sheet, values: np.ndarray) -> None:
        """It follows the filter, and stands apart so that sorting leaves it where it is."""
        largest = self._lines[int(np.nansum(np.abs(values), axis=1).argmax())]
        look = {"bold": True, "top": 1, "num_format": largest.number_format}
        sheet.end_row()
        for text in "Total", *[""] * len(self._names):
            sheet.text(text, **look)
        for total in np.nansum(values), *np.nansum(values, axis=0):
            span = xl_range(1, sheet.column, len(values), sheet.column)
            sheet.formula(f"=SUBTOTAL(109,{span})", total, **look)

    def _ranges(self) -> None:
        headings = list(dict.fromkeys(name for line in self._lines for name in line.ranges))
        overridden = bool(self._issued.overrides)
        numbers = ["Forecast", *headings, *["Before overrides"] * overridden]
        largest = max(np.abs(line.forecast).max(initial=0) for line in self._lines)
        widths = [TIME_WIDTH, *[max(width_of(numbers), _room_for(largest))] * len(numbers)]
        sheet = self._sheet("Ranges", [*widths, 50], ["Period"], numbers, end_row=False)
        if overridden:
            sheet.text("Reason", indent=1, **HEADING)
        sheet.end_row()
        for line in self._lines:
            rows = np.array([line.forecast, *line.ranges.values(), *[line.unadjusted] * overridden])
            for time, row, reason in zip(line.times, rows.T.tolist(), line.reasons, strict=True):
                self._label(sheet, line)
                sheet.time(time, line.grain, align="left")
                for value in row:
                    sheet.number(value, num_format=line.number_format)
                if reason:
                    sheet.text(reason, indent=1)
                sheet.end_row()
        sheet.finish(len(self._names) + len(widths) + overridden)

    def _statuses(self) -> None:
        sheet = self._sheet("Statuses", [24, 100], ["Status", "Reason"], [])
        for line in self._lines:
            self._label(sheet, line, valign="top")
            for text in status_of(line.notes), reasons_of(line.notes):
                sheet.text(printable(text), text_wrap=True, valign="top")
            sheet.end_row()
        sheet.finish(len(self._names) + 2)

    def _sheet(
        self,
        name: str,
        widths: Sequence[float],
        texts: Sequence[str],
        numbers: Sequence[str],
        end_row: bool = True,
    ) -> Sheet:
        """With its headings: the id columns, then columns of text, then of numbers."""
        sheet = Sheet(self._book, name, [*self._widths, *widths])
        for heading in (*self._names, *texts):
            sheet.text(heading, **HEADING)
        for heading in numbers:
            sheet.text(heading, indent=2, **_RIGHT)  # clear of the filter's button
        if end_row:
            sheet.end_row()
        return sheet

    def _label(self, sheet: Sheet, line: Line, **look: Any) -> None:
        is_total = line.series.is_total
        for text in self._labels[line.series.id]:
            sheet.text("All" if is_total and text == ALL else text, bold=is_total, **look)


def _room_for(number: float) -> int:
    """Excel shows #### for a number that its column is too narrow for."""
    return min(len(f"{number:,.2f}") + 2, 40)
