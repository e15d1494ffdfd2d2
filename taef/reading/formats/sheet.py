"""Find the table in a grid of text cells, among titles, comments, totals and footers."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.reading.cells import vocabulary
from taef.reading.cells.table import (
    Column,
    Table,
    distinct_names,
    excerpt,
    kind_of,
    name_key,
    spread,
)
from taef.reading.cells.time_columns import are_times
from taef.reading.cells.values import without_marks
from taef.reading.formats.asides import (
    RowTest,
    find_breaks,
    split_footnotes,
    without_footnote_marks,
)
from taef.reading.formats.headers import column_names, counts_up, find_header
from taef.reading.formats.implied_dates import date_counted_steps, with_every_year
from taef.reading.options import QuestionError
from taef.series.arrays import Ints
from taef.series.notes import plural
from taef.series.schema import Habits

_ASIDE = re.compile(r"\s*(#|//|(grand |sub-?)?total|sum\b)", re.IGNORECASE)
_GROUPED_YEAR = re.compile(r"^([12])[.,\s](\d{3})$")
_SEARCHED_COLUMNS = 40


def find_table(
    grid: np.ndarray,
    source: str,
    line_word: str,
    marks: Sequence[str],
    spaced: bool,
    sheet: str | None,
) -> Table:
    """The rows that hold data, named from the header above them if there is one.

    `marks` are the user's for a missing value, and `spaced` says that spaces separated the cells.
    Unless it is None, `sheet` must give the number of a table if there are several.
    """
    if marks:
        grid = np.column_stack([without_marks(cells, marks) for cells in grid.T])
    grid = with_every_year(grid)
    filled = grid != ""
    rows = np.flatnonzero(filled.any(axis=1))
    if not len(rows):
        raise InputError("It is empty. Give a file that holds a column of numbers.")
    below, footnotes = split_footnotes(grid, rows, spaced)
    across = _header_of_times(grid, below)
    below = below if across is None else below[below > across]
    body, further = _body(grid, below, _data_row_test(grid, below), across is not None)
    if further and 20 * body.searchsorted(further[0]) <= min(len(body), 100):
        below = below[below >= further[0]]  # a few rows about the station, above the main body
        body, further = _body(grid, below, _data_row_test(grid, below), False)
    if further and sheet is not None:
        grid, source = _one_table(grid, further, sheet), f"{source}, table {sheet}"
        table = find_table(grid, source, line_word, marks, spaced, None)
        return replace(table, habits=Habits(sheet=sheet))
    totals = across is None and vocabulary.TOTAL.fullmatch(grid[body[-1], 0])
    if totals and len(body) > 2 and (grid[body, 0] == grid[body[-1], 0]).sum() == 1:
        body = body[:-1]
    used = np.flatnonzero(filled[body].any(axis=0))
    blanks = body[0] + np.flatnonzero(~filled[body[0] : body[-1]].any(axis=1) & (len(used) == 1))
    # A spreadsheet saves a blank cell of a lone column as a blank line. Even ones are spacing.
    if len(blanks) == 1 or (len(blanks) and np.ptp(np.diff(blanks, prepend=body[0] - 1))):
        body, blanks = np.union1d(body, blanks), blanks[:0]
    above = rows[rows < body[0]]
    header = find_header(grid, above, used, body, spaced) if across is None else across
    names = (
        [""] * grid.shape[1] if header is None else column_names(grid, header, above, used, body)
    )
    kept = [at for at, name in enumerate(names) if name or at in used]
    unique = distinct_names([names[at] or f"column {at + 1}" for at in kept])
    columns = [
        Column(name, grid[body, at], named=bool(names[at]))
        for name, at in zip(unique, kept, strict=True)
    ]
    if footnotes and across is not None:
        columns[0].cells[:] = without_footnote_marks(columns[0].cells.tolist(), footnotes)
    table = Table(columns, source, body + 1, line_word)
    date_counted_steps(table, grid[above[-20:]])
    skipped = np.setdiff1d(rows[rows != header], body, assume_unique=True)
    _account_for_lines(table, grid, header, skipped)
    _check_coverage(table, grid, skipped, body)
    if len(blanks):
        table.remarks.append(f"skipped {plural(len(blanks), f'blank {line_word}')}")
    return table


def _one_table(grid: np.ndarray, starts: list[int], sheet: str) -> np.ndarray:
    """The other tables are blanked, so that the lines keep their numbers."""
    spans = list(pairwise([0, *starts, len(grid)]))
    if not sheet.isdecimal() or not 1 <= int(sheet) <= len(spans):
        worded = np.flatnonzero((grid != "").any(axis=1) & (grid[:, 0].astype("U1") != "#"))
        rows = (next(iter(worded[worded >= start]), start) for start, _ in spans[:8])
        tables = [f"{n}, {excerpt(grid[row])} on line {row + 1}" for n, row in enumerate(rows, 1)]
        message = f"It holds {len(spans):,} tables: {'; '.join(tables)}. Choose one with --sheet."
        raise QuestionError(message, "For the first:", sheet=1)
    start, end = spans[int(sheet) - 1]
    return np.where(np.arange(end)[:, None] < start, "", grid[:end])


def _kinds(row: np.ndarray) -> list[str]:
    return [kind_of(cell) for cell in row[:_SEARCHED_COLUMNS]]


def _header_of_times(grid: np.ndarray, rows: Ints) -> int | None:
    """A header such as "country, 2019, 2020", which would otherwise pass for data."""
    widest = 0
    for position, row in enumerate(rows[:200]):
        kinds, width = _kinds(grid[row]), int((grid[row] != "").sum())
        at = [i for i, kind in enumerate(kinds) if kind in ("number", "date")]
        if len(at) >= 2 and width > widest and row != rows[-1]:
            cells = [cell.strip() for cell in grid[row, at]]
            cells = [_GROUPED_YEAR.sub(r"\1\2", c) for c in cells] if len(at) > 2 else cells
            counts = at[0] > 0 and len(at) > 2 and cells[0] in ("0", "1") and counts_up(cells)
            below = Counter(
                kind_of(c) for r in spread(rows[position + 1 :], 9) for c in grid[r, at]
            )
            # A period in a preamble stands above rows that have a date, and numbers elsewhere.
            middle = _kinds(grid[rows[(position + len(rows)) // 2]])
            others = "text" in kinds[at[0] : at[-1]] or middle.count("number") > len(at)
            dated_below = middle[0] == "date" or ("date" in middle and others)
            numbers_below = below["number"] > below["date"] and not dated_below
            if numbers_below and (counts or are_times(cells)):
                grid[row, at] = cells
                return int(row)
        if not grid[row, 0].startswith("#"):
            widest = max(widest, width)
    return None


def _data_row_test(grid: np.ndarray, rows: Ints) -> RowTest:
    """Data rows have a date where most rows do or, failing that, numbers where most rows do."""
    sample = [_kinds(grid[row]) for row in np.union1d(spread(rows, 100), rows[:20])]
    valued = [kinds for kinds in sample if "number" in kinds]
    # With no numbers at all, the rows are still found, so that the message can cite a cell.
    counts = Counter((at, kind) for kinds in valued or sample for at, kind in enumerate(kinds))
    dates = {at: count for (at, kind), count in counts.items() if kind == "date"}
    if dates and max(dates.values()) >= len(valued) / 2:
        at = max(dates, key=dates.__getitem__)
        return lambda row: (
            kind_of(row[at]) == "date"
            or (_is_mistyped(row[at]) and "number" in _kinds(np.delete(row, at)))
        )
    numeric = sorted(
        at for (at, kind), n in counts.items() if kind == "number" and n > counts[at, "text"] / 2
    )

    def is_data(row: np.ndarray) -> bool:
        cells = [cell for cell in row[numeric] if cell]
        kinds = ["number" if _is_mistyped(cell) else kind_of(cell) for cell in cells]
        if kinds[:1] in (["text"], ["date"]) or re.match(r"\s*#\s", row[0]):
            return False
        return bool(kinds) and kinds.count("text") <= kinds.count("number")

    return is_data


def _is_mistyped(cell: str) -> bool:
    """A damaged date or number must be reported, not skipped as a footer."""
    return kind_of(cell) != "date" and bool(re.fullmatch(r"\d[\w.,/-]*\d\S?\s*", cell))


def _is_damaged(grid: np.ndarray, row: int, neighbour: int) -> bool:
    """Whether a row that touches the data is shaped like it, as "Mrach 2020, 5" is."""
    first = grid[row, 0].strip()
    if abs(row - neighbour) > 1 or _ASIDE.match(first):
        return False
    if grid.shape[1] == 1:
        return bool(re.fullmatch(r"([a-z]+ )?\W?\d+[.,]\d+( \w+)?", first))
    unlike = np.flatnonzero(np.array(_kinds(grid[row])) != _kinds(grid[neighbour]))
    if len(unlike) == 1 and re.fullmatch(r"[a-z]+ \W?\d[\d.,]*", grid[row, unlike[0]]):
        return "number" in _kinds(grid[row])
    kinds = _kinds(grid[row])[1:]
    has_year = re.search(r"\b(19|20)\d\d\b", first) and len(first) <= 20
    return bool(has_year) and "number" in kinds and kinds == _kinds(grid[neighbour])[1:]


def _body(grid: np.ndarray, rows: Ints, is_data: RowTest, headed: bool) -> tuple[Ints, list[int]]:
    """The rows of data, and those at which further tables begin."""

    def is_title(at: int) -> bool:
        """A lone date or number, or only missing-value marks, above the header."""
        alone = (grid[rows[at]] != "").sum() == 1
        following = grid[rows[min(at + 1, len(rows) - 1)]]
        blank = set(_kinds(grid[rows[at]])) == {"empty"}
        if blank and not grid[rows[at], 0] and following[0]:
            return True  # a row of units, where there are none
        return bool((blank or (alone and (following != "").sum() > 1)) and not is_data(following))

    starts = (at for at, row in enumerate(rows[:5000]) if is_data(grid[row]))
    start = next((at for at in starts if not is_title(at)), None)
    if start is None:
        raise InputError(
            f"It holds no rows of numbers; it begins {excerpt(grid[rows[0]])}. "
            "Give a table with a column of numbers."
        )
    end = next(at for at in range(len(rows), start, -1) if is_data(grid[rows[at - 1]]))
    # With nothing above it, such a row is the header, unless that was found already.
    if start > (not headed) and _is_damaged(grid, rows[start - 1], rows[start]):
        start -= 1
    if end < len(rows) and _is_damaged(grid, rows[end], rows[end - 1]):
        end += 1
    body = rows[start:end]
    # Inside the table, only comments, totals and repeats of the header are passed over.
    headings = set(grid[rows[:start], 0])
    worded = body[~np.char.isdigit(grid[body, 0].astype("U1"))]
    codes, firsts = pd.factorize(grid[worded, 0])
    suspect = np.array([cell in headings or bool(_ASIDE.match(cell)) for cell in firsts], bool)
    asides = [
        row
        for row in worded[suspect[codes]]
        if (grid[row, 0] or (grid[row] == grid[rows[start - 1]]).all()) and not is_data(grid[row])
    ]
    titles, further = find_breaks(grid, rows[:start], body, asides, is_data)
    return np.setdiff1d(body, [*{*asides, *titles}], assume_unique=True), further


def _account_for_lines(table: Table, grid: np.ndarray, header: int | None, skipped: Ints) -> None:
    word = table.line_word
    table.details.append("Header: none" if header is None else f"Header: {word} {header + 1}")
    dated = (row for row in skipped[:200] if _kinds(grid[row]).count("date") >= 3)
    table.skipped_dates = next((f"{word} {row + 1}, {excerpt(grid[row])}" for row in dated), None)
    table.details += [f"Skipped {word} {row + 1}: {excerpt(grid[row])}" for row in skipped[:12]]
    if len(skipped) > 12:
        table.details.append(f"Skipped {len(skipped) - 12:,} more, up to {word} {skipped[-1] + 1}")
    if len(skipped):
        table.remarks.append(f"skipped {plural(len(skipped), f'non-data {word}')}")


def _check_coverage(table: Table, grid: np.ndarray, skipped: Ints, body: Ints) -> None:
    """A few rows that were taken for the table, among many that were not, are a misreading."""
    sample = spread(skipped, 200)
    counts = np.array([_count_data(grid[row]) for row in sample], dtype=np.int64)
    if np.count_nonzero(counts) < 3:
        return
    lost = counts.mean() * len(skipped)
    kept = np.mean([_kinds(grid[row]).count("number") for row in spread(body, 200)]) * len(body)
    if lost > kept:
        row, word = sample[counts.argmax()], table.line_word
        raise InputError(
            f"Most of its numbers are outside the table that was found, {word}s {body[0] + 1} to "
            f"{body[-1] + 1}; {word} {row + 1} is {excerpt(grid[row])}. Keep one table to a file, "
            "with its times written alike, as in 2020-03-31."
        )


def _count_data(row: np.ndarray) -> int:
    """The numbers of a skipped row, unless it is plainly a comment, a total or metadata."""
    kinds = _kinds(row)
    if _ASIDE.match(row[0]) or name_key(row[0]) in vocabulary.METADATA:
        return 0
    numbers = kinds.count("number")
    timed = "date" in kinds or (kinds[0] == "text" and re.search(r"\d\d", row[0]))
    return numbers if numbers + bool(timed) > kinds.count("text") else 0
