"""How a user's table named and wrote things: to answer in kind, and to read more rows of it."""

import hashlib
from dataclasses import dataclass, field

from taef.series.records import fields_of, require
from taef.series.shared import Shared


@dataclass(frozen=True)
class SourceColumn:
    name: str
    dtype: str = ""  # as its library prints it; empty for the text of a file
    categories: tuple[str, ...] = ()  # of a pandas categorical or a polars enum, in order
    category_dtype: str = ""
    ordered: bool = False
    examples: tuple[str, ...] = ()  # of a time column: its cells at `Schema.example_times`


@dataclass(frozen=True)
class Habits:
    """What the user's options or the table's own cells settled, and a few more rows may not."""

    separator: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    dayfirst: bool | None = None
    # These two stay out of the text that `Schema.key` digests, which saved models hold.
    year_first: bool = field(default=False, repr=False)
    half_hours: str | None = field(default=None, repr=False)  # the column that numbers them
    us_weeks: bool = False
    codes: tuple[float, ...] = ()  # found to stand for a missing value
    na: tuple[str, ...] = ()
    in_order: bool = False  # the user said that no column is the time
    layout: str | None = None
    values: tuple[str, ...] = ()
    values_chosen: bool = False  # among other columns of numbers, and not simply all there were
    only: tuple[str, ...] = ()
    frequency: str | None = None
    duplicates: str | None = None
    absent: str | None = None


@dataclass(frozen=True)
class Schema(Shared):
    """All the series of a table share one."""

    ids: tuple[SourceColumn, ...] = ()
    times: tuple[SourceColumn, ...] = ()
    example_times: tuple[int, ...] = ()  # as `Stamps.numbers`, on the wall clock
    polars: bool = False
    habits: Habits = Habits()
    key: str = ""  # a digest of the rest

    def __post_init__(self) -> None:
        counts = {len(column.examples) for column in self.times}
        require(counts <= {len(self.example_times)}, "a time column lacks an example")
        content = repr(fields_of(self) | {"key": ""}).encode()
        object.__setattr__(self, "key", hashlib.sha256(content).hexdigest()[:16])
