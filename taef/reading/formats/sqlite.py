"""The rows of a SQLite file, which is only ever read."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path, PurePath
from urllib.parse import quote

import pandas as pd

from taef.errors import InputError
from taef.reading.cells.table import Table, listed
from taef.reading.formats.frames import frame_table
from taef.series.limits import MAX_QUERY_CELLS

SQLITE = b"SQLite format 3\0"  # begins every such file
_TABLES = """SELECT name FROM sqlite_master
    WHERE type IN ('table', 'view') AND substr(name, 1, 7) != 'sqlite_' ORDER BY name"""


def sqlite_table(path: Path, query: str | None) -> Table:
    """Without a `query`, the file's only table."""
    try:
        with closing(sqlite3.connect(read_only_uri(path.resolve()), uri=True)) as database:
            database.text_factory = lambda text: text.decode("utf-8", "backslashreplace")
            names = [name for (name,) in database.execute(_TABLES)]
            frame = _selected(database, query or _whole(names), names)
    except sqlite3.Error as error:
        raise InputError(f"SQLite cannot read it ({error}). Copy it again, or try later.") from None
    table = frame_table(frame, path.name if query else f"{path.name}, table {names[0]!r}")
    table.lines = table.lines + 1
    return table


def read_only_uri(path: PurePath) -> str:
    """SQLite takes no host in a URI, so the server of a Windows share goes into its path."""
    text = os.fsencode(path.as_posix())
    return f"file://{'' if text.startswith(b'/') else '/'}{quote(text, '/:')}?mode=ro"


def _whole(names: list[str]) -> str:
    if len(names) != 1:
        held = f"the tables {listed(names)}" if names else "no table"
        raise InputError(f"It holds {held}. Select the rows with --query 'SELECT ... FROM ...'.")
    return 'SELECT * FROM "{}"'.format(names[0].replace('"', '""'))


def _selected(database: sqlite3.Connection, query: str, names: list[str]) -> pd.DataFrame:
    # A read-only connection could still fill temporary tables, attach another file, or copy
    # itself with VACUUM INTO, which attaches one.
    database.execute("PRAGMA query_only = ON")
    database.set_authorizer(
        lambda action, *_: sqlite3.SQLITE_DENY if action == sqlite3.SQLITE_ATTACH else 0
    )
    try:
        cursor = database.execute(query)
        columns = [column[0] for column in cursor.description or ()]
        most = MAX_QUERY_CELLS // max(len(columns), 1)
        rows = cursor.fetchmany(most + 1)
    except (sqlite3.Error, ValueError) as error:
        if getattr(error, "sqlite_errorname", "") in ("SQLITE_AUTH", "SQLITE_READONLY"):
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
