"""Open a text file, a workbook, a Parquet file or standard input as a table."""

import re
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from taef.errors import InputError
from taef.reading.cells.table import Table, listed
from taef.reading.formats.bundled import BUNDLED
from taef.reading.formats.delimited import SEPARATORS, decode, split_cells
from taef.reading.formats.frames import frame_table
from taef.reading.formats.packed import check_size, read_capped, unpacked
from taef.reading.formats.sheet import find_table
from taef.reading.formats.sqlite import SQLITE, sqlite_table
from taef.reading.formats.tsf import TSF, tsf_table
from taef.reading.formats.workbooks import WORKBOOKS, sheets_of
from taef.reading.options import QuestionError, ReadOptions
from taef.series.schema import Habits

NO_DATABASE = "--query is for a SQLite file, and this is none. Leave it out."
_MARKUP = re.compile(r'\s*(\{|\[[-{\["\d\s]|<!|<\?xml|<html)', re.IGNORECASE)


def file_table(path: str, options: ReadOptions, habits: Habits, piped: dict[str, bytes]) -> Table:
    """The format is told from the content, since extensions often lie.

    `piped` keeps the content of pipes by their path, for a second reading.
    """
    name = "standard input" if path == "-" else Path(path).name
    if path == "-" or kind_of_path(path) != "file":
        if path not in piped:
            piped[path] = _read_bytes(path)
    elif _read_bytes(path, len(SQLITE)) == SQLITE:
        return replace(sqlite_table(Path(path).expanduser(), options.query), habits=habits)
    raw = unpacked(piped[path] if path in piped else _read_bytes(path))
    if raw.startswith(SQLITE):
        raise InputError("SQLite cannot be read from a pipe or an archive. Give the file itself.")
    if options.query:
        raise InputError(NO_DATABASE)
    if raw.startswith(WORKBOOKS):
        return _workbook_table(raw, name, options, habits)
    if raw.startswith(b"PAR1"):
        return replace(_parquet_table(raw, name), habits=habits)
    text, encoding = decode(raw, options.encoding, habits.encoding)
    if TSF.match(text):
        return replace(tsf_table(text, name), habits=habits)
    if _MARKUP.match(text):
        raise InputError("It holds JSON, XML or a web page. Save the data as CSV or Excel.")
    lone_commas = habits.separator is None and habits.decimal == ","
    grid, separator = split_cells(text, options.decimal or ("," if lone_commas else None))
    sheet = str(options.sheet or habits.sheet or "")
    table = find_table(grid, name, "line", options.marks, separator == " ", sheet)
    table.habits = replace(
        habits,
        separator=separator,
        sheet=table.habits.sheet or habits.sheet,
        encoding=options.encoding,
        decimal=habits.decimal if separator == habits.separator else None,
    )
    by = SEPARATORS[separator] if separator else "none"
    table.details[:0] = f"Encoding: {encoding}", f"Separator: {by}"
    if not (options.encoding or habits.encoding or encoding.startswith(("utf", "ascii"))):
        table.remarks.append(f"encoding taken as {encoding} (--encoding changes it)")
    return table


def kind_of_path(path: str) -> str | None:
    """ "file" or "folder". None for a pipe, and for a path whose fault reading will report."""
    try:
        place = Path(path).expanduser()
        return "file" if place.is_file() else "folder" if path and place.is_dir() else None
    except (OSError, RuntimeError):
        return None


def file_cells(path: str | Path, sheet: str) -> tuple[np.ndarray, str | None]:
    """Every cell as text, and the separator. A workbook has none, and gives its `sheet`."""
    raw = unpacked(_read_bytes(path))
    if not raw.startswith(WORKBOOKS):
        grid, separator = split_cells(decode(raw, None, None)[0], None)
        return grid, separator or ","
    sheets = sheets_of(raw, None, sheet)
    titles = [title for title in sheets if len(sheets) == 1 or title.casefold() == sheet.casefold()]
    if not titles:
        raise InputError(
            f"It has the sheets {listed(list(sheets))}. Name the one to read {sheet!r}."
        )
    return sheets[titles[0]], None


def _read_bytes(path: str | Path, count: int | None = None) -> bytes:
    if path == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("Nothing is piped in. Pipe a table, or give a file's name.")
        return read_capped(sys.stdin.buffer)
    try:
        file = Path(path).expanduser()
        if file.is_dir():
            raise InputError("It is a folder. Give one file inside it.")
        with file.open("rb") as stream:
            if count:
                return stream.read(count)
            check_size(file.stat().st_size)
            return read_capped(stream)
    except FileNotFoundError:
        raise InputError(
            f"There is no such file. Check the path, or use a bundled series: {', '.join(BUNDLED)}."
        ) from None
    except OSError as error:
        raise InputError(f"It cannot be read ({error.strerror}). Check the path.") from None


def _parquet_table(raw: bytes, name: str) -> Table:
    """Text is read as a dictionary, and each column is freed as soon as it is converted."""
    try:
        import pyarrow as pa
        from pyarrow import parquet
    except ImportError:
        raise InputError("Parquet needs pyarrow: pip install pyarrow.") from None
    pool = pa.default_memory_pool()
    pa.set_memory_pool(pa.system_memory_pool())  # Arrow's own keeps what is freed
    try:
        fields = parquet.read_schema(pa.BufferReader(raw))
        texts = [field.name for field in fields if field.type in ("string", "large_string")]
        file = parquet.ParquetFile(pa.BufferReader(raw), read_dictionary=texts)
        frame = file.read(use_threads=False).to_pandas(self_destruct=True, split_blocks=True)
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"The Parquet file is damaged ({error}). Export it again.") from None
    finally:
        pa.system_memory_pool().release_unused()
        pa.set_memory_pool(pool)
    table = frame_table(frame, name)
    for column in table.columns:
        if column.name in texts:
            column.dtype, column.categorical = "str", None
    return table


def _workbook_table(raw: bytes, name: str, options: ReadOptions, habits: Habits) -> Table:
    tables, failures = {}, []
    for title, grid in sheets_of(raw, options.sheet, habits.sheet).items():
        try:
            source = f"{name}, sheet {title!r}"
            tables[title] = find_table(grid, source, "row", options.marks, False, None)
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
        raise QuestionError(
            f"Several sheets hold data: {listed(titles)}. Choose one with --sheet.",
            "For the longest:",
            sheet=max(titles, key=lambda title: len(tables[title].lines)),
        )
    return replace(tables[titles[0]], habits=replace(habits, sheet=titles[0], decimal=None))
