"""The rows of a SQLite file, which is only ever read."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd

from taef.errors import InputError
from taef.reading.cells.table import Table, listed
from taef.reading.formats.frames import frame_table
from taef.series.limits import MAX_QUERY_CELLS

SQLITE = b"SQLite format 3\0"  # begins every such file
# A read-only connection could still attach another file, or copy itself with VACUUM INTO.
_READING = {
    sqlite3.SQLITE_SELECT,
    sqlite3.SQLITE_READ,
    sqlite3.SQLITE_FUNCTION,
    sqlite3.SQLITE_RECURSIVE,
}
_TABLES = """SELECT name FROM sqlite_master
    WHERE type IN ('table', 'view') AND substr(name, 1, 7) != 'sqlite_' ORDER BY name"""


def sqlite_table(path: Path, query: str | None) -> Table:
    """Without a `query`, the file's only table."""
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as database:
            names = [name for (name,) in database.execute(_TABLES)]
            frame = _selected(database, query or _whole(names), names)
    except sqlite3.Error as error:
        raise InputError(f"SQLite cannot read it ({error}). Copy it again, or try later.") from None
    table = frame_table(frame, path.name if query else f"{path.name}, table {names[0]!r}")
    table.lines = table.lines + 1
    return table


def _whole(names: list[str]) -> str:
    if len(names) != 1:
        held = f"the tables {listed(names)}" if names else "no table"
        raise InputError(f"It holds {held}. Select the rows with --query 'SELECT ... FROM ...'.")
    return 'SELECT * FROM "{}"'.format(names[0].replace('"', '""'))


def _selected(database: sqlite3.Connection, query: str, names: list[str]) -> pd.DataFrame:
    refused = []

    def authorize(action: int, *_: str | None) -> int:
        if action in _READING:
            return sqlite3.SQLITE_OK
        refused.append(action)
        return sqlite3.SQLITE_DENY

    database.set_authorizer(authorize)
    try:
        cursor = database.execute(query)
        columns = [column[0] for column in cursor.description or ()]
        most = MAX_QUERY_CELLS // max(len(columns), 1)
        rows = cursor.fetchmany(most + 1)
    except (sqlite3.Error, ValueError) as error:
        if refused:
            raise InputError("--query may only read. Give one SELECT statement.") from None
        raise InputError(
            f"--query failed: {str(error).rstrip('.')}. Correct it; the tables are {listed(names)}."
        ) from None
    if len(rows) > most:
        raise InputError(
            f"The query gives over {MAX_QUERY_CELLS:,} cells, which is the limit. "
            "Select fewer, or sum them with GROUP BY."
        )
    if not rows:
        raise InputError("No rows were selected. Check the table, and the conditions of --query.")
    return pd.DataFrame(rows, columns=columns)
