"""The report of a run of forecasts, gathered one result at a time in bounded memory."""

import base64
import json
import math
import time
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from taef.ensemble.result import Result
from taef.ensemble.validation.isolation import Failure
from taef.forecast.explanation import needs_what_ifs
from taef.forecast.totals import JointForecast, Over
from taef.learners.threads import one_blas_thread
from taef.report import page
from taef.report.breakdown import moving_parts
from taef.report.dates import page_times
from taef.report.page_data import page_data
from taef.report.printable import printable
from taef.report.record import Record
from taef.report.responses import main_drivers
from taef.report.review import MISSES_HEADING, Review
from taef.report.rows import Row, key_of, row_of, size_of
from taef.report.sections import forecast_table, sections_of
from taef.report.shortlist import Shortlist
from taef.report.tables import TextTable, and_more, paragraph
from taef.report.trust import Standing, lead_lines, standing_of, trust_of_many
from taef.report.view import SeriesView
from taef.report.views import Views
from taef.report.words import label, listed
from taef.series.notes import STATUSES, Note, statuses

# In bytes. The page holds the rows kept, and then as many packed views as there is room for.
_PAGE_DATA, _ROWS_KEPT, _VIEWS_KEPT = 24_500_000, 15_000_000, 80_000_000
_MOST_VIEWS = 10_000  # about as many as the page has room for
_VIEWS_PER_BLOCK = 50  # views pack well together, and the browser unpacks a block at a time
_STEPS_PRINTED, _SERIES_PRINTED, _PARTS_NAMED = 24, 10, 4
_STEPS_WITHOUT_SCRIPTS, _SERIES_WITHOUT_SCRIPTS = 400, 100
_SERIES_WITH_WHAT_IFS = 500  # each takes a few forecasts by every member
_CLEAR_MOVE = 0.05  # of a forecast's size
_TOO_SMALL = Failure(
    f"the report does so for the {_SERIES_WITH_WHAT_IFS} largest series, and --explain for all"
)
_OUT_OF_TIME = Failure("the time limit left no room for it")


class ForecastReport:
    """Where there is no room for every series, the largest are kept. Their order has no effect."""

    def __init__(
        self,
        results: Iterable[Result] = (),
        *,
        review: Review | None = None,
        distribution: JointForecast | None = None,
        over: Over = None,
    ) -> None:
        """The numbers are the `distribution`'s, if it is given, and the page opens on `over`."""
        self._review, self._record = review, Record()
        self._views = Views(distribution, over, by_period=True)
        # Where the sizes are known beforehand, no view is drawn up only to be pushed out.
        self._least_charted = self._views.size_of_largest(_MOST_VIEWS)
        self.notes: dict[str, tuple[Note, ...]] = {}  # by id, of the series that have any
        self._rows: Shortlist[bytes] = Shortlist(_ROWS_KEPT)
        self._charts: Shortlist[bytes] = Shortlist(_VIEWS_KEPT)
        self._largest: Shortlist[SeriesView] = Shortlist(_SERIES_WITH_WHAT_IFS, lambda _: 1)
        self._standings: Counter[Standing] = Counter()
        self._statuses: Counter[str] = Counter()
        for view in self._views.unfitted():
            self._add(view)
        with one_blas_thread():  # once, and not for each series that is explained
            for result in results:
                self.add(result)

    def add(self, result: Result) -> None:
        earlier = self._review.earlier(result.series.id) if self._review else ()
        if not result.series.is_total:  # whose values its parts have counted
            self._record.add(result.series, earlier)
        for view in self._views.of(result, earlier):
            self._add(view)

    def _add(self, view: SeriesView) -> None:
        if view.notes:
            self.notes[view.id] = view.notes
        self._standings[standing_of(view)] += 1
        self._statuses.update(statuses(view.notes) or ["ok"])
        rank = -math.inf if view.level and not view.parents else -size_of(view), view.id
        if self._rows.wants(rank):
            self._rows.add(rank, page.script_json(row_of(view, self._views.over)))
        self._largest.add(rank, view)
        if self._least_charted and -rank[0] < self._least_charted:
            return
        if view.is_fitted and (self._charts.wants(rank) or self._largest.wants(rank)):
            view.explain(unless=_TOO_SMALL)
        if self._charts.wants(rank):
            self._charts.add(rank, page.script_json(page_data(view)))

    def text(self, details: bool = False) -> str:
        """The summary for the terminal."""
        largest = self._explained()
        if only := self._only(largest):
            return _text_of_one(only, self._views.over, details)
        table = self._table(_SERIES_PRINTED, details)
        rest = and_more(self._standings.total() - len(table.rows), "series, none of them larger")
        delays = map(paragraph, main_drivers(_fitted(largest)))
        return "\n\n".join([*map(paragraph, self._lead(largest)), f"{table}{rest}", *delays])

    def page(self, summary: str, deadline: float = math.inf) -> bytes:
        """Past the deadline its pictures and what-ifs are left out, and it says so."""
        rows = self._rows.records()
        room = _PAGE_DATA - sum(map(len, rows))
        largest, charts = self._explained(deadline), self._charts.records()[: len(rows)]
        for place, view in enumerate(largest[: len(charts)]):
            if view.is_fitted and needs_what_ifs(view.result):
                charts[place] = page.script_json(page_data(view))
        blocks, charted = _packed(charts, room)
        hierarchy, review = self._views.hierarchy, self._review
        contents = {
            "fields": Row._fields,
            "statuses": [[name, self._statuses[name]] for name in (*STATUSES, "ok")],
            "charted": charted,
            "needALook": list(map(key_of, review.needs_a_look)) if review else [],
            "review": review and _review_data(review),
            "viewsPerBlock": _VIEWS_PER_BLOCK,
            "levels": [label(level.name) for level in hierarchy.levels] if hierarchy else [],
            "periods": [
                [str(over), list(map(printable, notes))]
                for over, notes in self._views.periods.items()
            ],
            "over": str(self._views.over or ""),
            "notes": list(map(printable, self._views.notes)),
        }
        context: dict[str, Any] = {
            "summary": summary,
            "contents": page.script_json(contents).decode(),
            "rows": b",".join(rows).decode(),
            "blocks": blocks,
            "review": review.lines() if review else [],
        }
        if only := self._only(largest):
            return _page_of_one(only, self._views.over, deadline, context)
        return page.render(
            "many_series.html",
            total=self._standings.total(),
            listed=len(rows),
            charted=charted,
            lead=self._lead(largest),
            record=self._record.sections(),
            largest=self._table(_SERIES_WITHOUT_SCRIPTS, details=True),
            **context,
        )

    def _explained(self, deadline: float = math.inf) -> list[SeriesView]:
        """The largest series, with their parts. The first few also get their responses."""
        largest = self._largest.records()
        for view in _fitted(largest):
            if view.parts == _TOO_SMALL:
                view.explain(unless=_OUT_OF_TIME if time.monotonic() > deadline else None)
        for view in _fitted(largest[:_SERIES_PRINTED]):
            if time.monotonic() <= deadline:
                view.respond()
        return largest

    def _only(self, largest: list[SeriesView]) -> SeriesView | None:
        return largest[0] if self._standings.total() == 1 and largest[0].is_fitted else None

    def _lead(self, largest: list[SeriesView]) -> list[str]:
        moving = (moving_parts(view, _CLEAR_MOVE) for view in _fitted(largest))
        moves = Counter(
            part.name for parts in moving for part in parts if part.kind != "adjustment"
        )
        ranked = sorted(moves.items(), key=lambda pair: (-pair[1], pair[0]))[:_PARTS_NAMED]
        counts = [f"{label(name)} in {count:,} series" for name, count in ranked]
        lines = [trust_of_many(self._standings, reviewed=self._review is not None)]
        if counts:
            which = (
                "the" if len(largest) == self._standings.total() else f"the {len(largest)} largest"
            )
            lines.append(f"What most often moves {which} forecasts: {listed(counts)}.")
        return lines

    def _table(self, count: int, details: bool) -> TextTable:
        rows = [Row(*json.loads(record)) for record in self._rows.records()[:count]]
        header = ["series", "next", "forecast", "likely range", "status"]
        header += ["typical error", "error against simple rule"]
        cells = [
            [
                label(row.id),
                row.first_time,
                row.first,
                row.first_range,
                ", ".join(row.statuses) or "ok",
                row.error_text,
                row.ratio_text,
            ]
            for row in rows
        ]
        table = TextTable(header, "llrrlrl", cells)
        return table if details else table.first_columns(5)


