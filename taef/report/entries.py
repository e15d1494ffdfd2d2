"""What each series adds to the report of many. Workers can make these, and they are small."""

import base64
import time
import zlib
from collections.abc import Sequence
from typing import NamedTuple

from taef.ensemble.validation.isolation import Failure
from taef.forecast.totals import Over
from taef.report import page
from taef.report.breakdown import moving_parts
from taef.report.page_data import page_data
from taef.report.responses import main_driver
from taef.report.rows import row_of, size_of
from taef.report.shortlist import Rank
from taef.report.trust import Standing, standing_of
from taef.report.view import SeriesView
from taef.report.views import Subject
from taef.series.notes import Note

SERIES_WITH_WHAT_IFS = 500  # each takes a few forecasts by every member
SERIES_WITH_RESPONSES = 10
_CLEAR_MOVE = 0.05  # of a forecast's size
_TOO_SMALL = Failure(
    f"the report does so for the {SERIES_WITH_WHAT_IFS} largest series, and --explain for all"
)
_OUT_OF_TIME = Failure("the time limit left no room for it")


class Entry(NamedTuple):
    rank: Rank  # the grand total first, and then the largest
    notes: tuple[Note, ...]
    standing: Standing
    row: bytes  # of the page's list


def entry_of(over: Over, task: tuple[Subject, Rank | None]) -> Entry:
    """The task's rank is the first that the list has no room for. From there on, rows are empty."""
    view, dropped = task[0].view(), task[1]
    rank = -float("inf") if view.level and not view.parents else -size_of(view), view.id
    row = page.script_json(row_of(view, over)) if dropped is None or rank < dropped else b""
    return Entry(rank, view.notes, standing_of(view), row)


class Charts(NamedTuple):
    """Views pack well together, and the browser unpacks a block at a time."""

    packed: str  # deflated, and in base64
    moves: list[str]  # for each of the largest series, the parts that clearly move its forecast
    drivers: list[str]  # a line for each of the first few that has one


def block_of(task: tuple[Sequence[Subject], int, float]) -> Charts:
    """The task also has the first one's place in the list, and the seconds left for what-ifs."""
    subjects, first, seconds = task
    return drawn([subject.view() for subject in subjects], first, time.monotonic() + seconds)


def drawn(views: Sequence[SeriesView], first: int, deadline: float) -> Charts:
    moves, drivers = [], []
    for place, view in enumerate(views, first):
        if view.is_fitted and place >= SERIES_WITH_WHAT_IFS:
            view.explain(unless=_TOO_SMALL)
        elif view.is_fitted:
            view.explain(unless=_OUT_OF_TIME if time.monotonic() > deadline else None)
            moving = moving_parts(view, _CLEAR_MOVE)
            moves += [part.name for part in moving if part.kind != "adjustment"]
    for view in views[: max(SERIES_WITH_RESPONSES - first, 0)]:
        if view.is_fitted and time.monotonic() <= deadline:
            view.respond()
            drivers += main_driver(view)
    data = page.script_json(list(map(page_data, views)))
    return Charts(base64.b64encode(zlib.compress(data)).decode(), moves, drivers)
