"""Read any supported input as a dataset, check the result, and ask where it could be wrong."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from taef.errors import InputError
from taef.reading.account import accounted
from taef.reading.cells.table import listed
from taef.reading.layouts.assembly import assemble
from taef.reading.layouts.cutting import cut_series
from taef.reading.layouts.rows import Cut
from taef.reading.layouts.sifting import without_repeated_rows
from taef.reading.options import AUTOMATIC, Answer, QuestionError, ReadOptions, as_texts, command
from taef.reading.plausibility import FAR_AHEAD, UNDATED, objection_to, other_times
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
        cut = remembering(cut_series(table, settled, earlier), settled)
        cut = without_repeated_rows(cut, settled)
        time = [column.name for column in cut.schema.times]
        rivals = other_times(table, refused=False) if not earlier else []
        table.columns = []  # their cells may be most of the memory
        dataset = _dataset(cut, settled, earlier)
        return _Reading(options, dataset, objection_to(cut, dataset.series), time, rivals)
    except InputError as error:
        rivals = other_times(table, refused=True) if table and table.columns else rivals
        return _Reading(options, error, str(error), time, rivals)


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
    outcome, tried = reading.outcome, [reading.options]
    found = last = _answered(reading, {}, source, tried)
    is_settled = isinstance(last.outcome, Dataset) and last.objection in (None, UNDATED)
    if last is reading or not is_settled:
        rivals = last.rivals if last.objection and reading.options.time is None else []
        rivals = [answer for answer in rivals if list(as_texts(answer["time"])) != last.time]
        trials = (_answered(last, answer, source, tried) for answer in rivals)
        found = next((trial for trial in trials if trial.objection is None), reading)
    advice = found is not reading and command(source.paths, found.options)
    if isinstance(outcome, InputError):
        lead = outcome.lead if isinstance(outcome, QuestionError) else "Another time reads:"
        return f"{outcome} {lead} {advice}" if advice else None
    is_far = str(reading.objection).startswith(FAR_AHEAD) and reading.options.time is None
    if not advice and not is_far:
        return None
    how = f"With {listed(reading.time)} as its time" if reading.time else "As it stands"
    keep = repr(",".join(reading.time)) if reading.time else "none"
    otherwise = f". This fits better: {advice}" if advice else ", or else write dates."
    return f"{how}, the table {reading.objection}. If that is right, pass --time {keep}{otherwise}"


def _answered(
    reading: _Reading, answer: Answer, source: Source, tried: list[ReadOptions]
) -> _Reading:
    """Read again with `answer`, and then with that of each question that follows."""
    if not answer and isinstance(reading.outcome, QuestionError):
        answer = reading.outcome.answer
    options = replace(reading.options, **answer)
    if options in tried or len(tried) > _MOST_TRIALS:
        return reading
    tried.append(options)
    return _answered(_attempt(source, options), {}, source, tried)
