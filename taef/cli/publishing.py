"""Write a run's files to its folder: all of them, or none."""

import contextlib
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path

import pandas as pd

from taef.cli.output import LEADERBOARD, REPORT, say, warn
from taef.notes import Note
from taef.report.forecast_report import ForecastReport
from taef.report.printable import printable
from taef.report.review import Review
from taef.report.spreadsheets import write_csv
from taef.report.workbook import line_of, write_workbook
from taef.results.result import Result
from taef.runner.checkpoints import MODEL
from taef.runner.folder import OutputFolder, claim
from taef.runner.totalling import Totalled
from taef.tables import Columns, ForecastLayout, leaderboard_frame
from taef.tables.styles import styled

FORECAST, WORKBOOK, REVIEW = "forecast.csv", "forecast.xlsx", "review.json"
SAMPLES = "samples.csv"
_ALWAYS = (FORECAST, LEADERBOARD, REPORT, MODEL)
_BATCH = 100


@dataclass(frozen=True)
class Run:
    """`results` may be on disk: it is gone through more than once, and never held whole."""

    results: Iterable[Result]
    write_model: Callable[[Path], object]
    report: ForecastReport
    review: Review | None
    summary: str
    deadline: float
    sums: Totalled | None = None  # published in place of the results' own forecasts


@contextlib.contextmanager
def claim_folder(arguments: Namespace) -> Iterator[OutputFolder]:
    with claim(arguments.out, _ALWAYS, arguments.sources) as folder:
        if arguments.excel:
            folder.check_free(WORKBOOK)
        if arguments.samples is not None:
            folder.check_free(SAMPLES)
        yield folder


def publish(folder: OutputFolder, run: Run, columns: Columns, arguments: Namespace) -> None:
    folder.stage(MODEL, run.write_model)
    notes = _stage_tables(folder, run.results, None if run.sums else columns)
    _stage_sums(folder, run.sums, columns)
    page = run.report.page(run.summary, run.deadline)
    folder.stage(REPORT, lambda draft: draft.write_bytes(page))
    if arguments.excel:
        shown = run.sums.table.rows if run.sums else run.results
        lines = [line_of(result, columns) for result in shown]
        folder.stage(WORKBOOK, lambda draft: write_workbook(draft, lines, [run.summary]))
    else:
        folder.withdraw(WORKBOOK)
    _stage_review(folder, run.review)
    extras = [name for name in folder.commit() if name not in _ALWAYS]
    warn(notes)
    for note in run.sums.notes if run.sums else ():
        say(note)
    print(run.report.text(arguments.details), end="\n\n")
    print(printable(f"Wrote {', '.join([*_ALWAYS, *extras])} to {folder.path}"))


def _stage_tables(
    folder: OutputFolder, results: Iterable[Result], columns: Columns | None
) -> list[tuple[Note, ...]]:
    """With no `columns`, only the leaderboard."""
    layout = columns and ForecastLayout(results, columns)
    forecasts: list[pd.DataFrame] = []
    notes: list[tuple[Note, ...]] = []

    def write_leaderboard(draft: Path) -> None:
        """Gathers the forecasts and notes on the way, to read the results from disk only once."""
        with draft.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
            for batch in _batches(results):
                write_csv(leaderboard_frame(batch), file, header=not notes)
                notes.extend(result.notes for result in batch)
                forecasts.extend([layout.frame(batch)] if layout else [])

    folder.stage(LEADERBOARD, write_leaderboard)
    if layout is None:
        return notes
    # One frame, so that all its times are written in one form.
    whole = pd.concat([frame for frame in forecasts if len(frame)], ignore_index=True)
    forecasts.clear()
    folder.stage(FORECAST, lambda draft: write_csv(whole, draft))
    return notes


def _stage_sums(folder: OutputFolder, sums: Totalled | None, columns: Columns) -> None:
    def write(frame: pd.DataFrame, draft: Path) -> None:
        assert sums is not None
        write_csv(styled(frame.copy(deep=False), columns.style, sums.series, native=False), draft)

    if sums:
        folder.stage(FORECAST, partial(write, sums.frame))
    if sums and sums.samples is not None:
        folder.stage(SAMPLES, partial(write, sums.samples))
    else:
        folder.withdraw(SAMPLES)


def _stage_review(folder: OutputFolder, review: Review | None) -> None:
    """A user's own file may well have so common a name, and that must not stop the run."""
    if review is None:
        folder.withdraw(REVIEW)
    elif folder.is_users(REVIEW):
        say(f"Warning: {folder.path / REVIEW} is yours, and stays. Move it to get the review.")
    else:
        folder.stage(REVIEW, lambda draft: draft.write_text(review.to_json(), encoding="utf-8"))


def _batches(results: Iterable[Result]) -> Iterator[list[Result]]:
    remaining = iter(results)
    while batch := list(islice(remaining, _BATCH)):
        yield batch
