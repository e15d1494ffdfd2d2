"""A total's covariates: amounts are added, and the rest averaged by the parts' sizes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from taef.forecast.totals.timeline import Timeline, ticks_of
from taef.series import Covariate, Series
from taef.series.arrays import Floats, Ints

_LEAST_WEIGHT = 1e-200  # so that parts which have sold nothing yet still have an average


class CovariateTotals:
    """`rows_of_parts` gives each part's totals, and `shape` is (totals, steps)."""

    def __init__(
        self,
        parts: Sequence[Series],
        rows_of_parts: Ints,
        shape: tuple[int, ...],
        timeline: Timeline,
        earlier: Series | None,
        origin: int,
    ) -> None:
        """An `earlier` total settles which columns are added, since its fit relies on that.

        Known columns are shown ahead of their steps, so no value from `origin` on may weigh them.
        """
        self._origin = origin
        self._parts, self._rows, self._shape, self._timeline = parts, rows_of_parts, shape, timeline
        added = {column.name: column.summed for column in earlier.covariates} if earlier else {}
        by_name = [{column.name: column for column in part.covariates} for part in parts]
        self._covariates = [
            self._combined([columns[name] for columns in by_name], added.get(name))
            for name in by_name[0]
            if all(name in columns for columns in by_name)  # and not a part that is also an input
        ]

    def of(self, row: int, first: int) -> tuple[Covariate, ...]:
        return tuple(
            replace(covariate, values=covariate.values[row, first:])
            for covariate in self._covariates
        )

    def _combined(self, columns: list[Covariate], summed: bool | None) -> Covariate:
        """With a row of values for each total."""
        if any(column.categories for column in columns):
            return self._commonest(columns)
        summed = self._is_an_amount(columns) if summed is None else summed
        sums, weights = np.zeros(self._shape), np.zeros(self._shape)
        for _, cells, values, sizes in self._placed(columns):
            sums[cells] += values if summed else values * sizes
            weights[cells] += sizes
        with np.errstate(invalid="ignore"):
            values = np.where(weights > 0, sums, np.nan) if summed else sums / weights
        if not summed:  # rounding must not make a column that all parts share seem to move
            for _, cells, given, _ in self._placed(columns):
                values[cells] = np.where(
                    np.isclose(values[cells], given, 1e-12, 0), given, values[cells]
                )
        return replace(columns[0], values=values, summed=summed)

    def _commonest(self, columns: list[Covariate]) -> Covariate:
        """By a running vote, which finds the category that most of the volume has, if one does."""
        names = list(dict.fromkeys(name for column in columns for name in column.categories))
        leaders, leads = np.full(self._shape, np.nan), np.zeros(self._shape)
        for column, cells, values, sizes in self._placed(columns):
            codes = np.array([names.index(name) for name in column.categories])[values.astype(int)]
            lead = leads[cells] + np.where(leaders[cells] == codes, sizes, -sizes)
            leaders[cells], leads[cells] = np.where(lead < 0, codes, leaders[cells]), np.abs(lead)
        return replace(columns[0], values=leaders, categories=tuple(names))

    def _placed(
        self, columns: list[Covariate]
    ) -> Iterator[tuple[Covariate, tuple[Ints, Ints], Floats, Floats]]:
        """For each part: the totals' cells that it has values for, those, and its size by then."""
        for part, rows, column in zip(self._parts, self._rows, columns, strict=True):
            steps = ticks_of(part) - self._timeline.start
            given = np.isfinite(column.values) & (steps >= 0) & (steps < self._shape[1])
            if given.any():
                cells = rows[:, None], steps[given]
                hidden = column.known & (steps + self._timeline.start >= self._origin)
                sizes = _sizes(np.where(hidden, np.nan, part.values))
                yield column, cells, column.values[given], sizes[given]

    def _is_an_amount(self, columns: list[Covariate]) -> bool:
        """Visits grow with a part's size, and a price does not. No test period is looked at."""
        middle = min((self._timeline.start + self._timeline.end) // 2, self._origin - 1)
        means = []
        for part, column in zip(self._parts, columns, strict=True):
            early = np.isfinite(column.values + part.values) & (ticks_of(part) <= middle)
            values, sales = column.values[early], part.values[early]
            if early.any() and values.min() >= 0 and values.max() > 1 and sales.mean() > 0:
                means.append((values.mean(), sales.mean()))
        if len(means) < max(len(columns) // 10, 2):
            return False
        amounts, sizes = np.log(means).T
        return bool(np.var(amounts - sizes) < np.var(amounts))


def _sizes(values: Floats) -> Floats:
    """At each step, the mean size of the values before it."""
    real = np.isfinite(values)
    running = np.cumsum(np.where(real, np.abs(values), 0)) / np.maximum(np.cumsum(real), 1)
    return np.maximum(np.append(0, running[:-1]), _LEAST_WEIGHT)
