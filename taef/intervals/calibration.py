"""Learn the size of an ensemble's errors from its held-out forecasts."""

from taef.arrays import Floats
from taef.intervals.counts import Counts
from taef.intervals.error_model import ErrorModel
from taef.intervals.forecasts import Forecasts


def calibrate(
    y: Floats,
    held_out: Forecasts,
    targets: Floats,
    *,
    seasons: tuple[int, ...],
    shift_at: int,
    sparse: bool,
) -> ErrorModel | Counts:
    if sparse:
        return Counts.of(held_out, targets)
    return ErrorModel.of(y, held_out, targets, seasons, shift_at)
