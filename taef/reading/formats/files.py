"""Open a text file, a workbook, a Parquet file or standard input as a table."""

import io
import re
import sys
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.limits import MAX_FILE_BYTES
from taef.reading.cells.table import Table, cell_text, listed, match_names
from taef.reading.formats.bundled import BUNDLED
from taef.reading.formats.delimited import SEPARATORS, decode, split_cells
from taef.reading.formats.frames import frame_table
from taef.reading.formats.sheet import find_table
from taef.reading.options import ReadOptions

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MARKUP = re.compile(r'\s*(\{|\[[-{\["\d\s]|<!|<\?xml|<html)', re.IGNORECASE)
_COMPRESSED = (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd")


def file_table(path: str | Path, options: ReadOptions) -> Table:
    """The format is told from the content, since extensions often lie."""
    name = "standard input" if path == "-" else Path(path).name
    raw = _read_bytes(path)
    if raw.startswith(_COMPRESSED):
        raise InputError("It is compressed. Unpack it first.")
    if raw.startswith(_WORKBOOKS):
        return _workbook_table(raw, name, options.sheet)
    if raw.startswith(b"PAR1"):
        return _parquet_table(raw, name)
    text, encoding = decode(raw, options.encoding)
    if _MARKUP.match(text):
        raise InputError("It holds JSON, XML or a web page. Save the data as CSV or Excel.")
    grid, separator = split_cells(text, options.decimal)
    table = find_table(grid, name, "line")
    table.separator = separator
    table.details[:0] = [
        f"Encoding: {encoding}",
        f"Separator: {SEPARATORS[separator] if separator else 'none'}",
    ]
    if not (options.encoding or encoding.startswith("utf")):
        table.remarks.append(f"encoding taken as {encoding} (--encoding changes it)")
    return table


def _read_bytes(path: str | Path) -> bytes:
    too_big = InputError(f"It is over the limit of {MAX_FILE_BYTES:,} bytes. Split it by series.")
    if path == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("Nothing is piped in. Pipe a table, or give a file's name.")
        return _read_capped(sys.stdin.buffer, too_big)
    try:
        file = Path(path).expanduser()
        if file.is_dir():
            raise InputError("It is a folder. Give one file inside it.")
        if file.stat().st_size > MAX_FILE_BYTES:
            raise too_big
        with file.open("rb") as stream:
            return _read_capped(stream, too_big)
    except FileNotFoundError:
        raise InputError(
            f"There is no such file. Check the path, or use a bundled series: {', '.join(BUNDLED)}."
        ) from None
    except OSError as error:
        raise InputError(f"It cannot be read ({error.strerror}). Check the path.") from None


def _read_capped(stream: BinaryIO, too_big: InputError) -> bytes:
    """In pieces, since a pipe does not tell its size."""
    raw = io.BytesIO()
    while piece := stream.read(1 << 22):
        raw.write(piece)
        if raw.tell() > MAX_FILE_BYTES:
            raise too_big
    return raw.getvalue()


def _parquet_table(raw: bytes, name: str) -> Table:
    try:
        import pyarrow
    except ImportError:
        raise InputError("Parquet needs pyarrow: pip install pyarrow.") from None
    try:
        return frame_table(pd.read_parquet(io.BytesIO(raw)), name)
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"The Parquet file is damaged ({error}). Export it again.") from None


def _workbook_table(raw: bytes, name: str, sheet: str | int | None) -> Table:
    tables, failures = {}, []
    for title, cells in _sheets(raw, sheet).items():
        grid = np.array(
            [[cell_text(cell).strip() for cell in row] for row in cells] or [[""]], object
        )
        try:
            tables[title] = find_table(grid, f"{name}, sheet {title!r}", "row")
        except InputError as error:
            failures.append(f"Sheet {title!r}: {error}")
    if not tables:
        raise InputError(" ".join(failures[:3]))

    def merit(table: Table) -> tuple[bool, bool, bool]:
        kinds = {column.kind for column in table.columns}
        return "number" in kinds, len(table.lines) * len(table.columns) > 8, "date" in kinds

    best = max(map(merit, tables.values()))
    titles = [title for title, table in tables.items() if merit(table) == best]
    if len(titles) > 1:
        raise InputError(f"Several sheets hold data: {listed(titles)}. Choose one with --sheet.")
    return tables[titles[0]]


def _sheets(raw: bytes, sheet: str | int | None) -> dict[str, list[list[Any]]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        titles = workbook.sheet_names
        numbered = {str(number): title for number, title in enumerate(titles, 1)}
        if sheet not in titles and str(sheet) in numbered:
            titles = [numbered[str(sheet)]]
        elif sheet is not None:
            titles = [titles[match_names(str(sheet), titles, "--sheet", "sheet")[0]]]
        return {
            title: workbook.get_sheet_by_name(title).to_python(skip_empty_area=False)
            for title in titles
        }
    except CalamineError as error:
        raise InputError(
            f"It is not a readable workbook ({error}). Unpack it, or save it again as .xlsx or CSV."
        ) from None
