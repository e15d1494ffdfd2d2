"""Find the header among the rows above the data, and name the columns from it."""

import re

import numpy as np

from taef.errors import InputError
from taef.reading.cells import vocabulary
from taef.reading.cells.table import excerpt, kind_of, name_key
from taef.series.arrays import Ints


def find_header(grid: np.ndarray, above: Ints, used: Ints, body: Ints, spaced: bool) -> int | None:
    """The row that names the most columns; of equals, one that names the time.

    Else it is the last, or the first of several together, since units come after names.
    """
    timed = _time_column(grid, used, body)
    if spaced:
        # Spaces cut prose into more words than there are columns, or than most rows fill.
        above = above[(grid[above] != "").sum(axis=1) <= len(used) + (timed is not None)]
        used = used[: int(np.median((grid[body[:200]] != "").sum(axis=1)))]
    others = [at for at in used if at != timed] or used.tolist()
    # A header of several lines has a blank corner, or ends with the time's name on its own.
    runs_on = len(above) > 0 and len(used) > 1 and _is_time_name_alone(grid[above[-1]])

    def merit(row: int) -> tuple[bool, int, bool, bool, bool, int]:
        named = sum(bool(cell) and kind_of(cell) != "date" for cell in grid[row, others])
        about = _is_metadata(grid[row], timed)
        has_time = any(name_key(cell) in vocabulary.TIME for cell in grid[row, used[:5]])
        corner = not grid[row, used[0]]
        # A cell that is only "#" heads a column of row numbers.
        hashed = grid[row, 0].startswith("#") and (spaced or grid[row, 0].strip() != "#")
        usable = named > 0 and (has_time or not hashed)
        return usable, named, not about, has_time, corner, -row if corner or runs_on else row

    best = max(above[-200:], key=merit, default=None)
    if best is None:
        return None
    while len(used) > 1 and best - 1 in above[-200:] and merit(best - 1)[:-1] == merit(best)[:-1]:
        is_title = (grid[best - 1] != "").sum() > (grid[best] != "").sum()
        if is_title and all(re.search(r"[^\W\d]{2}|^\w$", cell) for cell in grid[best, others]):
            break
        best -= 1
    usable, named, *_ = merit(best)
    wholly_named = (grid[best] != "").sum() == len(used) > 1
    titled = len(used) > 1 and named == 1 and grid[best, used[0]] and (grid[best] != "").sum() == 1
    return int(best) if (usable and not titled) or wholly_named else None


def column_names(grid: np.ndarray, header: int, above: Ints, used: Ints, body: Ints) -> list[str]:
    names = [" ".join(cell.split()) for cell in grid[header]]
    if names[0].startswith("#") and name_key(names[0]) in vocabulary.TIME:
        names[0] = names[0].lstrip("# ")
    timed = _time_column(grid, used, body)
    for row in above[above > header]:
        given = [name for name in names if name]
        if len(set(given)) < len(given):
            joined = [f"{a} {b}".strip() for a, b in zip(names, grid[row], strict=True)]
            # A line of metadata joins the names only to tell them apart in words.
            kinds = set(map(kind_of, grid[row, 1:]))
            helps = len(set(joined)) > len(set(names)) and "text" in kinds
            names = joined if helps or not _is_metadata(grid[row], timed) else names
        if _is_time_name_alone(grid[row]):
            names[0] = grid[row, 0].strip()
    last = max(at for at, name in enumerate(names) if name or not at)
    if used[-1] <= last:
        return names
    extra = grid[body, used[-1]] != ""
    first_cells = grid[body[:20], 0].tolist()
    labelled = kind_of(first_cells[0]) == "date" or counts_up(first_cells)
    if used[-1] == last + 1 and list(map(kind_of, grid[body[0], :2])) == ["date", "clock"]:
        return [names[0], "", *names[1:-1]]  # a space cut each time in two
    if used[-1] == last + 1 and labelled and name_key(names[0]) not in vocabulary.TIME:
        return ["", *names[:-1]]  # R leaves its row names without a heading
    split_number = all(re.fullmatch(r"\d+", c) for c in grid[body[extra][:20], last + 1])
    if split_number or (not extra.all() and kind_of(grid[body[extra][0], used[-1]]) == "number"):
        row = body[extra][0]
        raise InputError(
            f"Line {row + 1} has more fields than the header: {excerpt(grid[row])}. "
            "Put quotes around numbers that hold the separator, or name every column."
        )
    return names


def _time_column(grid: np.ndarray, used: Ints, body: Ints) -> int | None:
    """One of the first columns with dates, or else the very first if it has years."""
    ends = grid[body[[0, -1]]]
    years = len(used) > 1 and all(re.fullmatch(r"(19|20)\d\d", cell) for cell in ends[:, used[0]])
    dated = (at for at in used[:3] if "date" in map(kind_of, ends[:, at]))
    return next(dated, used[0] if years else None)


def _is_metadata(row: np.ndarray, timed: int | None) -> bool:
    """Such as "Unit, Index, Index" or "Collected, Quarter, Quarter", labelled above the dates."""
    label, cells = name_key(row[timed or 0]), np.delete(row, timed or 0)[:2]
    repeats_time = (
        len(cells) == 2 and cells[0] == cells[1] and name_key(cells[0]) in vocabulary.TIME
    )
    if label in vocabulary.METADATA:
        return True
    return timed is not None and repeats_time and label not in vocabulary.TIME


def _is_time_name_alone(row: np.ndarray) -> bool:
    return name_key(row[0]) in vocabulary.TIME and not any(row[1:])


def counts_up(cells: list[str]) -> bool:
    return all(map(str.isdecimal, cells)) and bool((np.diff(list(map(int, cells))) == 1).all())
