"""Columns as numbers, with the decimal mark decided over the whole table."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from taef.arrays import Floats
from taef.errors import InputError
from taef.reading.cells.number_text import evident_decimal, parse_number
from taef.reading.cells.table import Column, Table, spread
from taef.reading.options import ReadOptions

_DECIMAL_DETAIL = {".": "Decimal mark: point", ",": "Decimal mark: comma"}
_MARKED = re.compile(r"[.,]\d")
_MISSING_CODES = (-99.99, -999.0, -999.9, -999.99, -9999.0, -99999.0)


def read_values(table: Table, columns: list[Column], options: ReadOptions) -> Floats:
    """An array of (columns, rows)."""
    values = np.empty((len(columns), len(table.lines)))
    for at, column in enumerate(columns):
        if isinstance(column.cells, pd.DatetimeIndex):
            raise InputError(f"Column {column.name!r} holds dates. Name another with --value.")
        if not column.is_text:
            values[at] = column.cells
    if written := [at for at, column in enumerate(columns) if column.is_text]:
        numbers = _parse(table, [columns[at] for at in written], options.decimal)
        values[written] = _without_missing_codes(table, numbers.reshape(len(written), -1))
    return values


def percent_signs(columns: list[Column]) -> np.ndarray:
    """Which cells have one, as (columns, rows)."""
    signs = np.zeros((len(columns), len(columns[0].cells)), dtype=bool)
    for at, column in enumerate(columns):
        if column.is_text and "%" in "".join(column.cells):
            signs[at] = ["%" in cell for cell in column.cells]
    return signs


def _parse(table: Table, columns: list[Column], decimal: str | None) -> Floats:
    cells = np.concatenate([column.cells for column in columns])
    decimal = decimal or evident_decimal(spread(cells, 300))
    if decimal and (plain := _plain_numbers(cells, decimal)) is not None:
        table.details.append(_DECIMAL_DETAIL[decimal])
        return plain
    codes, texts = pd.factorize(cells)

    def cite(code: int) -> str:
        column, row = divmod(int((codes == code).argmax()), len(table.lines))
        return f"{texts[code]!r} ({table.place(row)}, column {columns[column].name!r})"

    decimal = decimal or evident_decimal(spread(texts, 300)) or _decimal(table, texts, cite)
    table.details.append(_DECIMAL_DETAIL[decimal])
    numbers = [parse_number(text, decimal) for text in texts]
    if None in numbers:
        at = numbers.index(None)
        other = "." if decimal == "," else ","
        readable = parse_number(texts[at], other) is not None
        cure = f"pass --decimal '{other}'" if readable else "choose another column with --value"
        raise InputError(f"{cite(at)} is not a number. Correct or blank it, or {cure}.")
    if bound := re.search(r"< ?[\d.,]+", "\n".join(texts)):
        table.remarks.append(f"values such as {bound[0]!r} taken as half their bound")
    return np.array(numbers)[codes]


def _plain_numbers(cells: np.ndarray, decimal: str) -> Floats | None:
    """The fast way for large files, or None unless every cell is a bare number or blank."""
    text = "\0".join(cells)
    if "_" in text or (decimal == "," and "." in text):
        return None
    parts = text.replace(",", ".").split("\0") if decimal == "," else cells
    try:
        return np.array([float(part or "nan") for part in parts])
    except ValueError:
        return None


def _decimal(table: Table, texts: np.ndarray, cite: Callable[[int], str]) -> str:
    """Most values look like 12 or 1,234: ask the rest, the other columns, then the separator."""
    marked = [at for at, text in enumerate(texts) if _MARKED.search(text)]
    if not marked:
        return "."
    others = [c for c in table.columns[:40] if c.is_text and c.kind == "number"]
    if decimal := evident_decimal(spread(texts[marked], 3000)) or evident_decimal(
        cell for column in others for cell in spread(column.cells, 50)
    ):
        return decimal
    mark = "," if "," in texts[marked[0]] else "."
    if mark == "." and not _may_group_with_dots(table, texts):
        return "."
    if mark == "," and table.separator in (",", None):
        table.remarks.append("commas taken as thousands marks (--decimal , changes it)")
        return "."
    raise InputError(
        f"The {mark!r} in {cite(marked[0])} could mark decimals or thousands. "
        "Pass --decimal . or --decimal , to say which is the decimal mark."
    )


def _may_group_with_dots(table: Table, texts: np.ndarray) -> bool:
    """Semicolons, dates like 31.12.2020, or 987 beside 1.050, hint at a continental file."""
    if table.typed or table.separator in (",", ";"):
        return table.separator == ";"
    dotted = any(c.kind == "date" and c.cells[0].count(".") == 2 for c in table.columns[:40])
    return dotted or any(len(text) == 3 and text.isdecimal() for text in texts)


def _without_missing_codes(table: Table, values: Floats) -> Floats:
    """Codes such as -999 mean "missing" in a column that is nowhere near them."""
    coded = np.isin(values, _MISSING_CODES)
    if coded.any():
        lowest = np.where(coded | np.isnan(values), np.inf, values).min(axis=1, keepdims=True)
        coded &= np.isfinite(lowest) & (lowest > values / 2) & (not table.typed)
    if coded.any():
        table.remarks.append(
            f"{values[coded][0]:g} taken as missing in {coded.sum():,} of the cells"
        )
    return np.where(coded, np.nan, values)
