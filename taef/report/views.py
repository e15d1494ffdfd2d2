"""Each series' view, with the numbers of any sums and its place among the totals."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from taef.ensemble.result import Result
from taef.forecast.results import Loader, Results
from taef.forecast.tables.record import Issued
from taef.forecast.totals import JointForecast, Over, Sums, SumsTable, periods_for
from taef.report.review import Review
from taef.report.view import PartForecasts, SeriesView

Address = tuple[int | None, str]  # of a view: the place of the result that it shows, and its id


class Subject(NamedTuple):
    """All that a view is made from, which can be sent to a worker."""

    id: str
    loader: Loader
    earlier: Sequence[Issued]
    sums: Mapping[Over, Sums] | None
    level: str = ""
    parents: Sequence[str] = ()
    splits: Mapping[str, Mapping[Over, PartForecasts]] = {}

    def view(self) -> SeriesView:
        result = self.loader()
        if result.series.id != self.id:
            result = replace(result, series=replace(result.series, id=self.id))
        shown = result.has_forecast or result.series.is_total
        view = SeriesView(result, self.earlier, self.sums if shown else None)
        view.level, view.parents, view.splits = self.level, self.parents, self.splits
        return view


class Views:
    """Gives each result its view, with the numbers of any distribution in place of its own."""

    def __init__(
        self,
        results: Results,
        distribution: JointForecast | None,
        over: Over = None,
        *,
        by_period: bool = False,
        review: Review | None = None,
    ) -> None:
        """`by_period` also sums a hierarchy by every calendar period."""
        self._results, self._review = results, review
        self.hierarchy, self.over = distribution.hierarchy if distribution else None, over
        tables: dict[Over, SumsTable] = {}
        self.notes: list[str] = []
        if distribution:
            periods = periods_for(distribution.series[0]) if by_period and self.hierarchy else []
            tables = distribution.sums_by(list(dict.fromkeys([None, *periods, over])))
            self.notes = [*distribution.notes, *tables[None].notes]
        self.periods = {
            over: [note for note in table.notes if note not in self.notes]
            for over, table in tables.items()
            if over is not None
        }
        self._sums: dict[str, dict[Over, Sums]] = defaultdict(dict)
        for period, table in tables.items():
            for sums in table.rows:
                if sums.forecast.size:
                    self._sums[sums.series.id][period] = sums
        self._twins = self._totals_by_twin()

    def __len__(self) -> int:
        return len(self._results.series) + sum(map(len, self._twins.values()))

    def __iter__(self) -> Iterator[Address]:
        """A total of products with no history has no result. One like its twin shows that one's."""
        yield from ((None, id_) for id_ in self._twins.get(None, ()))
        for place, series in enumerate(self._results.series):
            yield from ((place, id_) for id_ in (series.id, *self._twins.get(series.id, ())))

    def subject(self, address: Address, *, split: bool = False) -> Subject:
        """If `split`, a total comes with its parts' forecasts."""
        (place, id_), hierarchy = address, self.hierarchy
        if place is None:
            subject = Subject(
                id_, partial(Result, self._sums[id_][None].series), (), self._sums[id_]
            )
        else:
            earlier = self._review.earlier(self._results.series[place].id) if self._review else ()
            subject = Subject(id_, self._results.loader(place), earlier, self._sums.get(id_))
        if not (hierarchy and id_ in hierarchy.row_of):
            return subject
        finer = (
            hierarchy.children(id_) if split and hierarchy.row_of[id_] < hierarchy.totals else {}
        )
        splits = {level: self._splits(ids) for level, ids in finer.items()}
        level, parents = hierarchy.level_of(id_), hierarchy.parents(id_)
        return subject._replace(level=level, parents=parents, splits=splits)

    def _splits(self, ids: list[str]) -> dict[Over, PartForecasts]:
        return {
            over: PartForecasts(ids, np.array([self._sums[id_][over].forecast for id_ in ids]))
            for over in self._sums[ids[0]]
        }

    def _totals_by_twin(self) -> dict[str | None, list[str]]:
        twins = defaultdict(list)
        if hierarchy := self.hierarchy:
            parts = (self._sums[id_][None].series for id_ in hierarchy.ids[hierarchy.totals :])
            has_values = np.array([part.has_values for part in parts])
            for row, twin in enumerate(hierarchy.twins(has_values)):
                if twin != row:
                    twins[None if twin is None else hierarchy.ids[twin]].append(hierarchy.ids[row])
        return twins
