"""Find a lasting jump in a series' level, and whether it added to the values or scaled them."""

import numpy as np

from taef.prepare.repairs.gaps import carry_on
from taef.prepare.repairs.surprises import FEWEST_TO_JUDGE
from taef.prepare.sparsity import mostly_zero
from taef.series.arrays import Floats, median

_SHIFT_STEPS = 4.0  # how many times larger than any other step
_VALUES_AFTER_A_SHIFT = 5  # fewer may be a promotion or a stock-out
_NO_SHIFT = 0, 0.0, 1.0


def find_shift(y: Floats, season: int) -> tuple[int, float, float]:
    """Where it is, and the amount or the factor that brings earlier values to the new level."""
    if np.isfinite(y).sum() < FEWEST_TO_JUDGE or mostly_zero(y):
        return _NO_SHIFT
    at = _largest_step(y)
    if np.nanmin(y) > 0 and (scaled_at := at or _largest_step(np.log(y))):
        factor = float(np.exp(_lasting_change(np.log(y), scaled_at, season)))
        if factor != 1 and _steps_scaled(y, scaled_at, factor, season):
            return scaled_at, 0.0, factor
    # A series that falls to nothing has stopped, and has no new level.
    by = _lasting_change(y, at, season) if at and np.nan_to_num(y[at:]).any() else 0.0
    return (at, by, 1.0) if by else _NO_SHIFT


def _largest_step(y: Floats) -> int:
    """Where one step dwarfs all others, and enough values follow it, or 0."""
    present = np.flatnonzero(~np.isnan(y))
    steps = np.abs(np.diff(y[present])) / np.diff(present)
    second, largest = np.argsort(steps)[-2:]
    followed = present.size - 1 - largest >= _VALUES_AFTER_A_SHIFT
    dwarfs = 0 < _SHIFT_STEPS * steps[second] < steps[largest]
    return int(present[largest + 1]) if followed and dwarfs else 0


def _lasting_change(y: Floats, at: int, season: int) -> float:
    """The size of the jump, or 0 if the series has since gone half of the way back."""
    lag = season if at >= 2 * season else 1
    filled = carry_on(y, season)
    changes = filled[lag:] - filled[:-lag]
    by = median(changes[at - lag : at]) - median(changes)
    trend = (filled[at - 1] - filled[0]) / max(at - 1, 1) * (y.size - at)
    stayed = (filled[-1] - filled[at - 1] - trend) * by > by**2 / 2
    return by if stayed else 0.0


def _steps_scaled(y: Floats, at: int, factor: float, season: int) -> bool:
    """Whether the steps since, beside those at the same places before, changed by the factor."""
    steps = np.abs(np.diff(carry_on(y, season)))
    before, after = steps[: at - 1], steps[at:]
    if after.size < season <= at:
        before = steps[at - season : at - season + after.size]
    then, now = median(before) if before.size else 0.0, median(after)
    return bool(then and now and np.log(now / then) / np.log(factor) > 0.5)
