"""Columns as numbers, with the decimal mark decided over the whole table."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.reading.cells.flags import without_flag
from taef.reading.cells.missing_codes import without_named_codes, without_usual_codes
from taef.reading.cells.number_text import evident_decimal, parse_number
from taef.reading.cells.table import Column, Table, spread
from taef.reading.options import ReadOptions
from taef.reading.question import QuestionError
from taef.series.arrays import Floats

_DECIMAL_DETAIL = {".": "Decimal mark: point", ",": "Decimal mark: comma"}
_MARKED = re.compile(r"[.,]\d")


def read_values(table: Table, columns: list[Column], options: ReadOptions) -> Floats:
    """An array of (columns, rows)."""
    if dated := [column.name for column in columns if isinstance(column.cells, pd.DatetimeIndex)]:
        raise InputError(f"Column {dated[0]!r} holds dates. Name another with --value.")
    written = [column for column in columns if column.is_text]
    parsed = iter(_parse(table, written, options).reshape(len(written), -1) if written else ())
    rows = [next(parsed) if c.is_text else np.asarray(c.cells, np.float64) for c in columns]
    values = np.array(rows) if len(rows) > 1 else rows[0][None]  # which is not copied
    values = without_named_codes(table, values, options)
    return (
        without_usual_codes(table, values) if options.guesses_codes and not table.typed else values
    )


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
    table.details.append(_DECIMAL_DETAIL[decimal or "."])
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
