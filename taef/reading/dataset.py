"""Read any supported input as a dataset, and say how it was read."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from taef.reading.account import Account
from taef.reading.cells.availability import take_availability
from taef.reading.cells.covariates import covariates_of, take_covariates
from taef.reading.layouts.assembly import assemble
from taef.reading.layouts.attributes import static_columns
from taef.reading.layouts.cutting import cut_series
from taef.reading.layouts.questions import QuestionError
from taef.reading.layouts.repeated_files import without_repeated_rows
from taef.reading.layouts.roles import check_roles
from taef.reading.layouts.rows import Cut
from taef.reading.options import AUTOMATIC, ReadOptions
from taef.reading.recall import continuing, remembering, shared_schema
from taef.reading.source import Source, naming_the_file
from taef.series.series import Dataset, Series


def read(data: Any, options: ReadOptions = AUTOMATIC, earlier: Sequence[Series] = ()) -> Dataset:
    """Read a path, "-", a bundled name, a list, an array, or a pandas or polars object.

    New rows for the `earlier` series of a model are read as those were.
    """
    if isinstance(data, Dataset):
        return data.as_new_rows(earlier, options.overlap) if earlier and data.as_new_rows else data
    source = Source(data)
    with naming_the_file(data):
        table, settled = source.open(options, shared_schema(earlier))
        check_roles(table, settled)
        static = static_columns(table, settled, earlier)
        covariates = take_covariates(table, settled, covariates_of(earlier))
        covariates += take_availability(table, settled, earlier)
        try:
            cut = remembering(cut_series(table, settled, covariates, static), table, settled)
        except QuestionError as question:
            raise question.with_command(source.paths, options) from None
        cut = without_repeated_rows(cut, settled)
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
