"""The report of a run of forecasts, gathered in bounded memory."""

import json
import math
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import takewhile
from typing import Any

from taef.ensemble.result import Result
from taef.forecast.results import Results
from taef.forecast.totals import JointForecast, Over
from taef.learners.threads import one_blas_thread
from taef.report import entries, page
from taef.report.dates import page_times
from taef.report.entries import Charts
from taef.report.printable import printable
from taef.report.record import RecordScores
from taef.report.responses import CAUTION
from taef.report.review import MISSES_HEADING, Review
from taef.report.rows import Row, key_of
from taef.report.sections import forecast_table, sections_of
from taef.report.shortlist import Shortlist
from taef.report.tables import TextTable, and_more, paragraph
from taef.report.trust import Standing, lead_lines, trust_of_many
from taef.report.view import SeriesView
from taef.report.views import Address, Subject, Views
from taef.report.words import label, listed
from taef.series.notes import STATUSES, Note, statuses

# In bytes. The page holds the rows kept, and then as many packed views as there is room for.
_PAGE_DATA, _ROWS_KEPT = 24_500_000, 15_000_000
_VIEWS_PER_BLOCK = 50
_STEPS_PRINTED, _SERIES_PRINTED, _PARTS_NAMED = 24, 10, 4
_STEPS_WITHOUT_SCRIPTS, _SERIES_WITHOUT_SCRIPTS = 400, 100


class ForecastReport:
    """Where there is no room for every series, the largest are kept. Their order has no effect."""

    def __init__(
        self,
        results: Iterable[Result],
        *,
        review: Review | None = None,
        distribution: JointForecast | None = None,
        over: Over = None,
    ) -> None:
        """The numbers are the `distribution`'s, if it is given, and the page opens on `over`."""
        results = Results.of(results)
        self._review, self._record, self._map = review, RecordScores(), results.mapper
        self._views = views = Views(results, distribution, over, by_period=True, review=review)
        for series in results.series:
            if review and not series.is_total:  # whose values its parts have counted
                self._record.add(series, review.earlier(series.id))
        self.notes: dict[str, tuple[Note, ...]] = {}  # by id, of the series that have any
        self._standings: Counter[Standing] = Counter()
        self._statuses: Counter[str] = Counter()
        rows: Shortlist[tuple[bytes, Address]] = Shortlist(_ROWS_KEPT, lambda kept: len(kept[0]))
        tasks = ((views.subject(address), rows.first_dropped) for address in views)
        made = self._map(partial(entries.entry_of, over), tasks, len(views))
        for address, entry in zip(views, made, strict=True):
            if entry.notes:
                self.notes[address[1]] = entry.notes
            self._standings[entry.standing] += 1
            self._statuses.update(statuses(entry.notes) or ["ok"])
            rows.add(entry.rank, (entry.row, address))
        self._rows, self._listed = zip(*rows.records(), strict=True)
        only = views.subject(self._listed[0]).view() if len(views) == 1 else None
        self._only = only if only and only.is_fitted else None
        self._blocks: list[Charts] | None = None

    def text(self, details: bool = False) -> str:
        """The summary for the terminal."""
        blocks = self._drawn()
        if self._only:
            return _text_of_one(self._only, self._views.over, details)
        table = self._table(_SERIES_PRINTED, details)
        rest = and_more(self._standings.total() - len(table.rows), "series, none of them larger")
        drivers = [line for block in blocks for line in block.drivers]
        delays = map(paragraph, [*drivers, CAUTION] if drivers else [])
        return "\n\n".join([*map(paragraph, self._lead()), f"{table}{rest}", *delays])

    def page(self, summary: str, deadline: float = math.inf) -> bytes:
        """Past the deadline its pictures and what-ifs are left out, and it says so."""
        rows, blocks = self._rows, [block.packed for block in self._drawn(deadline)]
        charted = min(len(blocks) * _VIEWS_PER_BLOCK, len(rows))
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
        if self._only:
            return _page_of_one(self._only, self._views.over, deadline, context)
        return page.render(
            "many_series.html",
            total=self._standings.total(),
            listed=len(rows),
            charted=charted,
            lead=self._lead(),
            record=self._record.sections(),
            largest=self._table(_SERIES_WITHOUT_SCRIPTS, details=True),
            **context,
        )

    def _drawn(self, deadline: float = math.inf) -> list[Charts]:
        """The views of as many of the largest series as the page has room for."""
        if self._blocks is None:
            with one_blas_thread():
                only = self._only and [entries.drawn([self._only], 0, deadline)]
                self._blocks = only or self._blocks_that_fit(deadline)
        return self._blocks

    def _blocks_that_fit(self, deadline: float) -> list[Charts]:
        blocks, room = [], _PAGE_DATA - sum(map(len, self._rows))
        firsts = range(0, len(self._listed), _VIEWS_PER_BLOCK)

        def tasks() -> Iterator[tuple[Sequence[Subject], int, float]]:
            for first in takewhile(lambda _: room >= 0, firsts):
                addresses = self._listed[first : first + _VIEWS_PER_BLOCK]
                subjects = [self._views.subject(address, split=True) for address in addresses]
                yield subjects, first, deadline - time.monotonic()

        for block in self._map(entries.block_of, tasks(), len(firsts)):
            if (room := room - len(block.packed)) >= 0:
                blocks.append(block)
        return blocks

    def _lead(self) -> list[str]:
        blocks, total = self._drawn(), self._standings.total()
        moves = Counter(name for block in blocks for name in block.moves)
        ranked = sorted(moves.items(), key=lambda pair: (-pair[1], pair[0]))[:_PARTS_NAMED]
        counts = [f"{label(name)} in {count:,} series" for name, count in ranked]
        lines = [trust_of_many(self._standings, reviewed=self._review is not None)]
        if counts:
            largest = min(entries.SERIES_WITH_WHAT_IFS, len(blocks) * _VIEWS_PER_BLOCK)
            which = "the" if largest >= total else f"the {largest} largest"
            lines.append(f"What most often moves {which} forecasts: {listed(counts)}.")
        return lines

    def _table(self, count: int, details: bool) -> TextTable:
        rows = [Row(*json.loads(record)) for record in self._rows[:count]]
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
