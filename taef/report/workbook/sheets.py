"""The workbook's sheets: Forecast, Ranges, Statuses, Overrides and About."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.utility import xl_range

from taef.errors import InputError
from taef.notes import reasons_of, status_of
from taef.report.dates import Grain, grain_of
from taef.report.printable import printable
from taef.report.workbook.cells import HEADING, Sheet, Time, wall_times
from taef.report.workbook.lines import Line
from taef.tables.styles import id_columns

_MOST_ROWS, _MOST_PERIODS = 1_000_000, 16_000  # Excel's limits, less room for headings
_TIME_WIDTH, _NUMBER_WIDTH, _WIDEST_TEXT = 18, 13, 40
_RIGHT = HEADING | {"align": "right"}
_TO_FILL_IN = {"bg_color": "#FFF9DB", "border": 1, "border_color": "#E5DDB3"}
_GUIDE = (
    "Forecast has a row for each series and a column for each period.",
    "Ranges says how far off each number may be. Four values in five should fall between "
    "Low 80% and High 80%. Ranges do not add up.",
    "Statuses says what was done about any series that needed care.",
    "Overrides takes your changes. Fill in a value, or a percent such as 10 or -5, with a reason. "
    "Save the workbook, and pass it to `taef predict` with --overrides.",
)
_ON_SUMS = (
    "Its totals add up typical values, which runs low where sales come in bursts. "
    "For totals to budget on, with ranges of their own, use --over and --totals."
)


def check_size(rows: int, periods: int = 0) -> None:
    if rows > _MOST_ROWS or periods > _MOST_PERIODS:
        raise InputError(
            f"The workbook would need {rows:,} rows{f' and {periods:,} columns' * bool(periods)}, "
            "which is more than Excel holds. Shorten --horizon, use --over, or do without --excel."
        )


def write_workbook(path: Path, lines: Sequence[Line], about: Sequence[str]) -> None:
    """`about` holds sentences on the run."""
    options = {"constant_memory": True, "tmpdir": path.parent, "use_zip64": True}
    try:
        with xlsxwriter.Workbook(path, options) as book:
            _Sheets(book, lines).write(about)
    except FileCreateError as error:
        raise error.args[0] from None  # the OSError behind it


class _Sheets:
    def __init__(self, book: Any, lines: Sequence[Line]) -> None:
        self._book, self._lines = book, lines
        self._names, self._labels = id_columns([line.series for line in lines])
        columns = zip(self._names, *self._labels.values(), strict=True)
        self._widths = [_width(column) for column in columns]
        self._times = {line: wall_times(line.times) for line in lines}
        self._grains = {line: grain_of(line.series.calendar) for line in lines}
        self._formats = {line: line.number_format for line in lines}

    def write(self, about: Sequence[str]) -> None:
        periods = self._periods()
        check_size(sum(line.forecast.size for line in self._lines), len(periods))
        self._forecast(periods)
        self._ranges()
        self._statuses()
        self._overrides()
        sheet = Sheet(self._book, "About", [110])
        for sentence in (*about, "", f"{_GUIDE[0]} {_ON_SUMS}", *_GUIDE[1:]):
            sheet.cells.set_row(sheet.row, min(18 + 15 * (len(sentence) // 100), 400))
            sheet.text(printable(sentence), text_wrap=True, valign="top")
            sheet.end_row()

    def _periods(self) -> dict[tuple[Time, int], Grain]:
        """In order. The number tells apart the two like hours when the clocks go back."""
        periods = {key: self._grains[line] for line in self._lines for key in self._keys(line)}
        order = sorted(periods, key=lambda key: (isinstance(key[0], int), key))
        return {key: periods[key] for key in order}

    def _keys(self, line: Line) -> list[tuple[Time, int]]:
        seen: dict[Time, int] = {}
        keys = []
        for time in self._times[line]:
            seen[time] = seen.get(time, -1) + 1
            keys.append((time, seen[time]))
        return keys

    def _forecast(self, periods: dict[tuple[Time, int], Grain]) -> None:
        places = {key: place for place, key in enumerate(periods)}
        values = np.full((len(self._lines), len(periods)), np.nan)
        for row, line in zip(values, self._lines, strict=True):
            row[[places[key] for key in self._keys(line)]] = line.forecast
        series = [line.series for line in self._lines]
        summable = not any(own.percent for own in series)
        monthly = {*periods.values()} <= {"step", "year", "quarter", "month"}
        width = max(_NUMBER_WIDTH if monthly else _TIME_WIDTH, _room_for(np.nansum(np.abs(values))))
        statuses = [status_of(line.notes) for line in self._lines]
        widths = [_width(statuses), *[width] * (len(periods) + summable)]
        sheet = self._sheet("Forecast", widths, ["Status"], ["Total"] * summable, end_row=False)
        for (time, _), grain in periods.items():
            sheet.time(time, grain, **_RIGHT)
        sheet.end_row()
        first = len(self._names) + 1 + summable
        for line, status, row in zip(self._lines, statuses, values, strict=True):
            look = {"num_format": self._formats[line]}
            self._label(sheet, line)
            sheet.text(status)
            if summable:
                span = xl_range(sheet.row, first, sheet.row, first + row.size - 1)
                sheet.formula(f"=SUM({span})", np.nansum(row), bold=True, **look)
            for value in row.tolist():
                sheet.blank() if np.isnan(value) else sheet.number(value, **look)
            sheet.end_row()
        self._finish(sheet, first + len(periods), frozen=len(self._names))
        alike = len({(own.value_name, own.calendar.frequency) for own in series}) == 1
        if summable and alike and len(series) > 1:
            self._total_row(sheet, values)

    def _total_row(self, sheet: Sheet, values: np.ndarray) -> None:
        """It follows the filter, and stands apart so that sorting leaves it where it is."""
        largest = self._lines[int(np.nansum(np.abs(values), axis=1).argmax())]
        look = {"bold": True, "top": 1, "num_format": self._formats[largest]}
        sheet.end_row()
        for text in "Total", *[""] * len(self._names):
            sheet.text(text, **look)
        for total in np.nansum(values), *np.nansum(values, axis=0):
            span = xl_range(1, sheet.column, len(values), sheet.column)
            sheet.formula(f"=SUBTOTAL(109,{span})", total, **look)

    def _ranges(self) -> None:
        headings = list(dict.fromkeys(name for line in self._lines for name in line.ranges))
        numbers = ["Forecast", *headings]
        largest = max(np.abs(line.forecast).max(initial=0) for line in self._lines)
        widths = [_TIME_WIDTH, *[max(_width(numbers), _room_for(largest))] * len(numbers)]
        sheet = self._sheet("Ranges", widths, ["Period"], numbers)
        for line in self._lines:
            rows = np.array([line.forecast, *line.ranges.values()]).T.tolist()
            for time, row in zip(self._times[line], rows, strict=True):
                self._label(sheet, line)
                sheet.time(time, self._grains[line], align="left")
                for value in row:
                    sheet.number(value, num_format=self._formats[line])
                sheet.end_row()
        self._finish(sheet, len(self._names) + len(widths))

    def _statuses(self) -> None:
        sheet = self._sheet("Statuses", [24, 100], ["Status", "Reason"], [])
        for line in self._lines:
            self._label(sheet, line, valign="top")
            for text in status_of(line.notes), reasons_of(line.notes):
                sheet.text(printable(text), text_wrap=True, valign="top")
            sheet.end_row()
        self._finish(sheet, len(self._names) + 2)

    def _overrides(self) -> None:
        """Its headings are those that --overrides reads."""
        ids = _width(["unique_id", *self._labels])
        sheet = Sheet(self._book, "Overrides", [ids, _TIME_WIDTH, *[_NUMBER_WIDTH] * 3, 50])
        for name in "unique_id", "ds", "forecast", "value", "percent", "reason":
            sheet.text(name, **HEADING)
        sheet.end_row()
        for line in self._lines:
            for time, forecast in zip(self._times[line], line.unadjusted.tolist(), strict=True):
                sheet.text(line.series.id)
                sheet.time(time, self._grains[line], align="left")
                sheet.number(forecast, num_format=self._formats[line])
                sheet.blank(**_TO_FILL_IN)
                for _ in "percent", "reason":  # as text, or Excel would turn 10% into 0.1
                    sheet.blank(num_format="@", **_TO_FILL_IN)
                sheet.end_row()
        self._finish(sheet, 6)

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
        for text in self._labels[line.series.id]:
            sheet.text(text, **look)

    @staticmethod
    def _finish(sheet: Sheet, columns: int, frozen: int = 0) -> None:
        sheet.cells.freeze_panes(1, frozen)
        sheet.cells.repeat_rows(0)
        sheet.cells.autofilter(0, 0, sheet.row - 1, columns - 1)


def _width(texts: Sequence[str]) -> int:
    return min(max(8, *map(len, texts)), _WIDEST_TEXT) + 4


def _room_for(number: float) -> int:
    """Excel shows #### for a number that its column is too narrow for."""
    return min(len(f"{number:,.2f}") + 2, _WIDEST_TEXT)
