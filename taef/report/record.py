"""How the forecasts that were issued have fared, of one series or of many."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from taef.forecast.tables.record import Issued
from taef.forecast.tables.track import Score, score_terms
from taef.report.dates import plain_times
from taef.report.tables import Section, TextTable
from taef.report.words import percent
from taef.series import Series
from taef.series.arrays import Floats
from taef.series.calendars import date_index, zone_of
from taef.series.frequencies import step_noun
from taef.series.notes import plural

_FORECASTS_LISTED = 12
# The last step of each span of lead times, which double from there on.
_SPANS, _SPANS_OF_DAYS = (1, 2, 3, 6), (1, 2, 3, 7)


class RecordScores:
    """Scores by lead time and by forecast. Those of several series can be added."""

    def __init__(self) -> None:
        self._by_lead: dict[tuple[int, int], Floats] = {}  # by first and last step of the span
        self._by_forecast: dict[tuple[int, str], Floats] = {}  # by cutoff, and that in words
        self._longest_lead = 0
        self._nouns: set[str] = set()

    def add(self, series: Series, forecasts: Iterable[Issued]) -> None:
        noun = step_noun(series.calendar, "step")
        for issued in forecasts:
            terms = score_terms(series, issued)
            if not (leads := int(np.flatnonzero(terms[0]).max(initial=-1)) + 1):
                continue
            self._nouns.add(noun)
            self._longest_lead = max(self._longest_lead, leads)
            for span in _spans(leads, _SPANS_OF_DAYS if noun == "day" else _SPANS):
                sums = terms[:, span[0] - 1 : span[1]].sum(axis=1)
                self._by_lead[span] = self._by_lead.get(span, 0) + sums
            key = issued.cutoff, cutoff_text(series, issued)
            self._by_forecast[key] = self._by_forecast.get(key, 0) + terms.sum(axis=1)

    def sections(self) -> list[Section]:
        if not self._by_forecast:
            return []
        noun = next(iter(self._nouns)) if len(self._nouns) == 1 else "step"
        leads = [
            (self._span_text(*span, noun), sums) for span, sums in sorted(self._by_lead.items())
        ]
        latest = sorted(self._by_forecast.items(), reverse=True)[:_FORECASTS_LISTED]
        meaning = (
            "These judge the model's own forecasts. Errors are shares of the actual values, and "
            "a bias above zero means that the forecasts ran high. About 80% should fall in the "
            "likely range."
        )
        sections = [Section("Track record", [meaning], _table("ahead", leads))]
        if len(latest) > 1:
            table = _table("made with data to", [(when, sums) for (_, when), sums in latest])
            sections.append(Section("Track record, forecast by forecast", [], table))
        return sections

    def _span_text(self, first: int, last: int, noun: str) -> str:
        last = min(last, self._longest_lead)
        return f"{first} to {last} {noun}s" if last > first else plural(first, noun)


def cutoff_text(series: Series, issued: Issued) -> str:
    cutoff = np.array([issued.cutoff])
    zone = zone_of(series.times)
    return plain_times(date_index(cutoff, zone) if zone else cutoff, series.calendar)[0]


def _spans(leads: int, usual: tuple[int, ...]) -> list[tuple[int, int]]:
    ends = [0, *usual]
    while ends[-1] < leads:
        ends.append(2 * ends[-1])
    return [(end + 1, last) for end, last in pairwise(ends) if end < leads]


def _table(heading: str, groups: list[tuple[str, Floats]]) -> TextTable:
    scores = [(name, Score(*sums.tolist())) for name, sums in groups if sums[0]]

    def share(amount: float, score: Score) -> str:
        return percent(amount / score.size) if score.size else ""

    rows = [
        [
            name,
            f"{score.values:,.0f}",
            share(score.error, score),
            share(score.simple_error, score),
            f"{score.excess / score.size:+z,.0%}".replace("+0%", "0%") if score.size else "",
            percent(score.inside / score.values),
        ]
        for name, score in scores
    ]
    header = [heading, "values", "error", "simple rule's error", "bias", "in range"]
    adjusted = [
        share(score.adjusted_error, score) if score.overridden else "" for _, score in scores
    ]
    return TextTable(header, "lrrrrr", rows).with_column("error after overrides", adjusted, "r")
