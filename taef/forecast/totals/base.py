"""What totals need of one series' own forecast: its distribution and its held-out errors."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from taef.ensemble.result import Result
from taef.forecast.totals.persistence import shares_of
from taef.forecast.totals.tabulated import PROBABILITIES, deviations_of
from taef.forecast.totals.timeline import ticks_of
from taef.prepare.value_kind import ValueKind
from taef.series import Series
from taef.series.arrays import Floats, Ints
from taef.series.origins import spread_origins

_WILDEST = 6.0  # deviations: one freak error must not settle every correlation
_MOST_CELLS, _SERIES_ASKED = 256, 200
_STEP_BITS = 20


@dataclass(frozen=True, eq=False)
class Base:
    """Much smaller than a `Result`, so that those of a whole hierarchy fit in memory."""

    series: Series
    first: int  # the tick of the first step forecast
    forecast: Floats
    mean: Floats
    quantiles: Floats  # (steps, PROBABILITIES)
    kind: ValueKind
    # The held-out table, as (origins, steps), with NaN where there is nothing to score.
    origins: Ints  # the tick of each one's first step
    errors: Floats  # of the mean
    scores: Floats  # those errors in deviations
    shares: Floats  # of the kinds of persistence

    @classmethod
    def of(cls, result: Result) -> Self:
        quantiles = result.quantiles(PROBABILITIES).T
        series, deviations, mean = result.series, deviations_of(quantiles), result.mean
        new = result.new_product
        first = new.first if new else ticks_of(series)[series.end - 1] + 1
        origins, errors, sizes = _held_out(result)
        # Most of a new product's error is its level, which is unknown from the first step on.
        growth = 1.0 if result.new_product else _growth(sizes if sizes.size else deviations[None])
        dates = (origins[:, None] + np.arange(errors.shape[1]))[np.isfinite(errors)]
        # The table holds medians. The mean lay as many deviations above them as it does now.
        errors = errors - sizes * (mean - result.forecast).sum() / (deviations.sum() or 1.0)
        scores = np.clip(errors / np.where(sizes > 0, sizes, np.inf), -_WILDEST, _WILDEST)
        return cls(
            series,
            first=int(first),
            forecast=result.forecast,
            mean=mean,
            quantiles=quantiles,
            kind=result.distribution.kind,
            origins=origins,
            errors=errors,
            scores=scores,
            shares=shares_of(scores, np.unique(dates).size, growth),
        )

    @property
    def cells(self) -> Ints:
        """For each held-out forecast, a number made of its date and its step."""
        steps = np.arange(self.scores.shape[1])
        return ((self.origins[:, None] + steps) << _STEP_BITS) + steps


@dataclass(frozen=True)
class SharedErrors:
    """Many series' errors in forecasting the same dates from the same origins."""

    dates: Ints  # of each cell, in order
    errors: Floats  # (series, cells), with NaN where a series has none
    scores: Floats  # in deviations, with 0 there

    @classmethod
    def of(cls, bases: Sequence[Base | None]) -> Self:
        tested = [base for base in bases if base and base.scores.size]
        asked = tested[:: len(tested) // _SERIES_ASKED + 1]
        held = [base.cells[np.isfinite(base.scores)] for base in asked]
        cells, counts = np.unique(np.concatenate([np.empty(0, int), *held]), return_counts=True)
        cells = spread_origins(cells[2 * counts > counts.max(initial=0)], _MOST_CELLS)
        errors, scores = np.full((2, len(bases), cells.size), np.nan)
        for row, base in enumerate(bases):
            if base and cells.size:
                its_cells = base.cells
                places = np.minimum(cells.searchsorted(its_cells), cells.size - 1)
                shared = cells[places] == its_cells
                errors[row, places[shared]] = base.errors[shared]
                scores[row, places[shared]] = base.scores[shared]
        return cls(cells >> _STEP_BITS, errors, np.nan_to_num(scores))

    @property
    def independent(self) -> int:
        """Forecasts of one date err alike, so each date counts once."""
        return np.unique(self.dates).size

    def among(self, cells: np.ndarray) -> "SharedErrors":
        return SharedErrors(self.dates[cells], self.errors[:, cells], self.scores[:, cells])


def _held_out(result: Result) -> tuple[Ints, Floats, Floats]:
    """The origins, the errors and their deviations."""
    ensemble, modelled = result.ensemble, result.modelled
    if ensemble is None:
        return np.empty(0, dtype=np.int64), np.empty((0, 1)), np.empty((0, 1))
    dated, ticks = ensemble.held_out.dated, ticks_of(modelled)[ensemble.repairs.start :]
    return ticks[dated.origins], dated.actual - dated.paths, dated.deviations


def _growth(deviations: Floats) -> float:
    """The share of the mean variance that the first step lacks, from (origins, steps)."""
    open_steps = np.count_nonzero(deviations, axis=0)
    by_step = deviations.sum(axis=0)[open_steps > 0] / open_steps[open_steps > 0]
    return max(1 - 1 / float(np.square(by_step / by_step[0]).mean()), 0) if by_step.size else 0.0
