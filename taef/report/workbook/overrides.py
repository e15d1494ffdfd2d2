"""The sheet that a person fills in. Its headings are those that --overrides reads."""

from collections import defaultdict
from typing import Any

import pandas as pd

from taef.forecast.forecast import Forecast
from taef.forecast.totals import Override
from taef.reading.overrides import HEADINGS, SHEET
from taef.report.dates import Grain, grain_of
from taef.report.workbook.cells import HEADING, NUMBER_WIDTH, TIME_WIDTH, Sheet, width_of
from taef.report.workbook.lines import Line, Lines

_TO_FILL_IN = {"bg_color": "#FFF9DB", "border": 1, "border_color": "#E5DDB3"}
_AS_TEXT = _TO_FILL_IN | {"num_format": "@"}  # or Excel would turn a typed 10% into 0.1


def write_overrides(book: Any, lines: Lines, forecast: Forecast) -> None:
    """The overrides in force are filled in, so reading the sheet back gives this very forecast."""
    widths = [TIME_WIDTH + 8, 10, *[NUMBER_WIDTH] * 3, 50]
    # The data's names give way where they would be taken for the sheet's own.
    clash = {name.casefold() for name in (*lines.names, lines.time_name)} & {*HEADINGS}
    if clash:
        sheet = Sheet(book, SHEET, [width_of([line.series.id for line in lines]), *widths])
    else:
        sheet = lines.sheet(book, SHEET, widths, [lines.time_name])
    for name in ("unique_id", "ds", *HEADINGS) if clash else HEADINGS:
        sheet.text(name, **HEADING)
    columns = sheet.column
    sheet.end_row()
    over, given = forecast.columns.over or 1, defaultdict(list)
    for override in forecast.in_force:
        given[override.id].append(override)

    def row(line: Line, time: Any, span: Any, number: float, override: Override | None) -> None:
        if clash:
            sheet.text(line.series.id)
        else:
            lines.label(sheet, line)
        _time(sheet, time, line.grain if span == over else grain_of(line.series.calendar))
        sheet.text("step" if span == 1 else str(span))
        sheet.number(number, num_format=line.number_format)
        _fill_in(sheet, override)

    for line in lines:
        numbers = dict(zip(map(_instant, line.future), line.unadjusted.tolist(), strict=True))
        filled = set()
        for override in given[line.series.id]:
            instant = _instant(override.time) if override.over == over else None
            filled.add(instant)
            row(line, override.time, override.over, numbers.get(instant, float("nan")), override)
        for time in line.future:
            if _instant(time) not in filled:
                row(line, time, over, numbers[_instant(time)], None)
    sheet.finish(columns)


def _instant(time: pd.Timestamp | int) -> object:
    return time.asm8 if isinstance(time, pd.Timestamp) else time


def _time(sheet: Sheet, time: pd.Timestamp | int, grain: Grain) -> None:
    """A cell of Excel's has no zone, so an hour that comes twice is text, with its offset."""
    if not isinstance(time, pd.Timestamp):
        sheet.number(time, align="left")
        return
    moment = time.to_pydatetime(warn=False)
    if time.tz and time.tz_localize(None).tz_localize(time.tz, "NaT") is pd.NaT:
        sheet.text(time.isoformat(" "))
    else:
        sheet.time(moment.replace(tzinfo=None), grain, align="left")


def _fill_in(sheet: Sheet, override: Override | None) -> None:
    if override and not override.is_percent:
        sheet.number(override.number, **_TO_FILL_IN)
    else:
        sheet.blank(**_TO_FILL_IN)
    sheet.text(f"{override.number:+.12g}%" if override and override.is_percent else "", **_AS_TEXT)
    sheet.text(override.reason if override else "", **_AS_TEXT)
    sheet.end_row()
