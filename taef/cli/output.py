"""What the commands print and write."""

import json
import sys
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from taef.notes import Note, tally
from taef.report.forecast_report import ForecastReport
from taef.report.printable import printable
from taef.report.spreadsheets import write_csv
from taef.results.result import Result
from taef.runner.checkpoints import MODEL
from taef.runner.folder import OutputFolder
from taef.tables import Columns, ForecastLayout, leaderboard_frame

FORECAST, LEADERBOARD, REPORT = "forecast.csv", "leaderboard.csv", "report.html"
FORECAST_FILES = (FORECAST, LEADERBOARD, REPORT, MODEL)
_BATCH = 100


def publish(
    folder: OutputFolder,
    results: Iterable[Result],
    *,
    report: ForecastReport,
    columns: Columns,
    summary: str,
    deadline: float,
    details: bool,
) -> None:
    """`results` may be on disk: it is gone through more than once, and never held whole."""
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

    folder.publish(LEADERBOARD, write_leaderboard)
    # One frame, so that all its times are written in one form.
    whole = pd.concat([frame for frame in forecasts if len(frame)], ignore_index=True)
    forecasts.clear()
    folder.publish(FORECAST, lambda draft: write_csv(whole, draft))
    page = report.page(summary, deadline)
    folder.publish(REPORT, lambda draft: draft.write_bytes(page))
    warn(notes)
    print(report.text(details), end="\n\n")
    print(printable(f"Wrote {', '.join(FORECAST_FILES)} to {folder.path}"))


def _batches(results: Iterable[Result]) -> Iterator[list[Result]]:
    remaining = iter(results)
    while batch := list(islice(remaining, _BATCH)):
        yield batch


def warn(notes_by_series: list[tuple[Note, ...]]) -> None:
    if message := tally(notes_by_series):
        say(f"Warning: {message}")


def say(line: str) -> None:
    print(printable(line), file=sys.stderr)


def print_json(content: Any) -> None:
    print(json.dumps(content, indent=2, allow_nan=False))
