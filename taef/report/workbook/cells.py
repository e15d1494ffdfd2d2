"""Cells of the right kind: text that stays text, real dates, and rounded numbers."""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import pandas as pd

from taef.report.dates import Grain

Time = datetime | int

_TIME_FORMATS: dict[Grain, str] = {
    "step": "0",
    "year": "yyyy",
    "quarter": "mmm yyyy",
    "month": "mmm yyyy",
    "week": "d mmm yyyy",
    "day": "ddd d mmm yyyy",
    "minute": "yyyy-mm-dd hh:mm",
    "second": "yyyy-mm-dd hh:mm:ss",
    "instant": "yyyy-mm-dd hh:mm:ss.000",
}
_FIRST_DATE = datetime(1900, 3, 1)  # Excel has none before 1900, and a 29 February in it
HEADING = {"bold": True, "bg_color": "#E8EDF3", "bottom": 1}
RIGHT = HEADING | {"align": "right"}
TIME_WIDTH, NUMBER_WIDTH, _WIDEST_TEXT = 18, 13, 40


def width_of(texts: Sequence[str]) -> int:
    return min(max(8, *map(len, texts)), _WIDEST_TEXT) + 4


def room_for(number: float) -> int:
    """Excel shows #### for a number that its column is too narrow for."""
    return min(len(f"{number:,.2f}") + 2, 40)


def wall_times(times: pd.Index) -> list[Time]:
    """Excel knows no time zones."""
    if isinstance(times, pd.DatetimeIndex):
        return list(times.tz_localize(None).as_unit("us").to_numpy().tolist())
    return list(times.tolist())


class Sheet:
    """Written a row at a time, from the top."""

    def __init__(self, book: Any, name: str, widths: Sequence[float]) -> None:
        self._book = book
        self._formats: dict[tuple[Any, ...], Any] = {}
        self.cells = book.add_worksheet(name)
        self.row = self.column = 0
        self.cells.set_landscape()
        self.cells.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        for column, width in enumerate(widths):
            self.cells.set_column(column, column, width)

    def text(self, text: str, **look: Any) -> None:
        """Never a formula, a link or markup."""
        text = text.encode(errors="backslashreplace").decode().replace("\r", "")
        if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for XML
            # It escapes the pieces of a rich text, and wants three.
            pieces = text[:1], text[1:2], text[2:]
            self.cells.write_rich_string(*self._next(), *pieces, self._format(look))
        elif text:
            self.cells.write_string(*self._next(), text, self._format(look))
        else:
            self.blank(**look)

    def number(self, number: float, **look: Any) -> None:
        if math.isfinite(number):
            self.cells.write_number(*self._next(), number, self._format(look))
        else:
            self.blank()

    def blank(self, **look: Any) -> None:
        self.cells.write_blank(*self._next(), None, self._format(look) if look else None)

    def formula(self, formula: str, value: float, **look: Any) -> None:
        """With its value, for readers that do not calculate."""
        if math.isfinite(value):
            self.cells.write_formula(*self._next(), formula, self._format(look), value)
        else:
            self.blank(**look)

    def time(self, time: Time, grain: Grain, **look: Any) -> None:
        if not isinstance(time, datetime):
            self.number(time, **look)
        elif time < _FIRST_DATE:
            self.text(time.isoformat(" ").removesuffix(" 00:00:00"), **look)
        else:
            look = look | {"num_format": _TIME_FORMATS[grain]}
            self.cells.write_datetime(*self._next(), time, self._format(look))

    def end_row(self) -> None:
        self.row, self.column = self.row + 1, 0

    def finish(self, columns: int, frozen: int = 0) -> None:
        """Make it a table to scroll and filter, under the first row."""
        self.cells.freeze_panes(1, frozen)
        self.cells.repeat_rows(0)
        self.cells.autofilter(0, 0, self.row - 1, columns - 1)

    def _next(self) -> tuple[int, int]:
        self.column += 1
        return self.row, self.column - 1

    def _format(self, look: dict[str, Any]) -> Any:
        if (key := tuple(look.items())) not in self._formats:
            self._formats[key] = self._book.add_format(look)
        return self._formats[key]
