"""Headings among the data: of a table that goes on, or of another table."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from taef.reading.cells.date_text import MONTHS
from taef.reading.cells.table import kind_of
from taef.series.arrays import Ints

RowTest = Callable[[np.ndarray], bool]

_WHEN = re.compile(r"\d+(?:[-/.:]\d+)+|\b(?:19|20)\d\d\b")
_LONGEST_HEADING = 20  # rows
_MOST_GAPS = 2000


@dataclass
class Breaks:
    titles: list[int] = field(default_factory=list)  # rows above a header that is repeated
    tables: list[int] = field(default_factory=list)  # the first row of each further table


def find_breaks(
    grid: np.ndarray, above: Ints, body: Ints, asides: list[int], is_data: RowTest
) -> Breaks:
    """A heading follows a blank line, or holds one of the `asides`."""
    breaks, top = Breaks(), grid[above[-_LONGEST_HEADING:]]
    headers = [row for row in top if np.count_nonzero(row != "") > 1]
    titles = {_timeless(row) for row in top}
    after_gaps = np.flatnonzero(np.diff(body) > 1)[:_MOST_GAPS] + 1
    end = 0
    for at in np.union1d(after_gaps, body.searchsorted(asides)) if headers else ():
        if at < end or is_data(grid[body[at]]):
            continue
        start, end = _extent(grid, body, int(at), is_data)
        run = body[start:end]
        repeats = [row for row in run if any((grid[row] == header).all() for header in headers)]
        if repeats:
            leading = [row for row in run[run < repeats[-1]] if not grid[row, 0].startswith("#")]
            leading = [row for row in leading if not any(grid[row, 1:])]
            # Titles that differ only in their dates head parts of one table.
            if all(_timeless(grid[row]) in titles for row in leading):
                breaks.titles += leading
                continue
        if end < len(body) and _is_header(grid[run[-1]], grid[body[end]]):
            breaks.tables.append(int(run[0]))
    return breaks


def _extent(grid: np.ndarray, body: Ints, at: int, is_data: RowTest) -> tuple[int, int]:
    """Of the rows around `at` that are not data."""
    start, end = at, at + 1
    while start > max(at - _LONGEST_HEADING, 0) and not is_data(grid[body[start - 1]]):
        start -= 1
    while end < min(at + _LONGEST_HEADING, len(body)) and not is_data(grid[body[end]]):
        end += 1
    return start, end


def _is_header(row: np.ndarray, below: np.ndarray) -> bool:
    names = row[1:][below[1:] != ""]
    worded = all(kind_of(name) == "text" for name in names)
    return bool(len(names)) and worded and not row[0].startswith("#")


def _timeless(row: np.ndarray) -> str:
    words = _WHEN.sub("", " ".join(row)).lower().split()
    return " ".join(word for word in words if word.strip(",.") not in MONTHS)
