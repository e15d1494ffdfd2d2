"""CSV files in which users' text stays text."""

import codecs
import re
import shutil
import tempfile
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import TextIO

import pandas as pd

from taef.report.printable import printable
from taef.series.calendars import micros
from taef.series.stamps import Unit, finest_unit, iso_times

_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@]")
_SIGNED_NUMBER = re.compile(r"[+-][0-9]+(\.[0-9]+)?")


def write_csv(
    table: pd.DataFrame | Iterable[pd.DataFrame],
    target: Path | TextIO,
    times: pd.Index | None = None,
    mapper: Callable[..., Iterable[str]] = map,
) -> None:
    """Dates are ISO, an undefined number is blank, and a would-be formula gets a leading quote.

    A long table may come as several frames. Given all its `times`, they are written in one form.
    """
    unit = finest_unit(micros(times)) if isinstance(times, pd.DatetimeIndex) else None
    frames = [table] if isinstance(table, pd.DataFrame) else table
    shown = not isinstance(target, Path) and target.isatty()  # an id must not drive a terminal
    texts = mapper(partial(_piece, _as_shown if shown else _as_text, unit), enumerate(frames))
    if isinstance(target, Path):
        write_pieces(texts, target)
    else:
        target.writelines(texts)


def write_pieces(texts: Iterable[str], path: Path) -> None:
    """Excel needs a byte-order mark to read accents. Without any, other programs are spared it."""
    with tempfile.TemporaryFile(dir=path.parent) as body, path.open("wb") as file:
        plain = True
        for text in texts:
            plain &= text.isascii()
            body.write(text.encode())
        file.write(b"" if plain else codecs.BOM_UTF8)
        body.seek(0)
        shutil.copyfileobj(body, file)


def csv_piece(frame: pd.DataFrame, *, first: bool) -> str:
    """For `write_pieces`. Only the first has the header."""
    return _piece(_as_text, None, (not first, frame))


def _piece(
    as_text: Callable[[object], str], unit: Unit | None, numbered: tuple[int, pd.DataFrame]
) -> str:
    number, frame = numbered
    columns = [_cells(frame.iloc[:, place], as_text, unit) for place in range(frame.shape[1])]
    table = pd.DataFrame(dict(enumerate(columns)))
    names = [as_text(name) for name in frame.columns]
    text: str = table.to_csv(header=not number and names, index=False, lineterminator="\n")
    return text.encode(errors="backslashreplace").decode()


def _cells(column: pd.Series, as_text: Callable[[object], str], unit: Unit | None) -> pd.Series:
    if pd.api.types.is_numeric_dtype(column):
        return column
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    if isinstance(distinct, pd.DatetimeIndex):
        texts = iso_times(distinct, unit)
    else:
        texts = [as_text(cell) for cell in distinct]
    return pd.Series(pd.Index(texts, dtype=object)[codes])


def _as_shown(cell: object) -> str:
    return printable(_as_text(cell))


def _as_text(cell: object) -> str:
    if pd.isna(cell):  # such as the key that a total sums over
        return ""
    if isinstance(cell, pd.Timestamp):  # among series whose times are of different kinds
        return iso_times(pd.DatetimeIndex([cell]))[0]
    text = str(cell).replace("\r\n", "\n").replace("\r", "\n")  # the writer quotes only "\n"
    return f"'{text}" if _FORMULA.match(text) and not _SIGNED_NUMBER.fullmatch(text) else text
