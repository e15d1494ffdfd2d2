"""The workbook's sheets: Budget, Chart, Forecast, Ranges, Statuses, Overrides and About."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from taef.errors import InputError
from taef.forecast.forecast import Forecast
from taef.forecast.tables.budget import Budget, budget_of
from taef.forecast.tables.record import TrackRecord
from taef.report.dates import Grain, grain_of
from taef.report.printable import printable
from taef.report.workbook.budget import write_budget
from taef.report.workbook.cells import (
    HEADING,
    NUMBER_WIDTH,
    RIGHT,
    TIME_WIDTH,
    Sheet,
    Time,
    room_for,
    wall_times,
    width_of,
)
from taef.report.workbook.lines import Line, Lines
from taef.report.workbook.overrides import write_overrides
from taef.series.notes import Note, reasons_of

_MOST_ROWS, _MOST_PERIODS = 1_000_000, 16_000  # Excel's limits, less room for headings
_CHANGED = {"bg_color": "#FFF9DB"}
_GUIDE = (
    "Forecast has a row for each series and a column for each period. Overrides are shaded.",
    "Ranges says how far off each number may be. Four values in five should fall between "
    "Low 80% and High 80%. Ranges do not add up.",
    "Statuses says what was done about any series that needed care.",
    "Overrides takes your changes. Fill in a value, or a percent such as 10 or -5, with a reason. "
    "Save the workbook, and pass it to `taef predict` with --overrides. An override stays in "
    "force until its date passes, or you clear its row and pass the workbook again.",
)
_BUDGET = (
    "Budget adds the year's actual values to the forecast for the rest, which is in blue and "
    "includes any overrides. A gap counts as the value a season before. A change since an "
    "earlier forecast is of the dates in the year that it covered."
)
_UNFINISHED = (
    "The forecast ends before the year does, so the totals, and last year's, go only as far as "
    "it goes. A longer --horizon finishes the year."
)
_OF_MEANS = "The numbers are means, so they add up."
_OF_MEDIANS = (
    "Totals add up typical values, which runs low where sales come in bursts. "
    "For totals to budget on, with ranges of their own, use --over and --totals."
)


def check_size(rows: int, periods: int = 0) -> None:
    if rows > _MOST_ROWS or periods > _MOST_PERIODS:
        raise InputError(
            f"The workbook would need {rows:,} rows{f' and {periods:,} columns' * bool(periods)}, "
            "which is more than Excel holds. Shorten --horizon, use --over, or do without --excel."
        )


def write_workbook(
    path: Path,
    forecast: Forecast,
    record: TrackRecord,
    notes: Mapping[str, tuple[Note, ...]],
    summary: str,
) -> None:
    """`notes` are by id, as the report has them."""
    options = {"constant_memory": True, "tmpdir": path.parent, "use_zip64": True}
    try:
        with xlsxwriter.Workbook(path, options) as book:
            _write(book, Lines(forecast, notes), forecast, record, summary)
    except FileCreateError as error:
        raise error.args[0] from None  # the OSError behind it


def _write(book: Any, lines: Lines, forecast: Forecast, record: TrackRecord, summary: str) -> None:
    periods = {key: line.grain for line in lines for key in _keys(line)}
    check_size(sum(line.forecast.size for line in lines), len(periods))
    about = [summary, *forecast.notes, ""]
    if budget := _budget(book, lines, forecast, record):
        unfinished = any(year.last_day is not None for year in budget.totals.values())
        about += [_BUDGET, *[_UNFINISHED] * unfinished]
    _forecast(book, lines, periods)
    _ranges(book, lines, overridden=bool(forecast.overrides))
    _statuses(book, lines)
    write_overrides(book, lines, forecast)
    of_means = forecast.config.totals or forecast.columns.over
    sheet = Sheet(book, "About", [110])
    for sentence in (*about, _OF_MEANS if of_means else _OF_MEDIANS, *_GUIDE):
        sheet.cells.set_row(sheet.row, min(18 + 15 * (len(sentence) // 100), 400))
        sheet.text(printable(sentence), text_wrap=True, valign="top")
        sheet.end_row()


def _budget(book: Any, lines: Lines, forecast: Forecast, record: TrackRecord) -> Budget | None:
    grains = {grain_of(ahead.series.calendar) for ahead in lines.steps}
    if "step" in grains or not lines.summable:
        return None
    period: Grain = "year" if "year" in grains else "quarter" if "quarter" in grains else "month"
    hierarchy = forecast.distribution.hierarchy if forecast.distribution else None
    budget = budget_of(lines.steps, hierarchy, record, period, forecast.columns.year_starts)
    write_budget(book, lines, budget, period if forecast.columns.year_starts == 1 else "month")
    return budget


def _keys(line: Line) -> list[tuple[Time, int]]:
    """The number tells apart the two like hours when the clocks go back."""
    seen: Counter[Time] = Counter()
    keys = []
    for time in wall_times(line.future):
        seen[time] += 1
        keys.append((time, seen[time]))
    return keys


def _forecast(book: Any, lines: Lines, periods: dict[tuple[Time, int], Grain]) -> None:
    order = sorted(periods, key=lambda key: (isinstance(key[0], int), key))
    places = {key: place for place, key in enumerate(order)}
    values, changed = np.full((len(lines), len(order)), np.nan), np.zeros((len(lines), len(order)))
    for at, line in enumerate(lines):
        columns = [places[key] for key in _keys(line)]
        values[at, columns], changed[at, columns] = line.forecast, line.forecast != line.unadjusted
    monthly = {*periods.values()} <= {"step", "year", "quarter", "month"}
    width = max(NUMBER_WIDTH if monthly else TIME_WIDTH, room_for(np.nansum(np.abs(values))))
    widths = [width_of([line.status for line in lines]), *[width] * len(order)]
    sheet = lines.sheet(book, "Forecast", widths, ["Status"])
    for key in order:
        sheet.time(key[0], periods[key], **RIGHT)
    sheet.end_row()
    for line, row, marks in zip(lines, values.tolist(), changed, strict=True):
        lines.label(sheet, line)
        sheet.text(line.status)
        for value, is_changed in zip(row, marks, strict=True):
            sheet.number(value, num_format=line.number_format, **_CHANGED if is_changed else {})
        sheet.end_row()
    sheet.finish(len(lines.names) + len(widths), frozen=len(lines.names))
    if lines.add_up:
        largest = lines[int(np.nansum(np.abs(values), axis=1).argmax())]
        lines.total_row(sheet, np.nansum(values, axis=0), largest.number_format)


def _ranges(book: Any, lines: Lines, overridden: bool) -> None:
    headings = list(dict.fromkeys(name for line in lines for name in line.ranges))
    numbers = ["Forecast", *headings, *["Before overrides"] * overridden]
    largest = max(np.abs(line.forecast).max(initial=0) for line in lines)
    widths = [TIME_WIDTH, *[max(width_of(numbers), room_for(largest))] * len(numbers)]
    sheet = lines.sheet(book, "Ranges", [*widths, 50], [lines.time_name])
    for heading in numbers:
        sheet.text(heading, indent=2, **RIGHT)  # clear of the filter's button
    if overridden:
        sheet.text("Reason", indent=1, **HEADING)
    sheet.end_row()
    for line in lines:
        rows = np.array([line.forecast, *line.ranges.values(), *[line.unadjusted] * overridden])
        times = wall_times(line.future)
        for time, row, reason in zip(times, rows.T.tolist(), line.reasons, strict=True):
            lines.label(sheet, line)
            sheet.time(time, line.grain, align="left")
            for value in row:
                sheet.number(value, num_format=line.number_format)
            if reason:
                sheet.text(reason, indent=1)
            sheet.end_row()
    sheet.finish(len(lines.names) + len(widths) + overridden)


def _statuses(book: Any, lines: Lines) -> None:
    sheet = lines.sheet(book, "Statuses", [24, 100], ["Status", "Reason"])
    sheet.end_row()
    for line in lines:
        lines.label(sheet, line, valign="top")
        for text in line.status, reasons_of(line.notes):
            sheet.text(printable(text), text_wrap=True, valign="top")
        sheet.end_row()
    sheet.finish(len(lines.names) + 2)
