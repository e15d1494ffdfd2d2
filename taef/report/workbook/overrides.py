"""The sheet that a person fills in. Its headings are those that --overrides reads."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from taef.forecast.totals import Override
from taef.reading.overrides import SHEET
from taef.report.dates import grain_of
from taef.report.workbook.cells import (
    HEADING,
    NUMBER_WIDTH,
    TIME_WIDTH,
    Sheet,
    wall_times,
    width_of,
)
from taef.report.workbook.lines import Line
from taef.runner.issuing import Forecast

_HEADINGS = ("unique_id", "ds", "over", "forecast", "value", "percent", "reason")
_TO_FILL_IN = {"bg_color": "#FFF9DB", "border": 1, "border_color": "#E5DDB3"}
_AS_TEXT = _TO_FILL_IN | {"num_format": "@"}  # or Excel would turn a typed 10% into 0.1


def write_overrides(book: Any, lines: Sequence[Line], forecast: Forecast) -> None:
    """The overrides in force are filled in, so reading the sheet back gives this very forecast."""
    ids = width_of(["unique_id", *(line.series.id for line in lines)])
    sheet = Sheet(book, SHEET, [ids, TIME_WIDTH, 10, *[NUMBER_WIDTH] * 3, 50])
    for name in _HEADINGS:
        sheet.text(name, **HEADING)
    sheet.end_row()
    over = str(forecast.columns.over or "step")
    given: dict[str, list[Override]] = {}
    for override in forecast.overrides or ():
        given.setdefault(override.id, []).append(override)
    for line in lines:
        open_rows = dict(zip(line.times, line.unadjusted.tolist(), strict=True))
        for override in given.get(line.series.id, ()):
            [time] = wall_times(pd.Index([override.time]))
            span = str(override.over or (over if time in open_rows else "step"))
            sheet.text(line.series.id)
            sheet.time(time, grain_of(line.series.calendar), align="left")
            sheet.text("step" if span == "1" else span)
            if time in open_rows and span in (over, "1" * (over == "step")):
                sheet.number(open_rows.pop(time), num_format=line.number_format)
            else:
                sheet.blank()
            _fill_in(sheet, override)
        for time, number in open_rows.items():
            sheet.text(line.series.id)
            sheet.time(time, line.grain, align="left")
            sheet.text(over)
            sheet.number(number, num_format=line.number_format)
            _fill_in(sheet, None)
    sheet.finish(len(_HEADINGS))


def _fill_in(sheet: Sheet, override: Override | None) -> None:
    if override and not override.is_percent:
        sheet.number(override.number, **_TO_FILL_IN)
    else:
        sheet.blank(**_TO_FILL_IN)
    sheet.text(f"{override.number:+.12g}%" if override and override.is_percent else "", **_AS_TEXT)
    sheet.text(override.reason if override else "", **_AS_TEXT)
    sheet.end_row()
