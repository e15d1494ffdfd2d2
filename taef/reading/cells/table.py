"""Named columns: the form that every input takes before it is cut into series."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, Literal

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.reading.cells.date_text import is_date, parse_clock
from taef.reading.cells.number_text import evident_decimal, is_missing, is_number, parse_number
from taef.reading.options import as_texts
from taef.series.arrays import Floats, Ints
from taef.series.schema import Habits

Kind = Literal["empty", "number", "date", "clock", "text"]
LINES_PER_FILE = 2**32  # the lines of a table's second file are numbered from here, and so on
_COMPACT_DATE = re.compile(
    r"\s*(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(([01]\d|2[0-4])([0-5]\d){0,2})?\s*"
)
_HARD_SPACE = re.compile("[\u00a0\u2007\u202f]")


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
    cells: Any  # an array of strings or numbers, a Categorical of strings, or a DatetimeIndex
    named: bool = True  # False if the name is ours
    dtype: str = ""  # in the frame that it came from
    categorical: pd.CategoricalDtype | None = None
    in_index: bool = False  # of a frame, whose index labels the rows and holds no values
    # Once `labels` are read, those that are written in several ways that look alike.
    respelt: Sequence[str] = ()

    @property
    def is_text(self) -> bool:
        return self.cells.dtype.kind == "O"

    def head(self, count: int) -> "Column":
        return Column(self.name, self.cells[:count])

    @property
    def numbers(self) -> Floats:
        """NaN where blank, and infinity where it is no number. As a time, 2.023 is 2023."""
        if not self.is_text:
            return self.cells.astype(np.float64)
        codes, texts = pd.factorize(self.cells)
        some = spread(texts, 50)
        decimal = evident_decimal(some) or ("," if re.search(r"\d\.\d", " ".join(some)) else ".")
        numbers = [parse_number(text, decimal) for text in texts]
        return np.array([np.inf if number is None else number for number in numbers])[codes]

    @property
    def blanks(self) -> int:
        return int(np.count_nonzero(self.cells == "" if self.is_text else pd.isna(self.cells)))

    @cached_property
    def key(self) -> str:
        """The name, reduced for comparing with common ones."""
        return name_key(self.name) if self.named else ""

    @cached_property
    def is_compact(self) -> bool:
        """Whether it holds dates such as 20250301, which several amounts would not all be."""
        if isinstance(self.cells, pd.DatetimeIndex):
            return False
        cells = [cell_text(cell) for cell in spread(self.cells, 15)]
        texts = {cell_text(parse_number(c, ".") or parse_number(c, ",") or c) for c in cells} - {""}
        return len(texts) > 2 and all(map(_COMPACT_DATE.fullmatch, texts))

    @cached_property
    def kind(self) -> Kind:
        """What most of its filled cells hold."""
        if self.is_compact:
            return "date"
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
        typed = [cell_text(value) for value in distinct.tolist()]
        texts = [text.strip() for text in typed]
        if not all(map(str.isascii, typed)):
            counts = Counter(map(canonical, {text.strip(" ") for text in typed}))
            self.respelt = sorted(label for label, count in counts.items() if count > 1)
            texts = [same if counts[same := canonical(text)] > 1 else text for text in texts]
        merged, distinct = pd.factorize(np.array(texts, object))
        if len(distinct) < len(texts):
            codes = merged[codes]
        elif isinstance(self.cells, pd.Categorical) and (codes == self.cells.codes).all():
            codes = self.cells.codes  # so that a long table holds them once
        return codes, distinct.tolist()


@dataclass
class Table:
    columns: list[Column]
    source: str
    lines: Ints | pd.RangeIndex  # the number by which the user knows each row
    line_word: str = "row"
    files: tuple[str, ...] = ()  # if it is made of several
    typed: bool = False  # from a frame or an array, where no column is there by accident
    polars: bool = False
    value: Column | None = None  # if the source itself says which column holds the values
    static_names: Sequence[str] = ()  # new rows may do without some of a model's
    skipped_dates: str | None = None  # cites a row of dates that is not part of the table
    habits: Habits = field(default_factory=Habits)  # a model's at first, and then its own
    details: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # details that the summary repeats

    @property
    def static(self) -> list[Column]:
        return [column for name in self.static_names if (column := self.get(name))]

    def place(self, *rows: int) -> str:
        """As the user knows them."""
        lines = [int(self.lines[row]) for row in rows]
        if not self.files:
            return f"{self.line_word}{'s' * (len(lines) > 1)} {' and '.join(map(str, lines))}"
        pairs = (divmod(line, LINES_PER_FILE) for line in lines)
        return " and ".join(f"{self.line_word} {n} of {self.files[file]!r}" for file, n in pairs)

    def get(self, name: str) -> Column | None:
        """The column of this name, whatever its case and spaces, if there is one."""
        wanted = loose(name)
        alike = [column for column in self.columns if loose(column.name) == wanted]
        return min(alike, key=lambda column: column.name != name, default=None)

    def having(self, names: Sequence[str]) -> list[str]:
        """Those of `names` that are columns."""
        headers = {loose(column.name) for column in self.columns}
        return [name for name in names if loose(name) in headers]

    def note_ignored(self, used: list[Column]) -> None:
        kept = set(used)
        if ignored := [column.name for column in self.columns if column not in kept]:
            self.remarks.append(f"ignored {listed(ignored, 4)}")
            if len(ignored) > 4:
                self.details.append(f"Columns ignored: {listed(ignored, 50)}")

    def find(self, wanted: str | Sequence[str] | None, option: str) -> list[Column]:
        names = [column.name for column in self.columns]
        return [self.columns[at] for at in match_names(wanted or None, names, option, "column")]


def match_names(wanted: object, names: list[str], option: str, noun: str) -> list[int]:
    """The positions of the names that an option gives, ignoring case and spaces if need be."""
    alike = {loose(name): at for at, name in reversed(list(enumerate(names)))}
    exact = {name: at for at, name in enumerate(names)}
    found = []
    for part in as_texts(wanted):
        for name in [part] if loose(part) in alike else part.split(","):
            if (at := exact.get(name, alike.get(loose(name)))) is None:
                raise InputError(f"{option}: there is no {noun} {name!r}. Use {listed(names)}.")
            found.append(at)
    return list(dict.fromkeys(found))


def listed(names: Sequence[str], most: int = 8) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(repr, names[:most])) + more


def names_of(columns: Sequence[Column]) -> str:
    return listed([column.name for column in columns])


def option_for(columns: list[Column]) -> str | list[str]:
    return columns[0].name if len(columns) == 1 else [column.name for column in columns]


def excerpt(row: np.ndarray) -> str:
    text = ", ".join(cell for cell in row[:40] if cell)
    return repr(text if len(text) <= 70 else f"{text[:67]}...")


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


def canonical(text: str) -> str:
    """With plain spaces and composed accents, so that texts that look alike are equal."""
    return unicodedata.normalize("NFC", _HARD_SPACE.sub(" ", text)).strip()


def name_key(name: str) -> str:
    """Lower case, without punctuation or a bracketed unit: "Date (UTC)" gives "date"."""
    return re.sub(r"[(\[].*[)\]]|[\W_]", "", canonical(name)).casefold()


def cell_text(value: Any) -> str:
    """A typed cell as a text file would hold it."""
    if isinstance(value, str):
        return value
    if pd.isna(value) is True:
        return ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        return str(int(value))
    return str(value.start_time if isinstance(value, pd.Period) else value)


@lru_cache(maxsize=4096)
def loose(name: str) -> str:
    return re.sub(r"[\s_]", "", canonical(name)).casefold()
