"""Reading with options."""

import dataclasses
from typing import Any

from taef import data as tables
from taef.errors import InputError


def read(data: Any, **options: Any) -> tables.Dataset:
    """Read a file or frame, with options such as `value="Close"` or `dayfirst=True`.

    Pass the result wherever `data` is taken. Its `summary` says how the data were read.
    docs/input.md lists the options.
    """
    known = [field.name for field in dataclasses.fields(tables.ReadOptions)]
    if unknown := sorted(options.keys() - set(known)):
        raise InputError(f"read has no option {unknown[0]!r}. Choose from {', '.join(known)}.")
    return tables.read(data, tables.ReadOptions(**options))
