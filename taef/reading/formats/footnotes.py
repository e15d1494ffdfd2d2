"""Numbered footnotes under a table, whose numbers would otherwise pass for data."""

import re
from collections.abc import Set

import numpy as np

from taef.reading.cells.table import kind_of
from taef.series.arrays import Ints

_NUMBER = re.compile(r"\s*[(\[]?(\d{1,3})[)\].]?\s*")
_MARKS = re.compile(r"(?: \d{1,3}| ?[(\[]\d{1,3}[)\]])+$")
_MOST_LINES = 500


def split_footnotes(grid: np.ndarray, rows: Ints, spaced: bool) -> tuple[Ints, frozenset[str]]:
    """The rows above the footnotes, and the footnotes' numbers."""
    ends = range(len(rows), max(len(rows) - _MOST_LINES, 1), -1)
    end = next((end for end in ends if not _is_prose(grid[rows[end - 1]], spaced)), None)
    # A table of numbers and remarks is all prose.
    if end is None or not _is_data(grid[rows[end - 1]]):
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


def _is_data(row: np.ndarray) -> bool:
    return any(kind_of(cell) in ("number", "empty") for cell in row[1:] if cell)
