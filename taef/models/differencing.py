"""How often to difference a series before an ARMA model can describe it."""

import numpy as np

from taef.series.arrays import Floats

_KPSS_AT_5_PERCENT = 0.463
_STRONG_SEASON = 0.64
_NEGLIGIBLE = 1e-9  # of the series' magnitude: what rounding leaves of an exact pattern


def difference_polynomial(d: int, seasonal_d: int = 0, period: int = 1) -> Floats:
    polynomial = np.ones(1)
    for lag in [1] * d + [period] * seasonal_d:
        polynomial = np.convolve(polynomial, np.r_[1.0, np.zeros(lag - 1), -1.0])
    return polynomial


def is_flat(changes: Floats, y: Floats) -> bool:
    return bool(np.ptp(changes) <= _NEGLIGIBLE * np.abs(y).max())


def count_differences(y: Floats, seasonal_d: int = 0, period: int = 1) -> int:
    """Difference until the KPSS test accepts a steady level, up to twice in all."""
    for d in range(2 - seasonal_d):
        changes = np.convolve(y, difference_polynomial(d, seasonal_d, period), "valid")
        if is_flat(changes, y) or kpss(changes) < _KPSS_AT_5_PERCENT:
            return d
    return 2 - seasonal_d


def kpss(x: Floats) -> float:
    """The statistic alone: statsmodels' test warns whenever it falls outside a small table."""
    x = x - x.mean()
    lags = int(3 * np.sqrt(x.size) / 13)
    covariances = ((1 - lag / (lags + 1)) * (x[lag:] @ x[:-lag]) for lag in range(1, lags + 1))
    return float(np.sum(np.cumsum(x) ** 2) / (x.size * (x @ x + 2 * sum(covariances))))


def count_seasonal_differences(y: Floats, period: int) -> int:
    """One, if the season explains most of what the trend leaves."""
    trend = np.convolve(y, np.ones(period) / period, "valid")
    detrended = y[period // 2 :][: trend.size] - trend
    cycles = detrended[detrended.size % period :].reshape(-1, period)
    unexplained = cycles.var(axis=0, ddof=1).mean()
    return int(not is_flat(detrended, y) and unexplained < (1 - _STRONG_SEASON) * cycles.var())
