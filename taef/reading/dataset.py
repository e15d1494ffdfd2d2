"""Read any supported input as a dataset, check the result, and ask where it could be wrong."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from taef.errors import InputError
from taef.reading.account import accounted
from taef.reading.cells.availability import take_availability
from taef.reading.cells.covariates import covariates_of, take_covariates
from taef.reading.cells.table import Table, listed
from taef.reading.layouts.assembly import assemble
from taef.reading.layouts.attributes import static_columns
from taef.reading.layouts.cutting import cut_series
from taef.reading.layouts.repeated_files import without_repeated_rows
from taef.reading.layouts.roles import check_roles
from taef.reading.layouts.rows import Cut
from taef.reading.options import AUTOMATIC, ReadOptions, as_texts
from taef.reading.plausibility import FAR_AHEAD, UNDATED, objection_to, other_times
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
    objection: str | None  # the error, or what is odd about the result
    time: list[str]  # the columns that it took for the time
    rivals: list[Answer]  # other ways to read that


def _attempt(source: Source, options: ReadOptions, earlier: Sequence[Series] = ()) -> _Reading:
    table, time, rivals = None, [], []
    try:
        table, settled = source.open(options, shared_schema(earlier))
        cut = _cut(table, settled, earlier)
        time = [column.name for column in cut.schema.times]
        rivals = other_times(table, refused=False) if not earlier else []
        table.columns = []  # their cells may be most of the memory
        dataset = _dataset(cut, settled, earlier)
        return _Reading(options, dataset, objection_to(cut, dataset.series), time, rivals)
    except InputError as error:
        rivals = other_times(table, refused=True) if table and table.columns else rivals
        return _Reading(options, error, str(error), time, rivals)


def _cut(table: Table, options: ReadOptions, earlier: Sequence[Series]) -> Cut:
    check_roles(table, options)
    static = static_columns(table, options, earlier)
    covariates = take_covariates(table, options, covariates_of(earlier))
    covariates += take_availability(table, options, earlier)
    cut = remembering(cut_series(table, options, covariates, static), options)
    return without_repeated_rows(cut, options)


def _dataset(
    cut: Cut, options: ReadOptions, earlier: Sequence[Series], overlap: str | None = None
) -> Dataset:
    options = replace(options, overlap=overlap or options.overlap)
    cut, by_id = continuing(cut, earlier) if earlier else (cut, {})
    dataset = accounted(cut, *assemble(cut, options, by_id), are_new=bool(earlier))
    if earlier or not any(series.tally for series in dataset.series):
        return dataset
    return replace(dataset, as_new_rows=partial(_dataset, cut, options))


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
    if objection.startswith(FAR_AHEAD):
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
        for answer in reading.rivals:
            rival = as_texts(answer["time"]) != tuple(reading.time) and self._try(reading, answer)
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
