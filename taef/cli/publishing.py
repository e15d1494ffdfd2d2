"""Write a run's files to its folder: all of them, or none."""

import contextlib
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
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
from taef.tables import Columns, ForecastLayout, leaderboard_frame

FORECAST, WORKBOOK, REVIEW = "forecast.csv", "forecast.xlsx", "review.json"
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


@contextlib.contextmanager
def claim_folder(arguments: Namespace) -> Iterator[OutputFolder]:
    with claim(arguments.out, _ALWAYS, arguments.sources) as folder:
        if arguments.excel:
            folder.check_free(WORKBOOK)
        yield folder


def publish(folder: OutputFolder, run: Run, columns: Columns, arguments: Namespace) -> None:
    folder.stage(MODEL, run.write_model)
    notes = _stage_tables(folder, run.results, columns)
    page = run.report.page(run.summary, run.deadline)
    folder.stage(REPORT, lambda draft: draft.write_bytes(page))
    if arguments.excel:
        lines = [line_of(result, columns) for result in run.results]
        folder.stage(WORKBOOK, lambda draft: write_workbook(draft, lines, [run.summary]))
    else:
        folder.withdraw(WORKBOOK)
    _stage_review(folder, run.review)
    extras = [name for name in folder.commit() if name not in _ALWAYS]
    warn(notes)
    print(run.report.text(arguments.details), end="\n\n")
    print(printable(f"Wrote {', '.join([*_ALWAYS, *extras])} to {folder.path}"))


def _stage_tables(
    folder: OutputFolder, results: Iterable[Result], columns: Columns
) -> list[tuple[Note, ...]]:
    layout = ForecastLayout(results, columns)
    forecasts: list[pd.DataFrame] = []
    notes: list[tuple[Note, ...]] = []

    def write_leaderboard(draft: Path) -> None:
        """Gathers the forecasts and notes on the way, to read the results from disk only once."""
        with draft.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
            for batch in _batches(results):
                write_csv(leaderboard_frame(batch), file, header=not notes)
                notes.extend(result.notes for result in batch)
                forecasts.append(layout.frame(batch))

    folder.stage(LEADERBOARD, write_leaderboard)
    # One frame, so that all its times are written in one form.
    whole = pd.concat([frame for frame in forecasts if len(frame)], ignore_index=True)
    forecasts.clear()
    folder.stage(FORECAST, lambda draft: write_csv(whole, draft))
    return notes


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
