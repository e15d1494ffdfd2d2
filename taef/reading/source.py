"""What the user gave as data, one file or several, which can be opened as a table again."""

import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.reading.cells.table import (
    LINES_PER_FILE,
    Column,
    Table,
    cell_text,
    kind_of,
    listed,
    loose,
    names_of,
)
from taef.reading.cells.values import without_marks
from taef.reading.formats.bundled import BUNDLED, CLASSICS, henon
from taef.reading.formats.files import NO_DATABASE, file_table, kind_of_path
from taef.reading.formats.frames import object_table
from taef.reading.options import AUTOMATIC, ReadOptions, names_in
from taef.reading.recall import recalled
from taef.series.notes import plural
from taef.series.schema import Habits, Schema

_FILE_COLUMN = "file"  # holds each row's file name, if the user asks for it
_TABLE = re.compile(r"\.(csv|tsv|parquet|pq)(\.(gz|bz2|xz|zip))?$", re.IGNORECASE)
_PARTITION = re.compile(r"([^=]+)=(.*)")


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
        by_file = _FILE_COLUMN in map(loose, asked)
        files = [pair for path in self.paths for pair in _files(path)]
        if len({os.path.realpath(file) for file, _ in files}) < len(files):
            raise InputError("A file is given twice. Give each once.")
        tables = {}
        for file, folder in files:
            label = str(Path(file).relative_to(folder)) if folder and not others else file
            with naming_the_file(label if folder or others else None):
                table = file_table(file, options, schema.habits, self._piped)
            tables[label] = _with_labels(table, Path(file), folder, by_file)
        where = "" if others else f" in {Path(name).resolve().name}"
        return _stacked(tables, f"{len(tables):,} files{where}")


def paths_of(data: Any) -> list[str]:
    """Empty unless `data` names files. A list of text may also be one of numbers, such as "1,5"."""
    if isinstance(data, str | os.PathLike):
        return [os.fspath(data)]
    items: Any = data if isinstance(data, list | tuple) else [None]
    if not all(isinstance(item, str | os.PathLike) for item in items):
        return []
    paths = [os.fspath(item) for item in items]
    is_named = (kind_of(p) == "text" and (Path(p).suffix or kind_of_path(p)) for p in paths[:20])
    # Folders may be named like numbers, and "." is also a missing value.
    return paths if any(is_named) or all(map(kind_of_path, paths)) else []


def _files(path: str) -> list[tuple[str, Path | None]]:
    """Each with the folder that it was found in."""
    if path == "-" or kind_of_path(path) != "folder":
        return [(path, None)]
    folder = Path(path).expanduser()
    return [(str(file), folder) for file in _files_in(folder)]


def _bundled_table(name: str) -> Table:
    if name == "henon":
        table = object_table({"henon": henon()})
    else:
        table = file_table(
            str(CLASSICS / f"{name}.csv"),
            AUTOMATIC,
            Habits(),
            {},
        )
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


def _files_in(folder: Path) -> list[Path]:
    """Its CSV and Parquet files, and those in folders named like `store=north`."""
    try:
        files = list(_walk(folder))
    except OSError as error:
        raise InputError(f"It cannot be read ({error.strerror}). Check the path.") from None
    if not files:
        raise InputError("It is a folder with no CSV or Parquet file. Give one file inside it.")
    return files


def _walk(folder: Path) -> Iterator[Path]:
    for path in sorted(folder.iterdir()):
        if path.name.startswith((".", "_", "~$")):
            continue
        if not path.is_dir():
            yield from [path] if _TABLE.search(path.name) else []
        elif _PARTITION.fullmatch(path.name) and not path.is_symlink():
            yield from _walk(path)


def _with_labels(table: Table, path: Path, folder: Path | None, by_file: bool) -> Table:
    """With a column for each partition between `folder` and `path`, and perhaps the file's name."""
    partitions = path.relative_to(folder).parts[:-1] if folder else ()
    labels = {unquote(key): unquote(text) for key, text in (p.split("=", 1) for p in partitions)}
    if by_file:
        labels[_FILE_COLUMN] = Path(_TABLE.sub(".csv", path.name)).stem
    added = [
        Column(name, pd.Categorical([text]).repeat(len(table.lines)))
        for name, text in labels.items()
        if table.get(name) is None
    ]
    return replace(table, columns=[*added, *table.columns])


def _stacked(tables: Mapping[str, Table], source: str) -> Table:
    """`tables` are by the name of their file."""
    (first_name, first), *others = tables.items()
    if not others:
        return first
    names = [column.name for column in first.columns]
    for name, table in others:
        if len(table.columns) != len(names) or table.having(names) != names:
            raise InputError(
                f"The files differ in their columns: {first_name!r} has {listed(names)}, and "
                f"{name!r} has {names_of(table.columns)}. Give only files of one kind."
            )
    # Decimal marks and the order of day and month are settled once, over all the rows.
    texts = {table.habits.separator: name for name, table in tables.items() if not table.typed}
    if ";" in texts and len(texts) > 1:
        other = next(name for separator, name in texts.items() if separator != ";")
        raise InputError(
            f"{texts[';']!r} is separated by semicolons and {other!r} is not, so their numbers "
            "may be written differently. Export them alike."
        )
    remarks = Counter(remark for table in tables.values() for remark in table.remarks)
    return replace(
        first,
        columns=[_joined([t.find([name], "")[0] for t in tables.values()]) for name in names],
        source=source,
        lines=np.concatenate([t.lines + n * LINES_PER_FILE for n, t in enumerate(tables.values())]),
        files=tuple(tables),
        typed=all(table.typed for table in tables.values()),
        details=[f"Files: {listed(list(tables), 50)}", *first.details],
        remarks=[f"{remark} in {plural(count, 'file')}" for remark, count in remarks.items()][:4],
    )


def _joined(columns: list[Column]) -> Column:
    first, cells = columns[0], [column.cells for column in columns]
    if all(block.dtype.kind in "iuf" for block in cells):
        joined: Any = np.concatenate(cells)
    elif len({str(block.dtype) for block in cells}) == 1 and isinstance(first.cells, pd.Index):
        joined = first.cells.append(cells[1:])
    elif all(isinstance(block, pd.Categorical) for block in cells):
        joined = pd.api.types.union_categoricals([b.rename_categories(str) for b in cells])
    else:
        texts = [c.cells if c.is_text else list(map(cell_text, c.cells)) for c in columns]
        joined = np.concatenate([np.asarray(block, object) for block in texts])
    alike = all((c.dtype, c.categorical) == (first.dtype, first.categorical) for c in columns)
    return replace(first, cells=joined) if alike else Column(first.name, joined, first.named)
