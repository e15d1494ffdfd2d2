"""Maximum likelihood for an ARIMA model of known orders, by statsmodels."""

import contextlib
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from taef.models.arima_fit import ArimaFit, is_stable
from taef.models.differencing import difference_polynomial, is_flat
from taef.models.member import MemberError, require_length
from taef.series.arrays import Floats

# A likelihood costs the rows times the square of the longest lag.
MAX_ROWS, _MAX_LAG = 2000, 200
_SPARE_ROWS = 3


class Orders(NamedTuple):
    p: int
    d: int
    q: int
    seasonal_p: int = 0
    seasonal_d: int = 0
    seasonal_q: int = 0
    period: int = 0
    drift: bool = False

    @property
    def constant(self) -> bool:
        return self.drift or self.d + self.seasonal_d == 0

    @property
    def estimated(self) -> int:
        return self.p + self.q + self.seasonal_p + self.seasonal_q + self.constant

    @property
    def label(self) -> str:
        seasonal = "({},{},{})[{}]".format(*self[3:7]) if any(self[3:6]) else ""
        return f"ARIMA({self.p},{self.d},{self.q}){seasonal}{' with drift' * self.drift}"


class Estimate(NamedTuple):
    fit: ArimaFit
    deviance: float  # minus twice the log-likelihood of the differenced series
    rows: int


def estimate(y: Floats, orders: Orders) -> Estimate:
    period = orders.period
    longest = max(orders.p + orders.seasonal_p * period, orders.q + orders.seasonal_q * period)
    if longest > _MAX_LAG:
        raise MemberError(f"reaches back {longest} steps, and at most {_MAX_LAG} can be estimated")
    differences = difference_polynomial(orders.d, orders.seasonal_d, period)
    require_length(y, differences.size - 1 + max(longest, orders.estimated) + _SPARE_ROWS)
    changes = np.convolve(y, differences, "valid")[-MAX_ROWS:]
    mean = float(changes.mean()) if orders.constant else 0.0
    spread = math.sqrt(np.mean((changes - mean) ** 2))

    ar = ma = np.ones(1)
    deviance = changes.size * (math.log(2 * math.pi) + 1)  # of white noise with unit variance
    if longest and not is_flat(np.append(changes, mean), y):
        ar, ma, shift, deviance = _maximise((changes - mean) / spread, orders)
        mean += shift * spread
    deviance += 2 * changes.size * math.log(max(spread, 1e-150))
    fit = ArimaFit(orders.label, differences, ar, ma, mean, int(orders.estimated))
    return Estimate(fit, deviance, changes.size)


def estimate_each(y: Floats, candidates: Iterable[Orders]) -> dict[Orders, Estimate]:
    """For searches: a candidate that cannot be estimated is out of the running."""
    estimates = {}
    for orders in candidates:
        with contextlib.suppress(MemberError):
            estimates[orders] = estimate(y, orders)
    return estimates


def _maximise(x: Floats, orders: Orders) -> tuple[Floats, Floats, float, float]:
    """The AR and MA polynomials, the mean and the deviance of a standardised ARMA series."""
    from statsmodels.tsa.statespace.sarimax import SARIMAX  # slow to import

    seasonal = orders.seasonal_p or orders.seasonal_q
    if seasonal and (
        (orders.seasonal_p and orders.p >= orders.period)
        or (orders.seasonal_q and orders.q >= orders.period)
    ):
        raise MemberError(f"has lag {orders.period} in both its seasonal and its ordinary terms")
    model = SARIMAX(
        x,
        exog=np.ones(x.size) if orders.constant else None,
        order=(orders.p, 0, orders.q),
        seasonal_order=(orders.seasonal_p, 0, orders.seasonal_q, orders.period if seasonal else 0),
        concentrate_scale=True,
    )
    model.ssm.filter_chandrasekhar = bool(seasonal)  # quicker for a long state
    # Our own start and no convergence notice keep statsmodels quiet. Catching its warnings would
    # change the filters of every thread.
    start = np.zeros(orders.estimated)
    try:
        with np.errstate(all="ignore"):
            found = model.fit(
                start, maxiter=200, disp=False, return_params=True, warn_convergence=False
            )
            deviance = -2 * float(model.loglike(found))
    except np.linalg.LinAlgError as error:
        raise MemberError(f"the likelihood of {orders.label} cannot be computed") from error
    counts = int(orders.constant), orders.p, orders.q, orders.seasonal_p
    mean, ar, ma, seasonal_ar, seasonal_ma = np.split(found, np.cumsum(counts))
    ar, ma = _multiply(-ar, -seasonal_ar, orders.period), _multiply(ma, seasonal_ma, orders.period)
    if not (math.isfinite(deviance) and is_stable(ar)):
        raise MemberError(f"{orders.label} has no stationary estimate; it may need differencing")
    return ar, ma, float(mean.sum()), deviance


def _multiply(ordinary: Floats, seasonal: Floats, period: int) -> Floats:
    spaced = np.zeros(seasonal.size * period + 1)
    spaced[period * np.arange(seasonal.size + 1)] = np.r_[1.0, seasonal]
    return np.convolve(np.r_[1.0, ordinary], spaced)
