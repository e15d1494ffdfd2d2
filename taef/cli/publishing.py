"""Write a run's files to its folder: all of them, or none."""

import contextlib
import tempfile
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from taef.cli.output import LEADERBOARD, REPORT, say, warn
from taef.ensemble.config import Config
from taef.ensemble.result import Result
from taef.errors import InputError
from taef.forecast.forecast import Forecast
from taef.forecast.results import Results
from taef.forecast.tables import leaderboard_frame
from taef.forecast.tables.record import TrackRecord
from taef.forecast.totals import Override
from taef.report.forecast_report import ForecastReport
from taef.report.issued import explanation_of, responses_of
from taef.report.printable import printable
from taef.report.review import Review
from taef.report.spreadsheets import csv_piece, write_csv, write_pieces
from taef.report.workbook import write_workbook
from taef.runner.checkpoints import MODEL
from taef.runner.folder import OutputFolder, claim
from taef.runner.kept_overrides import FORECAST, IN_FORCE, WORKBOOK, in_force_frame, with_kept
from taef.series import Series
from taef.series.notes import plural

REVIEW, SAMPLES, EXPLANATION = "review.json", "samples.csv", "explanation.csv"
RESPONSES = "responses.csv"
_ALWAYS = (FORECAST, LEADERBOARD, REPORT, MODEL)
_Writer = Callable[[Path], object]


@dataclass(frozen=True)
class Run:
    forecast: Forecast
    record: TrackRecord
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
        *[EXPLANATION, RESPONSES] * arguments.explain,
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


def overrides_in(
    folder: OutputFolder,
    given: list[Override] | None,
    series: Sequence[Series],
    config: Config,
    arguments: Namespace,
    other_data: bool,
) -> list[Override] | None:
    """Those given, with those in force there, unless the folder's were made for `other_data`."""
    if other_data and (folder.path / IN_FORCE).is_file():
        say(f"The folder's overrides were of other data. They are in {folder.keep_copy(IN_FORCE)}.")
    if other_data:
        return given
    overrides, removed = with_kept(folder, given, arguments.overrides, series, config)
    if removed:
        count = plural(len(removed), "override")
        say(f"Removed {count} that {arguments.overrides} no longer has, such as {removed[0]}.")
    return overrides


def publish(folder: OutputFolder, run: Run, arguments: Namespace) -> None:
    forecast = run.forecast
    folder.stage(MODEL, run.write_model)
    folder.stage(FORECAST, partial(_write_forecast, forecast))
    folder.stage(LEADERBOARD, partial(_write_leaderboard, forecast.results))
    folder.stage(
        REPORT, lambda draft: draft.write_bytes(run.report.page(run.summary, run.deadline))
    )
    if (folder.path / IN_FORCE).is_file():
        folder.adopt(IN_FORCE)  # it has been read, with any edits
    for name, write in _optional_files(folder, run, arguments):
        if write:
            folder.stage(name, write)
        else:
            folder.withdraw(name)  # an earlier run's would not agree with the other files
    if arguments.excel and folder.is_users(WORKBOOK) and _reads_workbook(arguments):
        say(f"Your edited workbook is kept as {folder.keep_copy(WORKBOOK)}.")
        folder.adopt(WORKBOOK)
    extras = [name for name in folder.commit() if name not in _ALWAYS]
    warn([run.report.notes.get(series.id, ()) for series in forecast.series])
    say(*forecast.notes)
    if forecast.in_force:
        count = plural(len(forecast.in_force), "override")
        say(f"{folder.path / IN_FORCE} keeps the {count} in force for later runs.")
    print(run.report.text(arguments.details), end="\n\n")
    print(printable(f"Wrote {', '.join([*_ALWAYS, *extras])} to {folder.path}"))


def _optional_files(
    folder: OutputFolder, run: Run, arguments: Namespace
) -> Iterator[tuple[str, _Writer | None]]:
    def workbook(draft: Path) -> None:
        write_workbook(draft, run.forecast, run.record, run.report.notes, run.summary)

    in_force = run.forecast.in_force
    yield WORKBOOK, workbook if arguments.excel else None
    yield IN_FORCE, partial(write_csv, in_force_frame(in_force)) if in_force else None
    yield SAMPLES, None if arguments.samples is None else partial(write_csv, run.forecast.samples())
    parts = explanation_of(run.forecast) if arguments.explain else None
    yield EXPLANATION, None if parts is None else partial(write_csv, parts)
    found = responses_of(run.forecast) if arguments.explain else None
    yield RESPONSES, None if found is None else partial(write_csv, found)
    if run.review and folder.is_users(REVIEW):  # so common a name must not stop the run
        say(f"Warning: {folder.path / REVIEW} is yours, and stays. Move it to get the review.")
    else:
        yield REVIEW, partial(_write_review, run.review) if run.review else None


def _reads_workbook(arguments: Namespace) -> bool:
    given = arguments.overrides and Path(arguments.overrides).resolve()
    return bool(given == (arguments.out / WORKBOOK).resolve())


def _write_forecast(forecast: Forecast, draft: Path) -> None:
    with tempfile.TemporaryFile(dir=draft.parent) as scratch:
        pieces, times = forecast.pieces(scratch)
        write_csv(pieces, draft, times, forecast.results.map_batches)


def _write_review(review: Review, draft: Path) -> None:
    draft.write_text(review.to_json(), encoding="utf-8")


def _write_leaderboard(results: Results, draft: Path) -> None:
    write_pieces(results.in_batches(partial(_leaderboard_piece, results.series[0].id)), draft)


def _leaderboard_piece(first_id: str, batch: list[Result]) -> str:
    return csv_piece(leaderboard_frame(batch), first=batch[0].series.id == first_id)
