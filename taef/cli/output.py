"""What the commands print."""

import json
import sys
from collections.abc import Sequence
from itertools import islice
from typing import TYPE_CHECKING, Any

from taef.report.printable import printable
from taef.series.notes import Note, tally

if TYPE_CHECKING:
    from taef.forecast.totals import Override
    from taef.report.review import Review

LEADERBOARD, REPORT = "leaderboard.csv", "report.html"
_NEEDS_A_LOOK = 3  # the exit code
_REASONS_SHOWN = 10


def check(review: "Review", left_out: Sequence["Override"]) -> int:
    """Name the series that a person should look at, and return the exit code."""
    reasons = {
        one.id: f"the override {one} was left out, as its time has gone by" for one in left_out
    }
    if not (reasons := reasons | review.needs_a_look):
        return 0
    say(f"{len(reasons):,} series {'needs' if len(reasons) == 1 else 'need'} a look:")
    for id_, reason in islice(reasons.items(), _REASONS_SHOWN):
        say(f"  {id_}: {reason}")
    return _NEEDS_A_LOOK


def warn(notes_by_series: list[tuple[Note, ...]]) -> None:
    if message := tally(notes_by_series):
        say(f"Warning: {message}")


def say(*lines: str) -> None:
    for line in lines:
        print(printable(line), file=sys.stderr)


def print_json(content: Any) -> None:
    print(json.dumps(content, indent=2, allow_nan=False))
