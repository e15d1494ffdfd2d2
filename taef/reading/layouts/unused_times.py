"""A table that is about to be read as undated must not have a time that went unrecognised."""

import re

import numpy as np

from taef.errors import InputError
from taef.reading.cells.table import Column, Table, cell_text, kind_of, listed, spread
from taef.reading.cells.time_columns import holds_years
from taef.reading.options import ReadOptions

_YEAR = re.compile(r"(?<![\d.])(?:19|20)\d\d(?!\d)")
_DAY = re.compile(r"(?<!\d)\d\d?([-/.])\w{1,4}\1\d\d(?!\d)")
_REWRITE = "Write them as in 2020-03-31"
_DO_WITHOUT = "pass --time none to take the rows in order"


def refuse_unused_times(table: Table, ids: list[Column], options: ReadOptions) -> None:
    if options.time is not None:
        return
    if table.skipped_dates:
        raise InputError(
            f"No time was found for the values, yet there are dates on {table.skipped_dates}. "
            f"Put them straight above their values, or {_DO_WITHOUT}."
        )
    if options.layout is None and options.value is None:
        _check_header(table)
    others = [column for column in table.columns[:40] if column not in (*ids, table.value)]
    for column in others:
        if column.kind in ("text", "date"):
            _check_text(column)
        elif column.kind == "number" and len(others) > 1 and not table.typed:
            _check_years(column)


def _check_header(table: Table) -> None:
    numeric = [column for column in table.columns if column.kind == "number"]
    names = [column.name for column in numeric if column.named and _is_timelike(column.name)]
    if not names and len(table.lines) > 1:
        # The header may have been taken for the first row of values.
        years = [c for c in numeric if _YEAR.fullmatch(cell_text(c.cells[0]).strip())]
        years = [c for c in years if not c.named and not _YEAR.match(cell_text(c.cells[1]))]
        names = [cell_text(column.cells[0]) for column in years]
    distinct_years = set(_YEAR.findall(" ".join(names)))
    if len(names) >= max(3, len(numeric) / 2, len(distinct_years)):
        raise InputError(
            f"The columns {listed(names, 3)} look like times, but cannot all be read as such. "
            f"{_REWRITE}, or pass --layout columns if each column is a series."
        )


def _check_text(column: Column) -> None:
    cells = [cell_text(cell) for cell in spread(column.cells, 60)]
    if len(set(cells)) < 3 or np.mean([_is_timelike(cell) for cell in cells]) < 0.8:
        return
    years = [int(year[0]) for cell in cells if (year := _YEAR.search(cell))]
    cure = _DO_WITHOUT if years == sorted(years) else f"sort them oldest first and {_DO_WITHOUT}"
    example = next((cell for cell in cells if kind_of(cell) == "text"), cells[0])
    raise InputError(
        f"Column {column.name!r} looks like times, but {example!r} cannot be read as one. "
        f"{_REWRITE}, or {cure}."
    )


def _check_years(column: Column) -> None:
    if not holds_years(column) or len(column.cells) < 6:
        return
    gaps = np.diff(column.numbers)
    if np.isin(gaps, (0, 1)).all() or np.isin(gaps, (0, -1)).all():
        raise InputError(
            f"Column {column.name!r} looks like years. Name the time with --time, or {_DO_WITHOUT}."
        )


def _is_timelike(text: str) -> bool:
    return len(text) <= 50 and bool(_YEAR.search(text) or _DAY.search(text))
