"""The options that settle what a file leaves ambiguous, and refusals that suggest some."""

import shlex
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from taef.errors import InputError
from taef.flags import on_command_line

_CHOICES = {
    "absent": ("zero", "missing"),
    "decimal": (".", ","),
    "duplicates": ("sum", "mean", "first", "last"),
    "layout": ("long", "columns", "rows"),
    "overlap": ("add", "replace"),
}
Answer = dict[str, Any]  # reading options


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


def names_in(given: object) -> list[str]:
    """All that an option could be naming, since a comma may part two names or belong to one."""
    return [name for text in as_texts(given) for name in (text, *text.split(","))]


AUTOMATIC = ReadOptions()


class QuestionError(InputError):
    """Its message stands alone. If the `answer` proves to work, `lead` and a command follow."""

    def __init__(self, message: str, lead: str = "As in:", /, **answer: Any) -> None:
        super().__init__(message)
        self.lead, self.answer = lead, answer


def command(paths: list[str], options: ReadOptions) -> str:
    """What to type to read with `options`: in a shell, or in Python."""
    given = {name: v for name, v in asdict(options).items() if v is not None}
    if not on_command_line():
        return f"`taef.read(data, {', '.join(f'{name}={v!r}' for name, v in given.items())})`"
    parts = ["taef", "forecast", *paths]
    for name, value in given.items():
        if name == "dayfirst":
            parts.append("--dayfirst" if value else "--monthfirst")
        elif name == "na":
            parts += [f"--na={mark}" for mark in as_texts(value)]
        elif (text := ",".join(as_texts(value))).startswith("-"):
            parts.append(f"--{name}={text}")
        else:
            parts += [f"--{name}", text]
    return f"`{shlex.join(parts)}`"
