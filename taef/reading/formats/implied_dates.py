"""Write out the dates that a table for the eye leaves to be understood."""

import re

import numpy as np

from taef.errors import InputError
from taef.reading.cells.date_text import parse_day
from taef.reading.cells.dates import parse_dates
from taef.reading.cells.table import Table, kind_of
from taef.reading.formats.headers import counts_up
from taef.series.calendars import DAY

_YEAR = re.compile(r"(?<![\d.,])(?:19|20)\d\d(?![\d,])")
_START = re.compile(r"\W*(?:start(?: date)?|from)\W+(\d[\d/.-]{5,9})\b", re.IGNORECASE)
_COUNTED = re.compile(r"\b(hour|day|month)\b", re.IGNORECASE)
_UNITS = {"hour": "h", "day": "D", "month": "M"}


def with_every_year(grid: np.ndarray) -> np.ndarray:
    """Where the first column names a year once, as in "2010 Q1", "Q2", "Q3", "Q4", "2011 Q1"."""
    if grid.shape[1] < 2 or _completed(grid[:150]) is None:
        return grid
    cells = _completed(grid)
    return grid if cells is None else np.column_stack([cells, grid[:, 1:]])


def _completed(grid: np.ndarray) -> np.ndarray | None:
    cells, years, filled = grid[:, 0].copy(), [0], []
    year, latest = 0, (0, 0)
    for row, cell in enumerate(grid[:, 0]):
        named, alone = _YEAR.search(cell), not any(grid[row, 1:])
        day = parse_day(cell if named else f"{year} {cell}") if cell and (named or year) else None
        if day is None or (day.form == "years") != bool(named and alone):
            year = 0 if cell else year
        elif named:
            year, latest = int(named[0]), (0, 0) if alone else day[2:]
            years.append(year)
            cells[row] = "" if alone else cell
        else:
            year += day[2:] < latest  # a fiscal year runs on into the next
            cells[row], latest = f"{year} {cell.strip()}", day[2:]
            filled.append(row)
    runs_on = len(years) > 2 and (np.diff(years[1:]) == 1).all()
    return cells if runs_on and len(filled) >= len(years) else None


def date_counted_steps(table: Table, above: np.ndarray) -> None:
    """Where the first column counts days from 0, and a line `above` says when they start."""
    first = table.columns[0]
    unit = _COUNTED.search(first.name)
    starts = [found[1] for row in above if (found := _START.match(" ".join(row)))]
    if not (unit and starts) or kind_of(first.cells[0]) != "number" or first.cells[0].strip("0"):
        return
    if not counts_up(first.cells.tolist()):
        return
    try:
        start = parse_dates(np.array(starts[-1:], object), str, None, table.habits).numbers[0]
    except InputError:
        return  # they stay steps
    code = _UNITS[unit[1].lower()]
    origin = np.datetime64(int(start // DAY), "D").astype(f"datetime64[{code}]")
    times = (origin + np.arange(len(first.cells))).astype(
        "datetime64[m]" if code == "h" else origin.dtype
    )
    first.cells = np.datetime_as_string(times).astype(object)
    table.remarks.append(f"{first.name!r} counted from the start date, {starts[-1]}")