def _review_data(review: Review) -> dict[str, Any]:
    misses = [
        [key_of(miss.id), int(page_times(miss.time)[0]), miss.where, miss.what]
        for miss in review.misses
    ]
    return {
        "scores": review.score_lines(),
        "heading": MISSES_HEADING,
        "misses": misses,
        "rest": review.other_lines(),
    }


def _fitted(views: list[SeriesView]) -> Iterator[SeriesView]:
    return (view for view in views if view.is_fitted)


def _packed(views: list[bytes], room: int) -> tuple[list[str], int]:
    """Blocks of views, deflated and in base64, and how many views they hold."""
    blocks: list[str] = []
    for start in range(0, len(views), _VIEWS_PER_BLOCK):
        block = b"[" + b",".join(views[start : start + _VIEWS_PER_BLOCK]) + b"]"
        packed = base64.b64encode(zlib.compress(block)).decode()
        room -= len(packed)
        if room < 0:
            return blocks, start
        blocks.append(packed)
    return blocks, len(views)


def _text_of_one(view: SeriesView, over: Over, details: bool) -> str:
    headline = view.by(over)
    table = forecast_table(headline, _STEPS_PRINTED)
    rest = and_more(headline.forecast.size - _STEPS_PRINTED, "in forecast.csv")
    parts = [paragraph(" ".join(lead_lines(view, over))), f"{table}{rest}"]
    for section in sections_of(view):
        # The notes, which have no table, have been given as a warning.
        if (section.folded and details) or (not section.folded and section.table):
            parts += map(paragraph, section.paragraphs)
            parts += [str(section.table)] if section.table else []
    if not details:
        parts.append("The report, or --details, shows the models behind it.")
    return "\n\n".join(parts)


def _page_of_one(view: SeriesView, over: Over, deadline: float, context: dict[str, Any]) -> bytes:
    from taef.report import pictures  # matplotlib is slow to import

    headline = view.by(over)
    return page.render(
        "one_series.html",
        name=label(view.id),
        lead=lead_lines(view, over),
        forecast=forecast_table(headline, _STEPS_WITHOUT_SCRIPTS),
        steps=headline.forecast.size,
        sections=sections_of(view),
        chart=pictures.of_forecast(view, deadline),
        response_pictures=pictures.of_responses(view, deadline),
        search_pictures=pictures.of_search(view.ensemble, deadline),
        **context,
    )
