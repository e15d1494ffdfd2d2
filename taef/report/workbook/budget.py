"""The sheets Budget and Chart: the year's actual values to date, and the forecast for the rest."""

from typing import Any

import numpy as np
from xlsxwriter.utility import xl_rowcol_to_cell

from taef.forecast.tables.budget import Budget, YearTotals
from taef.report.dates import Grain, times_at
from taef.report.words import label, name_of
from taef.report.workbook.cells import HEADING, RIGHT, Sheet, room_for, width_of
from taef.report.workbook.lines import Lines
from taef.series.calendars import DAY

_FORECAST = {"font_color": "#0072B2", "italic": True}
_CHANGE = "+{0};-{0};0"


def write_budget(book: Any, lines: Lines, budget: Budget, grain: Grain) -> None:
    years = [budget.totals.get(line.series.id) for line in lines]
    periods = times_at(budget.starts[:-1] * DAY, grain)
    is_monthly = all(ahead.series.calendar.clock == "months" for ahead in lines.steps)
    ends: Grain = grain if is_monthly else "week"  # which writes a date without its weekday
    title = _title(budget, ends)
    counted = np.any([year.is_counted for year in budget.totals.values()], axis=0)
    shown = periods[: np.flatnonzero(counted)[-1] + 1]
    is_whole = any(year.last_day is None for year in budget.totals.values())
    headings = ["Actuals to date", "Forecast for the rest", f"Total, {title}"]
    headings += ["Last year" if is_whole else "Last year, same dates", "Change on last year"]
    headings += ["Change since the previous forecast", "Change since the year's first forecast"]
    headings += shown
    blank = [np.nan] * len(headings)
    numbers = np.array([_numbers(year)[: len(headings)] if year else blank for year in years])
    # Where series end at different times, each says how far its total goes.
    uneven = len({year.last_day for year in years if year}) > 1
    width = room_for(np.nansum(np.abs(numbers[:, 2])))
    widths = [width_of([line.status for line in lines]), *[max(width, 16)] * 7]
    sheet = lines.sheet(book, "Budget", [*widths, *[max(width, 11)] * len(shown), 18], ["Status"])
    sheet.cells.set_row(0, 48)
    sheet.cells.fit_to_pages(1, 0)
    for heading in [*headings, *["Counted to"] * uneven]:
        sheet.text(heading, text_wrap=True, valign="top", **RIGHT)
    sheet.end_row()
    for line, year, row in zip(lines, years, numbers, strict=True):
        lines.label(sheet, line)
        sheet.text(line.status)
        if year:
            _write_row(sheet, row, year, line.number_format, bold=line.series.is_total)
        if year and uneven and year.last_day is not None:
            sheet.text(_day(year.last_day, ends), align="right")
        sheet.end_row()
    sheet.finish(len(lines.names) + 1 + len(headings) + uneven, frozen=len(lines.names))
    largest = int(np.nan_to_num(np.abs(numbers[:, 2]), nan=-1).argmax())
    charted, name = [years[largest]], name_of(lines[largest].series.id)
    if lines.add_up:
        sums = np.where(np.isnan(numbers).all(axis=0), np.nan, np.nansum(numbers, axis=0))
        sums[4] = np.nan  # percentages do not add up
        lines.total_row(sheet, sums, lines[largest].number_format)
        charted, name = years, "Total"
    value_name = lines[largest].series.value_name
    name = ", ".join(dict.fromkeys(filter(None, [label(value_name), name, title])))
    _write_chart(
        book, [year for year in charted if year], periods, name, lines[largest].number_format
    )


def _title(budget: Budget, grain: Grain) -> str:
    """Such as "2025", "Apr 2025 to Mar 2026", or the dates of a year that is not finished."""
    ends = [year.last_day for year in budget.totals.values()]
    if None not in ends:
        return f"{_day(budget.starts[0], grain)} to {_day(max(filter(None, ends)), grain)}"
    first, last = times_at((budget.starts[[0, -1]] - [0, 1]) * DAY, "month")
    return first[4:] if first.startswith("Jan") else f"{first} to {last}"


def _day(day: int, grain: Grain) -> str:
    return times_at(np.array([day * DAY]), grain)[0]


def _numbers(year: YearTotals) -> list[float]:
    actual, forecast, before = year.actual.sum(), year.forecast.sum(), year.last_years_total
    total = actual + forecast
    growth = total / before - 1 if before > 0 else np.nan
    changes = np.array([year.since_previous, year.since_first])
    changes[np.abs(changes) < 1e-9 * abs(total)] = 0  # rounding must not show as a change
    periods = np.where(year.is_counted, year.actual + year.forecast, np.nan)
    return [actual, forecast, total, before, growth, *changes, *periods]


def _write_row(sheet: Sheet, row: np.ndarray, year: YearTotals, style: str, bold: bool) -> None:
    actual, forecast, total, before = (
        xl_rowcol_to_cell(sheet.row, sheet.column + at) for at in range(4)
    )
    look = {"num_format": style, "bold": bold}
    sheet.number(row[0], **look)
    sheet.number(row[1], **look | _FORECAST)
    sheet.formula(f"={actual}+{forecast}", row[2], **look | {"bold": True})
    sheet.number(row[3], **look)
    sheet.formula(f"={total}/{before}-1", row[4], num_format=_CHANGE.format("0.0%"), bold=bold)
    for change in row[5:7]:
        sheet.number(change, num_format=_CHANGE.format(style), bold=bold)
    for value, is_forecast in zip(row[7:], year.is_forecast, strict=False):
        sheet.number(value, **look | (_FORECAST if is_forecast else {}))


def _write_chart(
    book: Any, years: list[YearTotals], periods: list[str], title: str, style: str
) -> None:
    columns = np.sum([(year.actual, year.forecast, year.last_year) for year in years], axis=0)
    sheet = Sheet(book, "Chart", [12, *[room_for(np.nansum(np.abs(columns))) + 2] * 3])
    sheet.text("Period", **HEADING)
    for heading in "Actual", "Forecast", "Last year":
        sheet.text(heading, **RIGHT)
    sheet.end_row()
    for period, row in zip(periods, columns.T.tolist(), strict=True):
        sheet.text(period)
        for value in row:
            sheet.number(value or np.nan, num_format=style)
        sheet.end_row()

    def drawn(column: int, **look: Any) -> dict[str, Any]:
        times, values = (["Chart", 1, at, len(periods), at] for at in (0, column))
        return {"name": ["Chart", 0, column], "categories": times, "values": values} | look

    bars = book.add_chart({"type": "column", "subtype": "stacked"})
    bars.add_series(drawn(1, fill={"color": "#5A6470"}, gap=60))
    bars.add_series(drawn(2, fill={"color": "#56B4E9"}))
    if np.isfinite(columns[2]).any():
        line = book.add_chart({"type": "line"})
        line.add_series(drawn(3, line={"color": "#D55E00", "width": 2}))
        bars.combine(line)
    # XlsxWriter would take a title that begins like "Sheet!A1" for a formula.
    bars.set_title({"name": title.replace("!", "! "), "name_font": {"size": 13}})
    bars.set_y_axis(
        {"num_format": style, "major_gridlines": {"visible": True, "line": {"color": "#E1E5EA"}}}
    )
    bars.set_legend({"position": "bottom"})
    bars.set_size({"width": 760, "height": 380})
    sheet.cells.insert_chart(0, 5, bars)
    sheet.cells.fit_to_pages(1, 1)
