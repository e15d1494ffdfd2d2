"""What the commands print and write."""

import json
import sys
from collections.abc import Sequence
from typing import Any

from taef.pipeline.notes import Note, tally
from taef.pipeline.result import Result
from taef.pipeline.tables import Columns, ForecastTable, leaderboard_frame
from taef.report.forecast_report import ForecastReport
from taef.report.printable import printable
from taef.report.spreadsheets import write_csv
from taef.runner.checkpoints import MODEL
from taef.runner.execution import Execution
from taef.runner.folder import OutputFolder

FORECAST, LEADERBOARD, REPORT = "forecast.csv", "leaderboard.csv", "report.html"
FORECAST_FILES = (FORECAST, LEADERBOARD, REPORT, MODEL)


def publish(
    folder: OutputFolder,
    results: Sequence[Result],
    columns: Columns,
    summary: str,
    how: Execution,
    details: bool,
) -> None:
    forecasts = ForecastTable(results, columns)
    folder.publish(FORECAST, lambda draft: write_csv(forecasts.frame(results), draft))
    folder.publish(LEADERBOARD, lambda draft: write_csv(leaderboard_frame(results), draft))
    report = ForecastReport(results)
    page = report.page(summary, how.deadline)
    folder.publish(REPORT, lambda draft: draft.write_bytes(page))
    warn([result.notes for result in results])
    print(report.text(details), end="\n\n")
    print(printable(f"Wrote {', '.join(FORECAST_FILES)} to {folder.path}"))


def warn(notes_by_series: list[tuple[Note, ...]]) -> None:
    if message := tally(notes_by_series):
        say(f"Warning: {message}")


def say(line: str) -> None:
    print(printable(line), file=sys.stderr)


def print_json(content: Any) -> None:
    print(json.dumps(content, indent=2, allow_nan=False))
