"""Several files with the same columns, or a folder of them, as one table."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.reading.cells.table import LINES_PER_FILE, Column, Table, cell_text, listed, names_of
from taef.series.notes import plural

FILE_COLUMN = "file"  # holds each row's file name, if the user asks for it
_TABLE = re.compile(r"\.(csv|tsv|parquet|pq)(\.(gz|bz2|xz|zip))?$", re.IGNORECASE)
_PARTITION = re.compile(r"([^=]+)=(.*)")


def files_in(folder: Path) -> list[Path]:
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


def with_labels(table: Table, path: Path, folder: Path | None, by_file: bool) -> Table:
    """With a column for each partition between `folder` and `path`, and perhaps the file's name."""
    partitions = path.relative_to(folder).parts[:-1] if folder else ()
    labels = {unquote(key): unquote(text) for key, text in (p.split("=", 1) for p in partitions)}
    if by_file:
        labels[FILE_COLUMN] = Path(_TABLE.sub(".csv", path.name)).stem
    added = [
        Column(name, pd.Categorical([text]).repeat(len(table.lines)))
        for name, text in labels.items()
        if table.get(name) is None
    ]
    return replace(table, columns=[*added, *table.columns])


def stacked(tables: Mapping[str, Table], source: str) -> Table:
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
        joined = np.concatenate([_as_text(column) for column in columns])
    alike = all((c.dtype, c.categorical) == (first.dtype, first.categorical) for c in columns)
    return replace(first, cells=joined) if alike else Column(first.name, joined, first.named)


def _as_text(column: Column) -> np.ndarray:
    return column.cells if column.is_text else np.array(list(map(cell_text, column.cells)), object)
