"""What stands among the data or under it: further headings, and numbered footnotes."""

import re
from collections.abc import Callable, Set

import numpy as np

from taef.reading.cells.date_text import MONTHS
from taef.reading.cells.table import kind_of
from taef.series.arrays import Ints

RowTest = Callable[[np.ndarray], bool]

_WHEN = re.compile(r"\d+(?:[-/.:]\d+)+|\b(?:19|20)\d\d\b")
_LONGEST_HEADING = 20  # rows
_MOST_GAPS = 2000
_NUMBER = re.compile(r"\s*[(\[]?(\d{1,3})[)\].]?\s*")
_MARKS = re.compile(r"(?: \d{1,3}| ?[(\[]\d{1,3}[)\]])+$")
_MOST_LINES = 500


def find_breaks(
    grid: np.ndarray, above: Ints, body: Ints, asides: list[int], is_data: RowTest
) -> tuple[list[int], list[int]]:
    """The titles above a header that is repeated, and the first row of each further table.

    A heading follows a blank line, or holds one of the `asides`.
    """
    repeated, tables, top = [], [], grid[above[-_LONGEST_HEADING:]]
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
                repeated += leading
                continue
        if end < len(body) and _is_header(grid[run[-1]], grid[body[end]]):
            tables.append(int(run[0]))
    return repeated, tables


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


def split_footnotes(grid: np.ndarray, rows: Ints, spaced: bool) -> tuple[Ints, frozenset[str]]:
    """The rows above the footnotes, and the footnotes' numbers."""
    ends = range(len(rows), max(len(rows) - _MOST_LINES, 1), -1)
    end = next((end for end in ends if not _is_prose(grid[rows[end - 1]], spaced)), None)
    # A table of numbers and remarks is all prose.
    kinds = {kind_of(cell) for cell in grid[rows[end - 1], 1:] if cell} if end else set()
    if end is None or not kinds & {"number", "empty"}:
        return rows, frozenset()
    numbered = {
        at: int(match[1])
        for at in range(end, len(rows))
        if (match := _NUMBER.fullmatch(grid[rows[at], 0])) and any(grid[rows[at], 1:])
    }
    if not numbered or (np.diff(list(numbered.values())) <= 0).any():
        return rows, frozenset()
    first = min(numbered)
    is_sentence = len(" ".join(grid[rows[first], 1:]).split()) > 1
    # Straight under the data, a row may just be damaged.
    if rows[first] == rows[end - 1] + 1 and not (numbered[first] == 1 and is_sentence):
        return rows, frozenset()
    return rows[:first], frozenset(map(str, numbered.values()))


def without_footnote_marks(labels: list[str], numbers: Set[str]) -> list[str]:
    """ "Food 5" is "Food", unless the numbers are what tells the labels apart."""

    def bare(label: str) -> str:
        marks = _MARKS.search(label)
        cited = marks and marks.start() and set(re.findall(r"\d+", marks[0])) <= numbers
        return label[: marks.start()] if marks and cited else label

    stripped = [bare(label) for label in labels]
    return stripped if len(set(stripped)) == len(set(labels)) else labels


def _is_prose(row: np.ndarray, spaced: bool) -> bool:
    """Words after the first cell. Spaces may have cut a sentence up, and numbers out of it."""
    kinds = [kind_of(cell) for cell in row[1:] if cell]
    if not kinds:
        return kind_of(row[0]) == "text"
    figures = kinds.count("number") + kinds.count("date")
    if figures and not spaced and kind_of(row[0]) != "text":
        return False
    return kinds.count("text") >= max(2 * figures, 1)
