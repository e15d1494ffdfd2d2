"""Learn the size of an ensemble's errors from its held-out forecasts."""

from taef.arrays import Floats
from taef.intervals.counts import Counts
from taef.intervals.error_model import ErrorModel
from taef.intervals.forecasts import Forecasts
from taef.intervals.partly_counts import PartlyCounts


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
