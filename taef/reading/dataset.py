"""Read any supported input as a dataset, check the result, and ask where it could be wrong."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from taef.errors import InputError
from taef.reading.account import Account
from taef.reading.cells.availability import take_availability
from taef.reading.cells.covariates import covariates_of, take_covariates
from taef.reading.cells.table import Table, listed
from taef.reading.layouts.assembly import assemble
from taef.reading.layouts.attributes import static_columns
from taef.reading.layouts.cutting import cut_series
from taef.reading.layouts.repeated_files import without_repeated_rows
from taef.reading.layouts.roles import check_roles
from taef.reading.layouts.rows import Cut
from taef.reading.options import AUTOMATIC, ReadOptions
from taef.reading.plausibility import UNDATED, far_ahead, objection_to, other_times
from taef.reading.question import Answer, QuestionError, command
from taef.reading.recall import continuing, remembering, shared_schema
from taef.reading.source import Source, naming_the_file
from taef.series.series import Dataset, Series

_MOST_TRIALS = 8  # each reads the whole table again


def read(data: Any, options: ReadOptions = AUTOMATIC, earlier: Sequence[Series] = ()) -> Dataset:
    """Read a path or several, "-", a bundled name, a list, an array, or a pandas or polars object.

    New rows for the `earlier` series of a model are read as those were.
    """
    if isinstance(data, Dataset):
        return data.as_new_rows(earlier, options.overlap) if earlier and data.as_new_rows else data
    source = Source(data)
    with naming_the_file(data):
        reading = _attempt(source, options, earlier)
        if not earlier and (question := _question(reading, source)):
            raise InputError(question)
        if isinstance(reading.outcome, InputError):
            raise reading.outcome
        return reading.outcome


@dataclass(frozen=True)
class _Reading:
    """One attempt, with as much as it came to."""

    options: ReadOptions
    outcome: Dataset | InputError
    table: Table | None = None
    cut: Cut | None = None

    @property
    def objection(self) -> str | None:
        if self.cut is None or isinstance(self.outcome, InputError):
            return str(self.outcome)
        return objection_to(self.cut, self.outcome.series)

    @property
    def time(self) -> list[str]:
        return [column.name for column in self.cut.schema.times] if self.cut else []

    def rivals(self) -> Iterator[Answer]:
        if self.table:
            yield from other_times(self.table, self.time, isinstance(self.outcome, InputError))


def _attempt(source: Source, options: ReadOptions, earlier: Sequence[Series] = ()) -> _Reading:
    table = cut = None
    try:
        table, settled = source.open(options, shared_schema(earlier))
        check_roles(table, settled)
        static = static_columns(table, settled, earlier)
        covariates = take_covariates(table, settled, covariates_of(earlier))
        covariates += take_availability(table, settled, earlier)
        cut = remembering(cut_series(table, settled, covariates, static), table, settled)
        cut = without_repeated_rows(cut, settled)
        account = Account(table.source, cut.phrase, tuple(table.details), tuple(table.remarks))
        return _Reading(options, _dataset(cut, settled, account, earlier), table, cut)
    except InputError as error:
        return _Reading(options, error, table, cut)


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
        stamps = [part.stamps for part in cut.parts if part.stamps]
        return account.dataset(*assemble(cut, options, by_id), stamps)
    dataset = account.dataset(*assemble(cut, options, {}))
    if not any(series.tally for series in dataset.series):
        return dataset
    return replace(dataset, as_new_rows=partial(_dataset, cut, options, account))


def _question(reading: _Reading, source: Source) -> str | None:
    """Why to stop, with a command that has been tried. None leaves the outcome as it is."""
    outcome, trials = reading.outcome, _Trials(source, reading.options)
    if isinstance(outcome, QuestionError):
        found = trials.answering(reading)
        return f"{outcome} {outcome.lead} {command(source.paths, found)}" if found else None
    if reading.options.time is not None or (objection := reading.objection) is None:
        return None
    found = trials.with_another_time(reading)
    if isinstance(outcome, InputError):
        return f"{outcome} Another time reads: {command(source.paths, found)}" if found else None
    how = f"With {listed(reading.time)} as its time" if reading.time else "As it stands"
    keep = f"--time {','.join(reading.time)!r}" if reading.time else "--time none"
    if found:
        return (
            f"{how}, the table {objection}. If that is right, pass {keep}. "
            f"This fits better: {command(source.paths, found)}"
        )
    if reading.cut and far_ahead(reading.cut, outcome.series):
        return f"{how}, the table {objection}. If that is right, pass {keep}, or else write dates."
    return None


class _Trials:
    """Reads with other options until some work. One answer may lead to another question."""

    def __init__(self, source: Source, given: ReadOptions) -> None:
        self.source, self.given, self.tried = source, given, [given]

    def answering(self, reading: _Reading) -> ReadOptions | None:
        reading = self._settled(reading)
        if isinstance(reading.outcome, Dataset) and reading.objection in (None, UNDATED):
            return reading.options
        return self.with_another_time(reading) if self.given.time is None else None

    def with_another_time(self, reading: _Reading) -> ReadOptions | None:
        for answer in reading.rivals():
            rival = self._try(reading, answer)
            if rival and (rival := self._settled(rival)).objection is None:
                return rival.options
        return None

    def _settled(self, reading: _Reading) -> _Reading:
        while isinstance(reading.outcome, QuestionError) and (
            answered := self._try(reading, reading.outcome.answer)
        ):
            reading = answered
        return reading

    def _try(self, reading: _Reading, answer: Answer) -> _Reading | None:
        options = replace(reading.options, **answer)
        if options in self.tried or len(self.tried) > _MOST_TRIALS:
            return None
        self.tried.append(options)
        return _attempt(self.source, options)
