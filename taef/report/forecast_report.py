"""The report of a run of forecasts, gathered one result at a time in bounded memory."""

import base64
import json
import math
import zlib
from collections import Counter
from collections.abc import Iterable
from typing import Any

from taef.notes import STATUSES
from taef.report import page
from taef.report.entries import Row, row_of, view_of
from taef.report.outlook import Outlook
from taef.report.review import Review
from taef.report.sections import forecast_table, helped, sections_of
from taef.report.shortlist import Shortlist
from taef.report.tables import Table, and_more, paragraph
from taef.report.trust import Standing, lead, standing_of, trust_of_many
from taef.report.words import label, listed
from taef.results.result import Result

# In bytes. The page holds the rows kept, and then as many packed views as there is room for.
_PAGE_DATA, _ROWS_KEPT, _VIEWS_KEPT = 24_500_000, 15_000_000, 80_000_000
_VIEWS_PER_BLOCK = 50  # views pack well together, and the browser unpacks a block at a time
_STEPS_PRINTED, _SERIES_PRINTED, _INPUTS_NAMED = 24, 10, 4
_STEPS_WITHOUT_SCRIPTS, _SERIES_WITHOUT_SCRIPTS = 400, 100


class ForecastReport:
    """Where there is no room for every series, the largest are kept. Their order has no effect."""

    def __init__(self, results: Iterable[Result] = (), *, review: Review | None = None) -> None:
        self._review = review
        self._rows, self._views = Shortlist(_ROWS_KEPT), Shortlist(_VIEWS_KEPT)
        self._standings: Counter[Standing] = Counter()
        self._statuses: Counter[str] = Counter()
        self._helpful_inputs: Counter[str] = Counter()
        self._only: Outlook | None = None
        for result in results:
            self.add(result)

    def add(self, result: Result) -> None:
        outlook = Outlook(result) if result.ensemble else None
        self._only = None if self._standings else outlook
        row = row_of(result, outlook)
        self._standings[standing_of(outlook) if outlook else "no forecast"] += 1
        self._statuses.update(row.statuses or ["ok"])
        if outlook:
            self._helpful_inputs.update(one.name for one in outlook.ensemble.drivers if helped(one))
        rank = -row.size, result.series.id
        self._rows.add(rank, page.script_json(row))
        if self._views.wants(rank):
            self._views.add(rank, page.script_json(view_of(result, outlook)))

    def text(self, details: bool = False) -> str:
        """The summary for the terminal."""
        if self._only:
            return _text_of_one(self._only, details)
        table = self._largest(_SERIES_PRINTED, details)
        rest = and_more(self._standings.total() - len(table.rows), "series, none of them larger")
        return "\n\n".join([*map(paragraph, self._lead()), f"{table}{rest}"])

    def page(self, summary: str, deadline: float = math.inf) -> bytes:
        """The HTML page. Past the deadline its pictures are left out, and it says so."""
        rows = self._rows.records()
        room = _PAGE_DATA - sum(map(len, rows))
        blocks, charted = _packed(self._views.records()[: len(rows)], room)
        contents = {
            "fields": Row._fields,
            "statuses": [[one, self._statuses[one]] for one in (*STATUSES, "ok")],
            "charted": charted,
            "viewsPerBlock": _VIEWS_PER_BLOCK,
        }
        context: dict[str, Any] = {
            "summary": summary,
            "contents": page.script_json(contents).decode(),
            "rows": b",".join(rows).decode(),
            "blocks": blocks,
        }
        if self._only:
            return _page_of_one(self._only, deadline, context)
        return page.render(
            "many_series.html",
            total=self._standings.total(),
            listed=len(rows),
            charted=charted,
            lead=self._lead(),
            largest=self._largest(_SERIES_WITHOUT_SCRIPTS, details=True),
            **context,
        )

    def _lead(self) -> list[str]:
        ranked = sorted(self._helpful_inputs.items(), key=lambda pair: (-pair[1], pair[0]))
        inputs = [f"{label(name)} in {count:,} series" for name, count in ranked[:_INPUTS_NAMED]]
        helpful = [f"The inputs that most often cut the error: {listed(inputs)}."] if inputs else []
        return [trust_of_many(self._standings), *helpful]

    def _largest(self, count: int, details: bool) -> Table:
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
        table = Table(header, "llrrlrl", cells)
        return table if details else table.first_columns(5)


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


def _text_of_one(outlook: Outlook, details: bool) -> str:
    table = forecast_table(outlook, _STEPS_PRINTED)
    rest = and_more(outlook.result.forecast.size - _STEPS_PRINTED, "in forecast.csv")
    parts = [paragraph(lead(outlook)), f"{table}{rest}"]
    for section in sections_of(outlook):
        # The notes, which have no table, have been given as a warning.
        if (section.folded and details) or (not section.folded and section.table):
            parts += map(paragraph, section.paragraphs)
            parts += [str(section.table)] if section.table else []
    if not details:
        parts.append("The report, or --details, shows the models behind it.")
    return "\n\n".join(parts)


def _page_of_one(outlook: Outlook, deadline: float, context: dict[str, Any]) -> bytes:
    from taef.report import pictures  # matplotlib is slow to import

    result = outlook.result
    return page.render(
        "one_series.html",
        name=label(result.series.id),
        lead=lead(outlook),
        forecast=forecast_table(outlook, _STEPS_WITHOUT_SCRIPTS),
        steps=result.forecast.size,
        sections=sections_of(outlook),
        chart=pictures.of_forecast(result, deadline),
        search_pictures=pictures.of_search(outlook.ensemble, deadline),
        **context,
    )
