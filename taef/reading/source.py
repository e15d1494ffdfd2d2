"""What the user gave as data, which can be opened as a table again with other options."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from taef.errors import InputError
from taef.reading.cells.table import Table, kind_of, loose
from taef.reading.cells.values import without_marks
from taef.reading.formats.bundled import BUNDLED, bundled_path, henon
from taef.reading.formats.files import NO_DATABASE, file_table, kind_of_path
from taef.reading.formats.frames import object_table
from taef.reading.formats.several import FILE_COLUMN, files_in, stacked, with_labels
from taef.reading.options import AUTOMATIC, ReadOptions, names_in
from taef.reading.recall import recalled
from taef.series.schema import Habits, Schema


class Source:
    def __init__(self, data: Any) -> None:
        self.data, self.paths = data, paths_of(data)
        self._piped: dict[str, bytes] = {}  # which can be read only once

    def open(self, options: ReadOptions, schema: Schema) -> tuple[Table, ReadOptions]:
        """The table, and the options with what they leave open taken from an earlier `schema`."""
        if options.na is None and schema.habits.na:
            options = replace(options, na=schema.habits.na)
        if self.paths:
            table = self._named_table(options, schema)
        elif options.query:
            raise InputError(NO_DATABASE)
        else:
            habits = replace(schema.habits, separator=None, decimal=None)
            table = replace(object_table(self.data), habits=habits)
        for column in table.columns if table.typed else ():
            if column.is_text:
                column.cells = without_marks(column.cells, options.marks)
        return table, recalled(options, table, schema)

    def _named_table(self, options: ReadOptions, schema: Schema) -> Table:
        name, *others = self.paths
        if not others and name in BUNDLED and not Path(name).is_file():
            return _bundled_table(name)
        asked = [*names_in(options.id), *names_in(options.static), *(c.name for c in schema.ids)]
        by_file = FILE_COLUMN in map(loose, asked)
        files = [pair for path in self.paths for pair in _files(path)]
        if len({os.path.realpath(file) for file, _ in files}) < len(files):
            raise InputError("A file is given twice. Give each once.")
        tables = {}
        for file, folder in files:
            label = str(Path(file).relative_to(folder)) if folder and not others else file
            with naming_the_file(label if folder or others else None):
                table = file_table(file, options, schema.habits, self._piped)
            tables[label] = with_labels(table, Path(file), folder, by_file)
        where = "" if others else f" in {Path(name).resolve().name}"
        return stacked(tables, f"{len(tables):,} files{where}")


def paths_of(data: Any) -> list[str]:
    """Empty unless `data` names files. A list of text may also be one of numbers, such as "1,5"."""
    if isinstance(data, str | os.PathLike):
        return [os.fspath(data)]
    if not isinstance(data, list | tuple) or not all(
        isinstance(x, str | os.PathLike) for x in data
    ):
        return []
    paths = [os.fspath(item) for item in data]
    is_named = (kind_of(p) == "text" and (Path(p).suffix or kind_of_path(p)) for p in paths[:20])
    # Folders may be named like numbers, and "." is also a missing value.
    return paths if any(is_named) or all(map(kind_of_path, paths)) else []


def _files(path: str) -> list[tuple[str, Path | None]]:
    """Each with the folder that it was found in."""
    if path == "-" or kind_of_path(path) != "folder":
        return [(path, None)]
    folder = Path(path).expanduser()
    return [(str(file), folder) for file in files_in(folder)]


def _bundled_table(name: str) -> Table:
    if name == "henon":
        table = object_table({"henon": henon()})
    else:
        table = file_table(str(bundled_path(name)), AUTOMATIC, Habits(), {})
    table.source = f"the bundled series {name}"
    return table


@contextmanager
def naming_the_file(data: Any) -> Iterator[None]:
    """Begin every message about a single file or folder with its name."""
    try:
        yield
    except InputError as error:
        if isinstance(data, str | os.PathLike):
            error.args = (f"{'Standard input' if data == '-' else data}: {error}",)
        raise
