"""Whether one forecaster's losses are smaller than another's by more than chance."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtr


class Evidence(NamedTuple):
    """A negative statistic favours the first forecaster. The p-value is two-sided."""

    statistic: float
    p_value: float


UNTESTED = Evidence(math.nan, math.nan)


def diebold_mariano(loss_a: ArrayLike, loss_b: ArrayLike, horizon: int = 1) -> Evidence:
    """Test for equal expected loss, with Harvey, Leybourne and Newbold's small-sample correction.

    The losses hold one value per origin, oldest first, for forecasts `horizon` steps ahead.
    Origins where either loss is not finite are left out. With no more origins than `horizon`,
    both results are NaN.
    """
    a, b = np.asarray(loss_a, dtype=float), np.asarray(loss_b, dtype=float)
    if a.ndim != 1 or a.shape != b.shape:
        raise ValueError(f"losses must be 1-D and of one length; got {a.shape} and {b.shape}")
    if horizon < 1:
        raise ValueError(f"horizon must be at least 1; got {horizon}")
    known = np.isfinite(a) & np.isfinite(b)
    gap = a[known] - b[known]
    n = gap.size
    if n <= horizon:
        return UNTESTED
    if not gap.any():
        return Evidence(0.0, 1.0)
    if np.ptp(gap) == 0:
        return Evidence(math.copysign(math.inf, gap[0]), 0.0)

    gap /= np.abs(gap).max()  # The statistic has no unit, and squares of raw losses can overflow.
    centred = gap - gap.mean()
    covariances = np.array([centred[lag:] @ centred[: n - lag] for lag in range(horizon)]) / n
    plain = 2 * covariances.sum() - covariances[0]
    bartlett = 2 * covariances @ (1 - np.arange(horizon) / horizon) - covariances[0]
    # The plain sum can be negative, and over a few horizons it is often far too small.
    variance = max(plain, bartlett)
    correction = (n + 1 - 2 * horizon + horizon * (horizon - 1) / n) / n
    statistic = float(gap.mean() * math.sqrt(correction * n / variance))
    # Forecasts that overlap share their errors, so a horizon of origins counts as one.
    freedom = max(n / horizon - 1, min(n - 1, 1.5))
    return Evidence(statistic, float(2 * stdtr(freedom, -abs(statistic))))
