"""A refusal that comes with the options that would settle it."""

import dataclasses
import shlex
from typing import Any

from taef.errors import InputError
from taef.flags import on_command_line
from taef.reading.cells.table import Column
from taef.reading.options import ReadOptions, as_texts

Answer = dict[str, Any]  # reading options


class QuestionError(InputError):
    """Its message stands alone. If the `answer` proves to work, `lead` and a command follow."""

    def __init__(self, message: str, lead: str = "As in:", /, **answer: Any) -> None:
        super().__init__(message)
        self.lead, self.answer = lead, answer


def option_for(columns: list[Column]) -> str | list[str]:
    return columns[0].name if len(columns) == 1 else [column.name for column in columns]


def command(paths: list[str], options: ReadOptions) -> str:
    """What to type to read with `options`: in a shell, or in Python."""
    given = {name: v for name, v in dataclasses.asdict(options).items() if v is not None}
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
