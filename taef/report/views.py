"""Each series' view, with the numbers of any sums and its place among the totals."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from taef.ensemble.result import Result
from taef.forecast.tables.record import Issued
from taef.forecast.totals import JointForecast, Over, Sums, SumsTable, periods_for
from taef.report.view import SeriesView


class Views:
    """Gives each result its view, with the numbers of any distribution in place of its own."""

    def __init__(
        self, distribution: JointForecast | None, over: Over = None, by_period: bool = False
    ) -> None:
        """`by_period` also sums a hierarchy by every calendar period."""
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

    def of(self, result: Result, earlier: Sequence[Issued] = ()) -> Iterator[SeriesView]:
        """Its own, and those of the totals that have the same history, and so no fit of theirs."""
        shown = self._sums if result.has_forecast else {}
        twins = self._twins.get(result.series.id, ())
        for each in result, *(replace(result, series=replace(result.series, id=i)) for i in twins):
            yield self._placed(SeriesView(each, earlier, shown.get(each.series.id)))

    def unfitted(self) -> Iterator[SeriesView]:
        """The totals of products that have no history yet."""
        for sums in (self._sums[id_] for id_ in self._twins.get(None, ())):
            yield self._placed(SeriesView(Result(sums[None].series), sums=sums))

    def size_of_largest(self, count: int) -> float:
        """A size that only so many forecasts exceed. It is 0 if they are yet to come."""
        sizes = sorted(np.abs(sums[None].forecast).mean() for sums in self._sums.values())
        return float(sizes[-count - 1] + sizes[-count]) / 2 if len(sizes) > count else 0.0

    def _placed(self, view: SeriesView) -> SeriesView:
        if (hierarchy := self.hierarchy) and view.id in hierarchy.row_of:
            view.level, view.parents = hierarchy.level_of(view.id), hierarchy.parents(view.id)
            if hierarchy.row_of[view.id] < hierarchy.totals:
                for level, ids in hierarchy.children(view.id).items():
                    view.splits[level] = [self._sums[id_] for id_ in ids]
        return view

    def _totals_by_twin(self) -> dict[str | None, list[str]]:
        twins = defaultdict(list)
        if hierarchy := self.hierarchy:
            parts = (self._sums[id_][None].series for id_ in hierarchy.ids[hierarchy.totals :])
            has_values = np.array([part.present.size > 0 for part in parts])
            for row, twin in enumerate(hierarchy.twins(has_values)):
                if twin != row:
                    twins[None if twin is None else hierarchy.ids[twin]].append(hierarchy.ids[row])
        return twins
