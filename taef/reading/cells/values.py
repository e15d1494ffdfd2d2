"""Columns as numbers, with the decimal mark and the codes for a gap decided over all of them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.reading.cells.number_text import evident_decimal, is_number, parse_number, without_flag
from taef.reading.cells.table import Column, Table, spread
from taef.reading.options import QuestionError, ReadOptions
from taef.series.arrays import Floats

_MARKED = re.compile(r"[.,]\d")
_USUAL_CODES = (-99.99, -999.0, -999.9, -999.99, -9999.0, -99999.0)
# Runs of nines or eights, and the largest numbers of 16 and 32 bits.
_CODE_LIKE = re.compile(r"-?(99+(\.9+|\.0)|888+\.0|(32767|32768|65535|214748364[78])\.0)")


def read_values(table: Table, columns: list[Column], options: ReadOptions) -> Floats:
    """An array of (columns, rows)."""
    if dated := [column.name for column in columns if isinstance(column.cells, pd.DatetimeIndex)]:
        raise InputError(f"Column {dated[0]!r} holds dates. Name another with --value.")
    written = [column for column in columns if column.is_text]
    parsed = iter(_parse(table, written, options).reshape(len(written), -1) if written else ())
    rows = [next(parsed) if c.is_text else np.asarray(c.cells, np.float64) for c in columns]
    values = np.array(rows) if len(rows) > 1 else rows[0][None]  # which is not copied
    return _without_codes(table, values, options)


def percent_signs(columns: list[Column]) -> np.ndarray:
    """Which cells have one, as (columns, rows)."""
    signs = np.zeros((len(columns), len(columns[0].cells)), dtype=bool)
    for at, column in enumerate(columns):
        if column.is_text and "%" in "".join(np.asarray(column.cells)):
            signs[at] = ["%" in cell for cell in column.cells]
    return signs


def _parse(table: Table, columns: list[Column], options: ReadOptions) -> Floats:
    cells = np.concatenate([column.cells for column in columns])
    decimal, given = options.decimal or evident_decimal(spread(cells, 300)), options.marks
    if decimal and (plain := _plain_numbers(cells, decimal)) is not None:
        _settle(table, decimal)
        return plain
    codes, texts = pd.factorize(cells)

    def cite(code: int) -> str:
        column, row = divmod(int((codes == code).argmax()), len(table.lines))
        return f"{texts[code]!r} ({table.place(row)}, column {columns[column].name!r})"

    decimal = _settle(
        table, decimal or evident_decimal(spread(texts, 300)) or _decimal(table, texts, cite)
    )
    numbers = [parse_number(text, decimal) for text in texts]
    if None in numbers:
        at = numbers.index(None)
        other = "." if decimal == "," else ","
        readable = parse_number(texts[at], other) is not None
        cure = f"pass --decimal '{other}'" if readable else "choose another column with --value"
        marks = sorted({t.strip() for t, n in zip(texts, numbers, strict=True) if n is None})
        if len(marks) <= 5 and all(re.fullmatch(r"[^\d,]{1,30}", m) for m in marks):
            named = " ".join(f"--na {mark!r}" for mark in (*given, *marks))
            raise QuestionError(
                f"{cite(at)} is not a number. Correct or blank it, or pass {named} for what "
                "stands for a missing value.",
                na=(*given, *marks),
            )
        raise InputError(f"{cite(at)} is not a number. Correct or blank it, or {cure}.")
    if bound := re.search(r"< ?[\d.,]+", "\n".join(texts)):
        table.remarks.append(f"values such as {bound[0]!r} taken as half that number")
    if flagged := next((text for text in texts if without_flag(text) != text), None):
        table.remarks.append(f"ignored the flags after values, as in {flagged.strip()!r}")
    return np.array(numbers)[codes]


def _settle(table: Table, decimal: str | None) -> str:
    """None is for numbers with no mark, which say nothing of the table's habit."""
    table.habits = replace(table.habits, decimal=decimal or table.habits.decimal)
    table.details.append(f"Decimal mark: {'comma' if decimal == ',' else 'point'}")
    return decimal or "."


