"""Reading with options."""

import dataclasses
from typing import Any

from taef import reading
from taef.errors import InputError
from taef.series import Dataset


def read(data: Any, **options: Any) -> Dataset:
    """Read a file or frame, with options such as `value="Close"` or `dayfirst=True`.

    Pass the result wherever `data` is taken. Its `summary` says how the data were read.
    docs/input.md lists the options.
    """
    known = [field.name for field in dataclasses.fields(reading.ReadOptions)]
    if unknown := sorted(options.keys() - set(known)):
        raise InputError(f"read has no option {unknown[0]!r}. Choose from {', '.join(known)}.")
    return reading.read(data, reading.ReadOptions(**options))
