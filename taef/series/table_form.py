"""How a user's table named and wrote things: to read more rows of it, and to answer in kind."""

from dataclasses import dataclass

from taef.storable import storable


@storable("column_form")
@dataclass(frozen=True)
class ColumnForm:
    name: str
    kind: str  # integer, number, categorical, text, datetime, date or period
    dtype: str = ""  # as the frame's library names it, such as "period[M]"; empty for a file


@storable("table_form")
@dataclass(frozen=True)
class TableForm:
    """All the series of a table share one."""

    layout: str = "columns"  # long, columns or rows
    library: str = "pandas"  # or polars
    ids: tuple[ColumnForm, ...] = ()
    time: tuple[ColumnForm, ...] = ()  # several for a time in parts, such as a year and a month
    values: tuple[str, ...] = ()
    # What the user's options or the table's own cells settled.
    dayfirst: bool | None = None
    decimal: str | None = None
    separator: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    frequency: str | None = None
    duplicates: str | None = None
    absent: str | None = None
    na: tuple[str, ...] = ()
    only: tuple[str, ...] = ()
