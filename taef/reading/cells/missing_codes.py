"""Marks and numbers that stand for a missing value: those the user names, and evident codes."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from taef.reading.cells.number_text import is_number, parse_number
from taef.reading.cells.table import Table, spread
from taef.reading.options import ReadOptions
from taef.series.arrays import Floats

_USUAL_CODES = (-99.99, -999.0, -999.9, -999.99, -9999.0, -99999.0)
# Runs of nines or eights, and the largest numbers of 16 and 32 bits.
_CODE_LIKE = re.compile(r"-?(99+(\.9+|\.0)|888+\.0|(32767|32768|65535|214748364[78])\.0)")


def without_marks(cells: np.ndarray, marks: Sequence[str]) -> np.ndarray:
    """Marks in words become NA, unless the column holds no number: then they are labels."""
    worded = [part.strip() for mark in marks if not is_number(mark) for part in mark.split(",")]
    worded = [mark for mark in worded if not is_number(mark)]
    if not worded or not (marked := pd.Series(cells).str.strip().isin(worded).to_numpy()).any():
        return cells
    others = spread(cells[~marked], 50)
    if len(others) > 1 and not any(map(is_number, others)):
        return cells
    return np.where(marked, "NA", cells)


def without_named_codes(table: Table, values: Floats, options: ReadOptions) -> Floats:
    """The numbers that `--na` names, and the codes that a model's first table showed."""
    codes = list(table.habits.codes) if options.guesses_codes else []
    for mark in options.marks:
        whole = parse_number(mark, ",") if table.habits.decimal == "," else None
        numbers = [whole] if whole else [parse_number(part, ".") for part in mark.split(",")]
        codes += [number for number in numbers if number is not None]
    return _blanked(table, values, np.isin(values, codes)) if codes else values


def without_usual_codes(table: Table, values: Floats) -> Floats:
    """Codes such as -999 mean "missing" in a column that is nowhere near them."""
    coded = np.isin(values, _USUAL_CODES)
    if coded.any():
        lowest = np.where(coded | np.isnan(values), np.inf, values).min(axis=1, keepdims=True)
        coded &= np.isfinite(lowest) & (lowest > values / 2)
        _remember(table, np.unique(values[coded]).tolist())
    return _blanked(table, values, coded)


def blank_far_codes(
    table: Table, values: Floats, series: list[Floats], options: ReadOptions
) -> None:
    """A repeated extreme of `values`, far from the rest of one of its `series`, is a code in all.

    The numbers of a frame are taken at their word, so there it is only pointed out.
    """
    for extreme in (np.fmin, np.fmax) if options.guesses_codes else ():
        code = float(extreme.reduce(values, axis=None))
        if not _may_be_code(code, values) or not any(_stands_apart(code, y) for y in series):
            continue
        if table.typed:
            table.remarks.append(f"if {code:g} stands for a missing value, pass --na {code:g}")
            continue
        coded = [(y == code) & ~((y / code > 0.5) & (y != code)).any() for y in series]
        for cells, y in zip(coded, series, strict=True):
            y[cells] = np.nan
        table.remarks.append(
            f"{code:g} taken as missing in {sum(map(np.count_nonzero, coded)):,} of the cells "
            "(--na none keeps it)"
        )
        _remember(table, [code])


def _may_be_code(code: float, values: Floats) -> bool:
    """A high value is often real, so it must look like a code, or be a hundred times too high."""
    repeats = int(np.count_nonzero(values == code))
    if repeats < 2 or not code or not np.isfinite(code):
        return False
    if _CODE_LIKE.fullmatch(repr(code)) or (code < 0 and code.is_integer()):
        return True
    near = (values >= abs(code) / 100) | (values <= -abs(code) / 100)
    return repeats > 2 and np.count_nonzero(near) == repeats


def _stands_apart(code: float, values: Floats) -> bool:
    rest = values[np.isfinite(values) & (values != code)]
    if np.count_nonzero(values == code) < 2 or len(distinct := np.unique(rest)) < 5:
        return False
    low, high = distinct[[0, -1]]
    if code > 0:
        return bool(code - high > max(3 * (high - low), 2 * high))
    # Below a series that is never negative, a smaller distance will do.
    spread = np.median(rest) - low if low >= 0 else 2 * (high - low)
    return bool(low > code / 2 and low - code > max(spread, 10 * np.median(np.diff(distinct))))


def _blanked(table: Table, values: Floats, coded: np.ndarray) -> Floats:
    if coded.any():
        table.remarks.append(
            f"{values[coded][0]:g} taken as missing in {coded.sum():,} of the cells"
        )
    return np.where(coded, np.nan, values) if coded.any() else values


def _remember(table: Table, codes: list[float]) -> None:
    table.habits = replace(table.habits, codes=tuple(sorted({*table.habits.codes, *codes})))
