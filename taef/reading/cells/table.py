"""Named columns: the form that every input takes before it is cut into series."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, Literal

import numpy as np
import pandas as pd

from taef.arrays import Ints
from taef.errors import InputError
from taef.reading.cells.date_text import is_date, parse_clock
from taef.reading.cells.number_text import is_missing, is_number

Kind = Literal["empty", "number", "date", "clock", "text"]


@lru_cache(maxsize=4096)
def kind_of(cell: str) -> Kind:
    if is_missing(cell):
        return "empty"
    if is_number(cell):
        return "number"
    if is_date(cell):
        return "date"
    return "clock" if parse_clock(cell) else "text"


def spread(items: Any, count: int) -> Any:
    """At most `count` items, evenly spaced from the first to the last."""
    return items[np.linspace(0, len(items) - 1, min(count, len(items))).astype(np.int64)]


@dataclass(eq=False)
class Column:
    name: str
    cells: Any  # an array of strings or of numbers, or a DatetimeIndex
    named: bool = True  # False if the name is ours
    dtype: str = ""  # in the frame that it came from
    categorical: pd.CategoricalDtype | None = None

    @property
    def is_text(self) -> bool:
        return self.cells.dtype == object

    @cached_property
    def key(self) -> str:
        """The name, reduced for comparing with common ones."""
        return name_key(self.name) if self.named else ""

    @cached_property
    def kind(self) -> Kind:
        """What most of its filled cells hold."""
        if not self.is_text:
            return "date" if isinstance(self.cells, pd.DatetimeIndex) else "number"
        for cells in (spread(self.cells, 15), self.cells):
            kinds = Counter(map(kind_of, pd.unique(cells)))
            del kinds["empty"]
            if kinds:
                return max(kinds, key=lambda kind: (kinds[kind], kind != "text"))
        return "empty"

    @cached_property
    def labels(self) -> tuple[Ints, list[str]]:
        """A code for each row, and the text, as typed, of each code."""
        codes, distinct = pd.factorize(self.cells, use_na_sentinel=False)
        merged, texts = pd.factorize(np.array([cell_text(v).strip() for v in distinct], object))
        return merged[codes], texts.tolist()


@dataclass
class Table:
    columns: list[Column]
    source: str
    lines: Ints  # the number by which the user knows each row
    line_word: str = "row"
    separator: str | None = None
    typed: bool = False  # from a frame or an array, where no column is there by accident
    polars: bool = False
    value: Column | None = None  # if the source itself says which column holds the values
    details: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # details that the summary repeats

    def place(self, row: int) -> str:
        return f"{self.line_word} {self.lines[row]}"

    def get(self, name: str) -> Column | None:
        """The column of this name, whatever its case and spaces, if there is one."""
        alike = [column for column in self.columns if _loose(column.name) == _loose(name)]
        return min(alike, key=lambda column: column.name != name, default=None)

    def find(self, wanted: str | Sequence[str], option: str) -> list[Column]:
        names = [column.name for column in self.columns]
        return [self.columns[at] for at in match_names(wanted, names, option, "column")]


def match_names(wanted: str | Sequence[str], names: list[str], option: str, noun: str) -> list[int]:
    """The positions of the names that an option gives, ignoring case and spaces if need be."""
    loose = {_loose(name): at for at, name in reversed(list(enumerate(names)))}
    exact = {name: at for at, name in enumerate(names)}
    parts = [str(part) for part in wanted] if pd.api.types.is_list_like(wanted) else [str(wanted)]
    found = []
    for part in parts:
        for name in [part] if _loose(part) in loose else part.split(","):
            if (at := exact.get(name, loose.get(_loose(name)))) is None:
                raise InputError(f"{option}: there is no {noun} {name!r}. Use {listed(names)}.")
            found.append(at)
    return list(dict.fromkeys(found))


def listed(names: Sequence[str], most: int = 8) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(repr, names[:most])) + more


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def names_of(columns: Sequence[Column]) -> str:
    return listed([column.name for column in columns])


def distinct_names(names: Sequence[str]) -> list[str]:
    """Repeats get a number: a, a (2)."""
    taken: dict[str, None] = {}
    counts: Counter[str] = Counter()
    for name in names:
        unique = name
        while unique in taken:
            counts[name] += 1
            unique = f"{name} ({counts[name] + 1})"
        taken[unique] = None
    return list(taken)


def name_key(name: str) -> str:
    """Lower case, without punctuation or a bracketed unit: "Date (UTC)" gives "date"."""
    return re.sub(r"[(\[].*[)\]]|[\W_]", "", name).casefold()


def cell_text(value: Any) -> str:
    """A typed cell as a text file would hold it."""
    if isinstance(value, str):
        return value
    if pd.isna(value) is True:
        return ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        return str(int(value))
    return str(value.start_time if isinstance(value, pd.Period) else value)


def _loose(name: str) -> str:
    return re.sub(r"[\s_]", "", name).casefold()