def _plain_numbers(cells: np.ndarray, decimal: str) -> Floats | None:
    """The fast way for large files, or None unless every cell is a bare number or blank."""
    text = "\0".join(cells)
    if "_" in text or (decimal == "," and "." in text):
        return None
    parts = text.replace(",", ".").split("\0") if decimal == "," else cells
    try:
        return np.fromiter(
            map(float, parts if all(parts) else (p or "nan" for p in parts)), float, len(parts)
        )
    except ValueError:
        return None


def _decimal(table: Table, texts: np.ndarray, cite: Callable[[int], str]) -> str | None:
    """Most values look like 12 or 1,234: ask the rest, the other columns, then the separator."""
    marked = [at for at, text in enumerate(texts) if _MARKED.search(text)]
    if not marked:
        return None
    others = [c for c in table.columns[:40] if c.is_text and c.kind == "number"]
    if decimal := evident_decimal(spread(texts[marked], 3000)) or evident_decimal(
        cell for column in others for cell in spread(column.cells, 50)
    ):
        return decimal
    if table.habits.decimal:
        return table.habits.decimal
    mark = "," if "," in texts[marked[0]] else "."
    if mark == "." and not _may_group_with_dots(table, texts):
        return "."
    if mark == "," and table.habits.separator in (",", None):
        table.remarks.append("commas taken as thousands marks (--decimal , changes it)")
        return "."
    raise InputError(
        f"The {mark!r} in {cite(marked[0])} could mark decimals or thousands. "
        "Pass --decimal . or --decimal , to say which is the decimal mark."
    )


def _may_group_with_dots(table: Table, texts: np.ndarray) -> bool:
    """Semicolons, dates like 31.12.2020, or 987 beside 1.050, hint at a continental file."""
    if table.typed or table.habits.separator in (",", ";"):
        return table.habits.separator == ";"
    dotted = any(c.kind == "date" and c.cells[0].count(".") == 2 for c in table.columns[:40])
    return dotted or any(len(text) == 3 and text.isdecimal() for text in texts)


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


def _without_codes(table: Table, values: Floats, options: ReadOptions) -> Floats:
    """Those that `--na` names or a model's table showed, and such as -999 far below a column."""
    codes = list(table.habits.codes) if options.guesses_codes else []
    for mark in options.marks:
        whole = parse_number(mark, ",") if table.habits.decimal == "," else None
        numbers = [whole] if whole else [parse_number(part, ".") for part in mark.split(",")]
        codes += [number for number in numbers if number is not None]
    coded = np.isin(values, codes)
    if options.guesses_codes and not table.typed and (usual := np.isin(values, _USUAL_CODES)).any():
        lowest = np.where(coded | usual | np.isnan(values), np.inf, values).min(1, keepdims=True)
        usual &= ~coded & np.isfinite(lowest) & (lowest > values / 2)
        _remember(table, np.unique(values[usual]).tolist())
        coded |= usual
    for code, count in zip(*np.unique(values[coded], return_counts=True), strict=True):
        table.remarks.append(f"{code:g} taken as missing in {count:,} of the cells")
    return np.where(coded, np.nan, values) if coded.any() else values


def blank_far_codes(
    table: Table, values: Floats, series: list[Floats], options: ReadOptions
) -> None:
    """A repeated extreme of `values`, far from the rest of one of its `series`, is a code in all.

    The numbers of a frame are taken at their word, so there it is only pointed out.
    """
    # Among transactions, a refund or a large order may well repeat.
    guesses = options.guesses_codes and options.duplicates != "sum"
    for extreme in (np.fmin, np.fmax) if guesses else ():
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


def _remember(table: Table, codes: list[float]) -> None:
    table.habits = replace(table.habits, codes=tuple(sorted({*table.habits.codes, *codes})))
