"""Learn the size of an ensemble's errors from its held-out forecasts."""

from taef.ensemble.intervals.counts import Counts
from taef.ensemble.intervals.error_model import ErrorModel
from taef.ensemble.intervals.forecasts import Forecasts
from taef.ensemble.intervals.partly_counts import PartlyCounts
from taef.series.arrays import Floats


def calibrate(
    y: Floats,
    held_out: Forecasts,
    targets: Floats,
    *,
    seasons: tuple[int, ...],
    shift_at: int,
    sparsity: float,
    pool_size: float | None = None,
) -> ErrorModel | Counts | PartlyCounts:
    if sparsity == 1:
        return Counts.of(held_out, targets)
    errors = ErrorModel.of(y, held_out, targets, seasons, shift_at, pool_size)
    return PartlyCounts(errors, Counts.of(held_out, targets), sparsity) if sparsity else errors
