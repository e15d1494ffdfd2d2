"""Reading with options."""

import dataclasses
from typing import Any

from taef import reading
from taef.errors import InputError
from taef.report.notebook import dataset_html
from taef.series import Dataset


class _ShownDataset(Dataset):
    """Shows its summary, and not all its values, at a prompt or in a notebook."""

    def __repr__(self) -> str:
        return self.summary

    def _repr_html_(self) -> str:
        return dataset_html(self)


def read(data: Any, **options: Any) -> Dataset:
    """Read a file or frame, with options such as `value="Close"` or `dayfirst=True`.

    Pass the result wherever `data` is taken. Its `summary` says how the data were read.
    docs/input.md lists the options.
    """
    known = [field.name for field in dataclasses.fields(reading.ReadOptions)]
    if unknown := sorted(options.keys() - set(known)):
        raise InputError(f"read has no option {unknown[0]!r}. Choose from {', '.join(known)}.")
    return _ShownDataset(**vars(reading.read(data, reading.ReadOptions(**options))))
