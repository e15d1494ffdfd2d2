"""The joint forecast of series that share a calendar and a first step, with any totals of them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from taef.forecast.totals.base import Base, SharedErrors
from taef.forecast.totals.choosing import BOTTOM_UP, choose, weighing
from taef.forecast.totals.covariance import Correlation
from taef.forecast.totals.hierarchy import Hierarchy
from taef.forecast.totals.paths import Dependence, paths_by_step
from taef.forecast.totals.persistence import KINDS
from taef.forecast.totals.reconciling import mint_within
from taef.forecast.totals.summing import named_as_total
from taef.forecast.totals.tabulated import (
    PROBABILITIES,
    deviations_of,
    limits_of,
    moved,
    normal_deviations_of,
)
from taef.forecast.totals.timeline import Timeline
from taef.prepare.value_kind import ValueKind
from taef.series import Series
from taef.series.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Joint:
    """Only the parts have distributions. A total is their sum, and so always adds up."""

    series: Sequence[Series]  # a row each: the totals, and then the parts
    summing: sparse.csr_array  # (rows, parts)
    timeline: Timeline
    quantiles: Floats  # (parts, steps, PROBABILITIES), as each part was forecast alone
    kinds: Sequence[ValueKind]
    dependence: Dependence
    # As (parts, steps).
    means: Floats
    forecasts: Floats  # what is reported and overridden: the means, or else the medians
    unadjusted: Floats
    method: str = BOTTOM_UP
    year_starts: int = 1  # the month in which its years and quarters begin
    bygone: int = 0  # its first steps that lie before a common origin

    @classmethod
    def apart(cls, bases: Sequence[Base], *, of_means: bool, correlated: bool) -> Self:
        """Series with no totals. Unless they are `correlated`, only each one's own paths hold."""
        series, first, steps = [base.series for base in bases], bases[0].first, bases[0].mean.size
        quantiles, kinds, means = _aligned(bases, first, steps)
        correlation = None
        if correlated:
            shared = SharedErrors.of(bases)
            correlation = Correlation.for_paths(shared.scores, shared.independent)
        forecasts = means if of_means else np.array([base.forecast for base in bases])
        return cls(
            series,
            summing=sparse.eye_array(len(bases), format="csr"),
            timeline=Timeline.ending_at(first, series[0]),
            quantiles=quantiles,
            kinds=kinds,
            dependence=Dependence(_shares(bases), correlation),
            means=means,
            forecasts=forecasts,
            unadjusted=forecasts,
        )

    @classmethod
    def reconciled(
        cls,
        hierarchy: Hierarchy,
        parts: list[Series],
        totals: Mapping[str, Series],
        bases: Mapping[str, Base],
        method: str,
    ) -> Self:
        """A part that has no base forecast counts as zero."""
        timeline = Timeline.of(parts)
        steps = min(base.mean.size for base in bases.values() if base.first == timeline.end)
        has_values = np.array([part.has_values for part in parts])
        twins = hierarchy.twins(has_values)
        fitted = [r for r, twin in enumerate(twins) if twin == r and hierarchy.ids[r] in bases]
        by_row = [bases[hierarchy.ids[row]] for row in fitted] + [bases.get(p.id) for p in parts]
        quantiles, kinds, means = _aligned(by_row, timeline.end, steps)
        deviations = deviations_of(quantiles)
        of_sums = normal_deviations_of(quantiles[: len(fitted)])
        quantiles, kinds = quantiles[len(fitted) :], kinds[len(fitted) :]
        # A total's own forecast knows nothing of a new product, which comes on top of it.
        adding = sparse.csr_array(hierarchy.summing[fitted] @ sparse.diags_array(1.0 * has_values))
        shared = SharedErrors.of(by_row)
        if method == "auto":
            method = choose(adding, shared) if fitted else BOTTOM_UP
        if fitted and method != BOTTOM_UP:
            error_sizes = _with_changes_of_range(adding, parts, by_row, means, deviations, timeline)
            error_sizes, correlation = weighing(method, shared, error_sizes)
            limits = limits_of(kinds)
            for step in range(steps):
                means[len(fitted) :, step] = mint_within(
                    adding, means[:, step], error_sizes[:, step], correlation, limits
                )
        means, rising = means[len(fitted) :], [kind.never_falls for kind in kinds]
        means[rising] = np.maximum.accumulate(means[rising], axis=1)
        levels = (adding[np.flatnonzero(np.isin(fitted, level.rows))] for level in hierarchy.levels)
        return cls(
            [*_series_of_totals(hierarchy, parts, totals, twins), *parts],
            summing=hierarchy.summing,
            timeline=timeline,
            quantiles=quantiles,
            kinds=kinds,
            dependence=Dependence(
                _shares(by_row),
                Correlation.for_paths(shared.scores, shared.independent),
                np.vstack([of_sums, deviations[len(fitted) :]]),
                tuple(level.astype(np.float32) for level in levels if level.shape[0]),
            ),
            means=means,
            forecasts=means,
            unadjusted=means,
            method=method,
        )

    @property
    def parts(self) -> Sequence[Series]:
        return self.series[-self.summing.shape[1] :]

    @property
    def steps(self) -> int:
        return self.means.shape[1]

    @cached_property
    def limits(self) -> Floats:
        return limits_of(self.kinds)

    def lifted(self, parts: Ints) -> Self:
        """Without those parts' limits that only the history suggests, and the user contradicts."""
        kinds = list(self.kinds)
        for at in np.unique(parts):
            floor = min(kinds[at].floor, 0) if kinds[at].never_falls else kinds[at].floor
            ceiling = np.inf if kinds[at].at_capacity else kinds[at].ceiling
            kinds[at] = ValueKind(floor, ceiling, kinds[at].pack)
        return replace(self, kinds=kinds)

    def moved_to(self, forecasts: Floats) -> Self:
        """Each step's whole distribution moves with its forecast."""
        means = moved(self.means, self.forecasts, forecasts, *self.limits[..., None])
        means = np.where(forecasts == self.forecasts, self.means, means)
        rising = np.array([kind.never_falls for kind in self.kinds])
        falling = rising & (np.diff(forecasts) < 0).any(axis=1)
        return replace(self.lifted(np.flatnonzero(falling)), means=means, forecasts=forecasts)

    def past(self, steps: int) -> tuple[Floats, np.ndarray]:
        """The parts' values in the last `steps` steps, and which of those are guessed."""
        first = self.timeline.end - steps
        values, guessed = zip(*(self.timeline.counted(p, first) for p in self.parts), strict=True)
        return np.array(values), np.array(guessed)

    def paths_by_step(self, count: int, seed: int) -> Iterator[Floats]:
        return paths_by_step(self.quantiles, self.kinds, self.means, self.dependence, count, seed)


