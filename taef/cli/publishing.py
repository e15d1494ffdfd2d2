"""Write a run's files to its folder: all of them, or none."""

import contextlib
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TextIO

from taef.cli.output import LEADERBOARD, REPORT, say, warn
from taef.ensemble.result import Result
from taef.errors import InputError
from taef.forecast.tables import leaderboard_frame
from taef.report.forecast_report import ForecastReport
from taef.report.issued import explanation_of
from taef.report.printable import printable
from taef.report.review import Review
from taef.report.spreadsheets import write_csv
from taef.report.workbook import write_workbook
from taef.runner.checkpoints import MODEL
from taef.runner.folder import OutputFolder, claim
from taef.runner.issuing import Forecast, batches
from taef.series.notes import Note

FORECAST, WORKBOOK, REVIEW = "forecast.csv", "forecast.xlsx", "review.json"
SAMPLES, EXPLANATION = "samples.csv", "explanation.csv"
_ALWAYS = (FORECAST, LEADERBOARD, REPORT, MODEL)
_Writer = Callable[[Path], object]


@dataclass(frozen=True)
class Run:
    forecast: Forecast
    write_model: _Writer
    report: ForecastReport
    review: Review | None
    summary: str
    deadline: float


@contextlib.contextmanager
def claim_folder(arguments: Namespace) -> Iterator[OutputFolder]:
    """Before any fit, so that a file in the way costs no time."""
    names = [
        *_ALWAYS,
        *[SAMPLES] * (arguments.samples is not None),
        *[EXPLANATION] * arguments.explain,
    ]
    with claim(arguments.out, names, arguments.sources) as folder:
        if arguments.excel or folder.is_ours(WORKBOOK):
            folder.check_closed(WORKBOOK)
        if arguments.excel and folder.is_users(WORKBOOK) and not _reads_workbook(arguments):
            raise InputError(
                f"{folder.path / WORKBOOK} exists, and taef did not write it or it has since been "
                "edited. If it holds your changes, pass it to --overrides. Otherwise move it."
            )
        yield folder


def publish(folder: OutputFolder, run: Run, arguments: Namespace) -> None:
    forecast = run.forecast
    notes: list[tuple[Note, ...]] = []
    folder.stage(MODEL, run.write_model)
    folder.stage(FORECAST, partial(write_csv, forecast.frame()))
    folder.stage(LEADERBOARD, partial(_write_leaderboard, forecast.results, notes))
    folder.stage(
        REPORT, lambda draft: draft.write_bytes(run.report.page(run.summary, run.deadline))
    )
    for name, write in _optional_files(folder, run, arguments):
        if write:
            folder.stage(name, write)
        else:
            folder.withdraw(name)  # an earlier run's would not agree with the other files
    if arguments.excel and folder.is_users(WORKBOOK) and _reads_workbook(arguments):
        say(f"Your edited workbook is kept as {folder.keep_copy(WORKBOOK)}.")
        folder.adopt(WORKBOOK)
    extras = [name for name in folder.commit() if name not in _ALWAYS]
    warn(notes)
    say(*forecast.sums.notes if forecast.sums else ())
    print(run.report.text(arguments.details), end="\n\n")
    print(printable(f"Wrote {', '.join([*_ALWAYS, *extras])} to {folder.path}"))


def _optional_files(
    folder: OutputFolder, run: Run, arguments: Namespace
) -> Iterator[tuple[str, _Writer | None]]:
    workbook = partial(write_workbook, forecast=run.forecast, summary=run.summary)
    yield WORKBOOK, workbook if arguments.excel else None
    yield SAMPLES, None if arguments.samples is None else partial(_write_samples, run.forecast)
    parts = explanation_of(run.forecast) if arguments.explain else None
    yield EXPLANATION, None if parts is None else partial(write_csv, parts)
    if run.review and folder.is_users(REVIEW):  # so common a name must not stop the run
        say(f"Warning: {folder.path / REVIEW} is yours, and stays. Move it to get the review.")
    else:
        yield REVIEW, partial(_write_review, run.review) if run.review else None


def _reads_workbook(arguments: Namespace) -> bool:
    given = arguments.overrides and Path(arguments.overrides).resolve()
    return bool(given == (arguments.out / WORKBOOK).resolve())


def _write_review(review: Review, draft: Path) -> None:
    draft.write_text(review.to_json(), encoding="utf-8")


def write_samples(forecast: Forecast, file: TextIO) -> None:
    for number, frame in enumerate(forecast.samples()):
        write_csv(frame, file, header=not number)


def _write_samples(forecast: Forecast, draft: Path) -> None:
    with _as_csv(draft) as file:
        write_samples(forecast, file)


def _as_csv(draft: Path) -> TextIO:
    return draft.open("w", encoding="utf-8", errors="backslashreplace", newline="")


def _write_leaderboard(
    results: Iterable[Result], notes: list[tuple[Note, ...]], draft: Path
) -> None:
    """Gathers the notes on the way, which saves reading the results from disk again."""
    with _as_csv(draft) as file:
        for batch in batches(results):
            write_csv(leaderboard_frame(batch), file, header=not notes)
            notes.extend(result.notes for result in batch)
