"""Write a table of learnt constants, or put one in force for a while."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from runs.learn.panels import LEFT_OUT
from taef.learners.learnt import LEARNT


def write_table(table: dict[str, Any], file: Path) -> None:
    """With a line for each innermost row."""
    text = re.sub(r"\{[^{}]*\}", lambda row: " ".join(row[0].split()), json.dumps(table, indent=1))
    file.write_text(text + "\n", encoding="utf-8")


def table_without(source: str, folder: Path) -> Path:
    return folder / f"without {source}.json"


@contextmanager
def learnt_without(source: str, folder: Path | None) -> Iterator[None]:
    """So that a source is met by constants and a network that never saw it, as users' data are.

    The package's table stands if there is no folder, or the source is never left out.
    """
    shipped = dict(LEARNT)
    if folder and source in LEFT_OUT:
        LEARNT.update(json.loads(table_without(source, folder).read_text()))
    try:
        yield
    finally:
        LEARNT.update(shipped)
