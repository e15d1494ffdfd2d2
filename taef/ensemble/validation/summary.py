"""What an ensemble keeps of its table of held-out forecasts."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from taef.ensemble.validation.held_out import HeldOutTable
from taef.ensemble.validation.simple_rules import SimpleRule, best_rule
from taef.series import metrics
from taef.series.arrays import Floats, Ints
from taef.series.calendars import micros
from taef.series.origins import latest_apart, origins_from_the_end
from taef.series.records import require

_VALUES_DRAWN = 120
_ERRORS_KEPT, _FEWEST_ORIGINS, _MOST_ORIGINS = 1200, 8, 60


@dataclass(frozen=True)
class DatedErrors:
    """The ensemble's forecasts as (origins, steps). Series that end together share origins."""

    origins: Ints  # counted from `Repairs.start`
    times: Ints  # of each origin's first step, as `calendars.micros` on the wall clock
    paths: Floats
    actual: Floats  # NaN for what was not scored, or lies past the end
    deviations: Floats  # the errors' expected standard deviations

    def __post_init__(self) -> None:
        rows = self.origins.shape == self.times.shape == self.paths.shape[:1]
        same = self.paths.shape == self.actual.shape == self.deviations.shape
        require(rows and same and self.paths.ndim == 2, "the held-out errors do not match")


@dataclass(frozen=True)
class HeldOut:
    """The ensemble's errors on the held-out values, and its latest forecasts of them."""

    rmse: float
    mase: float
    naive_rmse: float  # of `rule`
    values: int
    origins: Ints  # counted from `Repairs.start`
    paths: Floats
    rule: SimpleRule  # the simple rule that did best on them
    member_paths: Floats  # as (members, origins, steps)
    dated: DatedErrors

    @classmethod
    def of(cls, table: HeldOutTable, merged: Floats, deviations: Floats) -> Self:
        """Keeps the latest forecasts that do not overlap, to be drawn."""
        origins, steps, repairs = table.origins, table.steps, table.prepared.repairs
        length, series = table.prepared.y.size, table.prepared.series
        rows = np.flatnonzero((origins + steps <= length) & (origins > repairs.shift_at))
        rows = rows[latest_apart(origins[rows], steps, _VALUES_DRAWN)]
        kept = origins.searchsorted(kept_origins(table))
        times = micros(series.times)[origins[kept] + repairs.start]
        rule, rule_rmse = best_rule(table)
        [(rmse, mase)] = rmse_and_mase(table, merged[..., None])
        return cls(
            rmse,
            mase,
            naive_rmse=rule_rmse,
            values=table.values,
            origins=origins[rows],
            paths=merged[rows],
            rule=rule,
            member_paths=np.ascontiguousarray(table.forecasts[rows].transpose(2, 0, 1)),
            dated=DatedErrors(
                origins[kept], times, *(a[kept] for a in (merged, table.targets, deviations))
            ),
        )


def kept_origins(table: HeldOutTable) -> Ints:
    """Those of the `DatedErrors`."""
    most = min(max(_ERRORS_KEPT // table.steps, _FEWEST_ORIGINS), _MOST_ORIGINS)
    return origins_from_the_end(table.origins, table.prepared.y.size, table.steps, most)


def rmse_and_mase(table: HeldOutTable, forecasts: Floats) -> list[tuple[float, float]]:
    """A pair for each forecaster along the last axis. What is undefined is NaN."""
    cut, scored = table.holdout.cut, ~np.isnan(table.targets)
    with np.errstate(all="ignore"):
        misses, count = np.abs(forecasts[scored].T - table.targets[scored]), scored.sum()
        scale = metrics.naive_error(table.prepared.observed[:cut], table.scale_season(cut))
        pairs = np.sqrt(np.square(misses).sum(axis=1) / count), misses.sum(axis=1) / count / scale
    return list(zip(*np.where(np.isfinite(pairs), pairs, np.nan).tolist(), strict=True))
