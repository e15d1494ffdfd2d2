"""Petrusevich's pool: good ARIMA models of differing structure, and their average as one model."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from taef.features.task import Task
from taef.models.arima import SettledArima
from taef.models.arima_estimation import MAX_ROWS, Orders, estimate, estimate_each
from taef.models.arima_fit import ArimaFit, is_stable, padded
from taef.models.differencing import count_differences
from taef.models.member import Fit, Member, MemberError, require_length
from taef.series.arrays import Floats
from taef.series.scaling import Scale

_MAX_ORDER = 3
_POOL_SIZE = 5


@dataclass(frozen=True)
class ArimaPool(Member):
    """Stands for several members. Fitted by itself, it is their averaged model."""

    name = "arima_pool"

    def choose(self, y: Floats, task: Task) -> Sequence[Member]:
        pool = _pick(Scale.of(y).apply(y), task.horizon)
        ranked = [SettledArima(f"{self.name} {i}", orders) for i, orders in enumerate(pool, 1)]
        return [*ranked, AveragedArima(pool)]

    def _fit(self, y: Floats, task: Task) -> Fit:
        return AveragedArima(_pick(y, task.horizon))._fit(y, task)


@dataclass(frozen=True)
class AveragedArima(Member):
    pool: tuple[Orders, ...]

    name = "arima_pool averaged"

    def _fit(self, y: Floats, task: Task) -> Fit:
        return average([estimate(y, orders).fit for orders in self.pool])


def average(fits: Sequence[ArimaFit]) -> ArimaFit:
    """One model with the mean coefficients of models that share their differences."""
    ar, ma = _mean([fit.ar for fit in fits]), _mean([fit.ma for fit in fits])
    # From order three on, a mean of stable polynomials need not be stable.
    for polynomial, quality in (ar, "stationary"), (ma, "invertible"):
        if not is_stable(polynomial):
            raise MemberError(f"the model with averaged coefficients is not {quality}")
    mean = float(np.mean([fit.mean for fit in fits]))
    label = f"mean coefficients of {', '.join(fit.label for fit in fits)}"
    return ArimaFit(label, fits[0].differences, ar, ma, mean, ar.size + ma.size - 2 + (mean != 0))


def _mean(polynomials: list[Floats]) -> Floats:
    size = max(polynomial.size for polynomial in polynomials)
    return np.mean([padded(polynomial, size) for polynomial in polynomials], axis=0)


def _pick(y: Floats, horizon: int) -> tuple[Orders, ...]:
    """The best forecasters of the last fifth, best first, without near relatives."""
    require_length(y, 15)
    y = y[-MAX_ROWS:]
    split = y.size - y.size // 5
    horizon = min(horizon, y.size - split)
    origins = np.arange(split, y.size - horizon + 1)
    actual = y[origins[:, None] + np.arange(horizon)]
    d = count_differences(y[:split])
    grid = (Orders(p, d, q) for p, q in itertools.product(range(_MAX_ORDER + 1), repeat=2))
    errors = {
        orders: float(np.mean((found.fit.forecast(y, origins, horizon) - actual) ** 2))
        for orders, found in estimate_each(y[:split], grid).items()
    }
    pool: list[Orders] = []
    for orders in sorted(errors, key=errors.__getitem__):
        if all(abs(orders.p - other.p) + abs(orders.q - other.q) > 1 for other in pool):
            pool.append(orders)
    return tuple(pool[:_POOL_SIZE])