def _aligned(
    bases: Sequence[Base | None], first: int, steps: int
) -> tuple[Floats, list[ValueKind], Floats]:
    """The quantiles, kinds and means. A series is zero before its forecast starts."""
    quantiles = np.zeros((len(bases), steps, PROBABILITIES.size))
    means = np.zeros((len(bases), steps))
    for row, base in enumerate(bases):
        if base:
            places = np.arange(steps) + first - base.first
            ahead = (places >= 0) & (places < base.mean.size)
            quantiles[row, ahead] = base.quantiles[places[ahead]]
            means[row, ahead] = base.mean[places[ahead]]
    kinds = [base.kind if base else ValueKind(floor=0) for base in bases]
    return quantiles, kinds, means


def _with_changes_of_range(
    adding: sparse.csr_array,
    parts: list[Series],
    bases: Sequence[Base | None],
    means: Floats,
    deviations: Floats,
    timeline: Timeline,
) -> Floats:
    """The deviations by which to weigh forecasts, when products have lately come or gone.

    A total's own model takes that for a jump or a trend, and may be off by their whole volume.
    A new part, whose wide range would draw in all such error, keeps its own forecast.
    """
    totals, lately = adding.shape[0], timeline.calendar.default_horizon
    error_sizes, volumes = deviations.copy(), np.zeros((len(parts), means.shape[1]))
    for at, (part, base) in enumerate(zip(parts, bases[totals:], strict=True)):
        if base is None:
            volumes[at] = np.abs(timeline.counted(part, timeline.end - lately)[0]).mean()
        elif not base.scores.size:
            volumes[at] = np.hypot(means[totals + at], deviations[totals + at])
            error_sizes[totals + at] = 0
    error_sizes[:totals] = np.hypot(error_sizes[:totals], adding @ volumes)
    return error_sizes


def _shares(bases: Sequence[Base | None]) -> Floats:
    return np.array([base.shares if base else np.eye(len(KINDS))[0] for base in bases])


def _series_of_totals(
    hierarchy: Hierarchy,
    parts: list[Series],
    totals: Mapping[str, Series],
    twins: list[int | None],
) -> Iterator[Series]:
    """One that was not fitted has the history of its twin."""
    for row, twin in enumerate(twins):
        if twin is not None and hierarchy.ids[twin] in totals:
            like = totals[hierarchy.ids[twin]]
        else:
            like = parts[hierarchy.parts_in(row)[0] if twin is None else twin - hierarchy.totals]
        yield like if twin == row else named_as_total(like, hierarchy, row, parts)
