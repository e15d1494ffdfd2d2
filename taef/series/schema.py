"""The user's own id and time columns, kept so that results can be given back in them."""

from dataclasses import dataclass, replace

from taef.storable import storable


@storable("source-column")
@dataclass(frozen=True)
class SourceColumn:
    name: str
    dtype: str = ""  # as its library prints it; empty for the text of a file
    categories: tuple[str, ...] = ()  # of a pandas categorical or a polars enum, in order
    category_dtype: str = ""
    ordered: bool = False
    examples: tuple[str, ...] = ()  # of a time column: its cells at `Schema.example_times`


@storable("series-key")
@dataclass(frozen=True)
class SeriesKey:
    """Where a series stood in the table."""

    id: str
    labels: tuple[str, ...]  # its cell in each id column
    value: str  # the column that held its values


@storable("schema")
@dataclass(frozen=True)
class Schema:
    """With no keys, the table's own columns are not known."""

    ids: tuple[SourceColumn, ...] = ()
    times: tuple[SourceColumn, ...] = ()
    example_times: tuple[int, ...] = ()  # as `Stamps.numbers`, on the wall clock
    keys: tuple[SeriesKey, ...] = ()
    polars: bool = False

    def __post_init__(self) -> None:
        if any(len(key.labels) != len(self.ids) for key in self.keys):
            raise ValueError("a series lacks a label for an id column")
        if any(len(column.examples) != len(self.example_times) for column in self.times):
            raise ValueError("a time column lacks an example")

    def joined(self, new: "Schema") -> "Schema":
        """With the series that new rows add. The columns stay those of the first table."""
        if not self.keys:
            return new
        if len(new.ids) != len(self.ids):
            return self
        known = {key.id for key in self.keys}
        return replace(self, keys=(*self.keys, *(key for key in new.keys if key.id not in known)))
