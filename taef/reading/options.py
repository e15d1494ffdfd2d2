"""The options that settle what a file leaves ambiguous."""

from collections.abc import Sequence
from dataclasses import dataclass

from taef.errors import InputError

_CHOICES = {
    "decimal": (".", ","),
    "duplicates": ("sum", "mean", "first", "last"),
    "layout": ("long", "columns", "rows"),
}


@dataclass(frozen=True)
class ReadOptions:
    """None means "work it out". Several columns are a list, or names joined by commas."""

    time: str | Sequence[str] | None = None  # or "none", to take the rows in order
    value: str | Sequence[str] | None = None  # or "all"
    id: str | Sequence[str] | None = None  # or "none"
    dayfirst: bool | None = None
    decimal: str | None = None
    duplicates: str | None = None
    sheet: str | int | None = None  # a name, or a number counted from 1
    encoding: str | None = None
    layout: str | None = None
    frequency: str | None = None
    known: str | Sequence[str] | None = None  # columns whose values are known ahead
    past: str | Sequence[str] | None = None  # columns known only up to the last value

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (given := getattr(self, name)) not in (None, *choices):
                listed = ", ".join(map(repr, choices))
                raise InputError(f"--{name} must be one of {listed}, not {given!r}.")


AUTOMATIC = ReadOptions()
