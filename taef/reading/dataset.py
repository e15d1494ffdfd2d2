"""Read any supported input as a dataset, and say how it was read."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from taef.errors import InputError
from taef.reading.account import Account
from taef.reading.cells.availability import take_availability
from taef.reading.cells.covariates import covariates_of, take_covariates
from taef.reading.cells.missing_codes import without_marks
from taef.reading.cells.table import Table
from taef.reading.formats.bundled import BUNDLED, bundled_path, henon
from taef.reading.formats.files import file_table
from taef.reading.formats.frames import object_table
from taef.reading.layouts.assembly import assemble
from taef.reading.layouts.attributes import static_columns
from taef.reading.layouts.cutting import cut_series
from taef.reading.layouts.questions import QuestionError
from taef.reading.layouts.roles import check_roles
from taef.reading.layouts.rows import Cut
from taef.reading.options import AUTOMATIC, ReadOptions
from taef.reading.recall import continuing, recalled, remembering, shared_schema
from taef.series.schema import Habits, Schema
from taef.series.series import Dataset, Series


def read(data: Any, options: ReadOptions = AUTOMATIC, earlier: Sequence[Series] = ()) -> Dataset:
    """Read a path, "-", a bundled name, a list, an array, or a pandas or polars object.

    New rows for the `earlier` series of a model are read as those were.
    """
    if isinstance(data, Dataset):
        return data.as_new_rows(earlier, options.overlap) if earlier and data.as_new_rows else data
    with naming_the_file(data):
        table, settled = open_table(data, options, shared_schema(earlier))
        check_roles(table, settled)
        static = static_columns(table, settled, earlier)
        covariates = take_covariates(table, settled, covariates_of(earlier))
        covariates += take_availability(table, settled, earlier)
        try:
            cut = remembering(cut_series(table, settled, covariates, static), table, settled)
        except QuestionError as question:
            raise question.with_command(data, options) from None
        account = Account(table.source, cut.phrase, tuple(table.details), tuple(table.remarks))
        return _dataset(cut, settled, account, earlier)


def _dataset(
    cut: Cut,
    options: ReadOptions,
    account: Account,
    earlier: Sequence[Series],
    overlap: str | None = None,
) -> Dataset:
    if earlier:
        options = replace(options, overlap=overlap or options.overlap)
        cut, by_id = continuing(cut, earlier)
        return account.dataset(*assemble(cut, options, by_id))
    dataset = account.dataset(*assemble(cut, options, {}))
    if not any(one.tally for one in dataset.series):
        return dataset
    return replace(dataset, as_new_rows=partial(_dataset, cut, options, account))


def open_table(data: Any, options: ReadOptions, schema: Schema) -> tuple[Table, ReadOptions]:
    """The table, and the options with what they leave open taken from an earlier `schema`."""
    if options.na is None and schema.habits.na:
        options = replace(options, na=schema.habits.na)
    if isinstance(data, str | os.PathLike):
        table = _named_table(os.fspath(data), options, schema.habits)
    else:
        table = replace(
            object_table(data), habits=replace(schema.habits, separator=None, decimal=None)
        )
        for column in table.columns:
            if column.is_text:
                column.cells = without_marks(column.cells, options.marks)
    return table, recalled(options, table, schema)


def _named_table(name: str, options: ReadOptions, habits: Habits) -> Table:
    if name not in BUNDLED or Path(name).is_file():
        return file_table(name, options, habits)
    if name == "henon":
        table = object_table({"henon": henon()})
    else:
        table = file_table(bundled_path(name), AUTOMATIC, Habits())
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
