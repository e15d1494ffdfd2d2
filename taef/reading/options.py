"""The options that settle what a file leaves ambiguous."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from taef.errors import InputError

_CHOICES = {
    "absent": ("zero", "missing"),
    "decimal": (".", ","),
    "duplicates": ("sum", "mean", "first", "last"),
    "layout": ("long", "columns", "rows"),
    "overlap": ("add", "replace"),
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
    absent: str | None = None  # what a step with no row means
    na: str | float | Sequence[str | float] | None = None  # or "none", to guess no codes
    only: str | Sequence[str] | None = None  # the series to keep
    static: str | Sequence[str] | None = None  # columns that describe a series and never change
    available: str | None = None  # a column that is false or 0 where sales could not show demand
    overlap: str | None = None  # what new transactions that are dated among a model's old ones do
    query: str | None = None  # the SQL that selects the rows of a SQLite file

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (given := getattr(self, name)) not in (None, *choices):
                listed = ", ".join(map(repr, choices))
                raise InputError(f"--{name} must be one of {listed}, not {given!r}.")

    @property
    def marks(self) -> tuple[str, ...]:
        """The user's marks of a missing value, as text."""
        return as_texts(self.na)

    @property
    def guesses_codes(self) -> bool:
        return "none" not in self.marks


def as_texts(given: object) -> tuple[str, ...]:
    """An option that takes one value or several."""
    if isinstance(given, Iterable) and not isinstance(given, str):
        return tuple(map(str, given))
    return () if given is None else (str(given),)


AUTOMATIC = ReadOptions()
