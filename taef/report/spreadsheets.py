"""CSV files in which users' text stays text."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import TextIO

import pandas as pd

from taef.report.printable import printable
from taef.series import iso_times

_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@]")
_SIGNED_NUMBER = re.compile(r"[+-][0-9]+(\.[0-9]+)?")


def write_csv(frame: pd.DataFrame, target: Path | TextIO, header: bool = True) -> None:
    """Dates are ISO, an undefined number is blank, and a would-be formula gets a leading quote."""
    shown = not isinstance(target, Path) and target.isatty()  # an id must not drive a terminal
    as_text = (lambda cell: printable(_as_text(cell))) if shown else _as_text
    columns = [_cells(frame.iloc[:, place], as_text) for place in range(frame.shape[1])]
    table = pd.DataFrame(dict(enumerate(columns)))
    names = [as_text(name) for name in frame.columns]
    table.to_csv(
        target, header=header and names, index=False, lineterminator="\n", errors="backslashreplace"
    )


def _cells(column: pd.Series, as_text: Callable[[object], str]) -> pd.Series:
    if pd.api.types.is_numeric_dtype(column):
        return column
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    if isinstance(distinct, pd.DatetimeIndex):
        texts = iso_times(distinct)
    else:
        texts = [as_text(cell) for cell in distinct]
    return pd.Series(pd.Index(texts, dtype=object)[codes])


def _as_text(cell: object) -> str:
    if pd.isna(cell):  # such as the key that a total sums over
        return ""
    if isinstance(cell, pd.Timestamp):  # among series whose times are of different kinds
        return iso_times(pd.DatetimeIndex([cell]))[0]
    text = str(cell).replace("\r\n", "\n").replace("\r", "\n")  # the writer quotes only "\n"
    return f"'{text}" if _FORMULA.match(text) and not _SIGNED_NUMBER.fullmatch(text) else text
