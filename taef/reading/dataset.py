"""Read any supported input as a dataset, and say how it was read."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from taef.errors import InputError
from taef.reading.cells.covariates import covariates_of, take_covariates
from taef.reading.cells.table import Table, counted
from taef.reading.formats.bundled import BUNDLED, bundled_path, henon
from taef.reading.formats.files import file_table
from taef.reading.formats.frames import object_table
from taef.reading.layouts.assembly import assemble
from taef.reading.layouts.cutting import cut_series
from taef.reading.options import AUTOMATIC, ReadOptions
from taef.reading.recall import shared_schema
from taef.series.series import Dataset, Series
from taef.series.stamps import iso_times

_NOTES_SHOWN = 20


def read(data: Any, options: ReadOptions = AUTOMATIC, earlier: Sequence[Series] = ()) -> Dataset:
    """Read a path, "-", a bundled name, a list, an array, or a pandas or polars object.

    New rows for the `earlier` series of a model are read as those were.
    """
    if isinstance(data, Dataset):
        return data
    with naming_the_file(data):
        table = open_table(data, options)
        covariates = take_covariates(table, options, covariates_of(earlier))
        cut = cut_series(table, options, covariates)
        calendars = [one.calendar for one in earlier if one.present.size]
        if (schema := shared_schema(earlier)).ids and len(schema.ids) == len(cut.schema.ids):
            cut = replace(cut, schema=schema)
        series = assemble(cut, options, table.line_word, calendars)
    notes = [f"Series {one.id!r}: {note}" for one in series for note in one.notes]
    details = [f"Source: {table.source}", *dict.fromkeys(table.details), f"Columns: {cut.phrase}"]
    details += [remark[0].upper() + remark[1:] for remark in table.remarks] + notes[:_NOTES_SHOWN]
    if len(notes) > _NOTES_SHOWN:
        details.append(f"And {len(notes) - _NOTES_SHOWN:,} more notes on series")
    clauses = [_extent(series), cut.phrase, *table.remarks, *_noted(series)]
    return Dataset(tuple(series), f"Read {table.source}: {'; '.join(clauses)}", tuple(details))


def open_table(data: Any, options: ReadOptions) -> Table:
    if not isinstance(data, str | os.PathLike):
        return object_table(data)
    name = os.fspath(data)
    if name not in BUNDLED or Path(name).is_file():
        return file_table(name, options)
    if name == "henon":
        table = object_table({"henon": henon()})
    else:
        table = file_table(bundled_path(name), AUTOMATIC)
    table.source = f"the bundled series {name}"
    return table


@contextmanager
def naming_the_file(data: Any) -> Iterator[None]:
    """Begin every message about a file with its name."""
    try:
        yield
    except InputError as error:
        if not isinstance(data, str | os.PathLike):
            raise
        raise InputError(f"{'Standard input' if data == '-' else data}: {error}") from None


def _extent(series: list[Series]) -> str:
    frequencies = Counter(one.calendar.frequency for one in series)
    kinds = ", ".join(name for name, _ in frequencies.most_common(3)) + " and others" * (
        len(frequencies) > 3
    )
    steps = sum(len(one.values) for one in series)
    missing = sum(int(np.isnan(one.values).sum()) for one in series)
    text = f"{len(series):,} series ({kinds}), {counted(steps - missing, 'value')}"
    if len(series) == 1 and series[0].calendar.clock != "order" and series[0].present.size:
        text += " from {} to {}".format(*iso_times(series[0].times[series[0].present[[0, -1]]]))
    return f"{text}, {missing:,} missing" if missing else text


def _noted(series: list[Series]) -> list[str]:
    noted = [one for one in series if one.notes]
    if len(series) == 1 or not noted:
        return list(series[0].notes)
    return [f"notes on {len(noted):,} series, such as {noted[0].id!r}: {noted[0].notes[0]}"]
