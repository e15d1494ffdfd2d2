"""The one view of a series, from which the page, the terminal and the workbook all speak."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from taef.ensemble.result import Result
from taef.forecast.tables.record import Issued
from taef.forecast.totals import JointForecast, Over, Sums, SumsTable, periods_for
from taef.report.figures import Figures
from taef.report.fitted import FittedFigures, figures_of
from taef.series.notes import Note


@dataclass(frozen=True, eq=False)
class SeriesView:
    id: str
    notes: tuple[Note, ...]
    figures: Figures | None  # by step. None if it has no forecast
    sums: dict[Over, Sums] = field(default_factory=dict)  # by each longer period that has any
    over: Over = None  # the periods that the user asked for
    level: str = ""
    parents: Sequence[str] = ()
    # Of a total: for each level below it, its parts' sums.
    splits: dict[str, list[dict[Over, Sums]]] = field(default_factory=dict)

    @property
    def fitted(self) -> FittedFigures | None:
        """None too for a new product, or a total of such, which has no fit of its own."""
        return self.figures if isinstance(self.figures, FittedFigures) else None

    @cached_property
    def headline(self) -> Figures | None:
        """As in forecast.csv."""
        return Figures(self.sums[self.over], self.over) if self.over in self.sums else self.figures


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
        yield self._view(result.series.id, result, earlier)
        for id_ in self._twins.get(result.series.id, ()):
            yield self._view(id_, replace(result, series=replace(result.series, id=id_)), earlier)

    def unfitted(self) -> Iterator[SeriesView]:
        """The totals of products that have no history yet."""
        return (self._view(id_, None, ()) for id_ in self._twins.get(None, ()))

    def size_of_largest(self, count: int) -> float:
        """A size that only so many forecasts exceed. It is 0 if they are yet to come."""
        sizes = sorted(np.abs(sums[None].forecast).mean() for sums in self._sums.values())
        return float(sizes[-count - 1] + sizes[-count]) / 2 if len(sizes) > count else 0.0

    def _view(self, id_: str, result: Result | None, earlier: Sequence[Issued]) -> SeriesView:
        sums, notes = dict(self._sums.get(id_, {})), result.notes if result else ()
        steps = sums.pop(None, None)
        unfitted = Figures(steps) if steps and not result else None
        figures = figures_of(result, earlier, steps) if result else unfitted
        if figures and figures.overridden.any():
            notes += (Note("overridden", _overridden(figures)),)
        view = SeriesView(id_, notes, figures, sums if figures else {}, self.over)
        if self.hierarchy is None or id_ not in self.hierarchy.row_of:
            return view
        is_total = self.hierarchy.row_of[id_] < self.hierarchy.totals
        children = self.hierarchy.children(id_) if is_total else {}
        return replace(
            view,
            level=self.hierarchy.level_of(id_),
            parents=self.hierarchy.parents(id_),
            splits={level: [self._sums[part] for part in ids] for level, ids in children.items()},
        )

    def _totals_by_twin(self) -> dict[str | None, list[str]]:
        twins = defaultdict(list)
        if hierarchy := self.hierarchy:
            parts = (self._sums[id_][None].series for id_ in hierarchy.ids[hierarchy.totals :])
            has_values = np.array([part.present.size > 0 for part in parts])
            for row, twin in enumerate(hierarchy.twins(has_values)):
                if twin != row:
                    twins[None if twin is None else hierarchy.ids[twin]].append(hierarchy.ids[row])
        return twins


def _overridden(figures: Figures) -> str:
    change = figures.write_change(float((figures.forecast - figures.unadjusted).sum()))
    changed, steps = figures.overridden.sum(), figures.forecast.size
    return f"overrides change {changed:,} of its {steps:,} steps, by {change} in all"
