"""What kind of values a series has. Its forecasts, intervals and paths all keep to that.

The kind follows from the values so far, so a later one that contradicts it ends it.
"""

import math
from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np
from scipy.special import log_ndtr

from taef.prepare.sparsity import sparsity
from taef.series import Series
from taef.series.arrays import Floats
from taef.series.notes import Note, plural
from taef.series.records import require

RETURNS = 0.1  # the most that there are, for each sale
_ZEROS_PER_RETURN = 4  # a series that passes through zero does not rest on it
_FEWEST_VISITS, _FEWEST_DISTINCT = 8, 5  # to a ceiling, and of the values beneath it
_FEWEST_RISES, _AMPLE_STEPS = 8, 100  # with no fall in that many, one is too unlikely to matter
_CHANCE = 1e-4  # that a series which can fall would never have
_FEWEST_ORDERS, _ORDERS_JUDGED, _ON_TIME = 6, 12, 0.9
FINEST_PACK = 1e-3  # of the largest sale


@dataclass(frozen=True)
class ValueKind:
    floor: float = -math.inf
    ceiling: float = math.inf
    pack: float = 0.0  # of which every value is a multiple, or 0
    never_falls: bool = False
    at_capacity: bool = False  # whether the ceiling is only the most that it has been seen to reach

    def __post_init__(self) -> None:
        require(self.floor <= self.ceiling, "the floor is above the ceiling")
        require(0 <= self.pack < math.inf, "a pack has no size")

    def after(self, history: Floats) -> Self:
        """The kind of the values that follow: a running total stays above its latest."""
        if not self.never_falls:
            return self
        return replace(self, floor=float(self.clip(history[np.isfinite(history)][-1])))

    def clip(self, values: Floats) -> Floats:
        return np.clip(values, self.floor, self.ceiling)

    def possible(self, paths: Floats) -> Floats:
        """Within the limits, and never falling along the last axis if the series does not."""
        paths = self.clip(paths)
        return np.maximum.accumulate(paths, axis=-1) if self.never_falls else paths

    def rounded(self, values: Floats) -> Floats:
        return self.pack * np.round(values / self.pack) + 0.0 if self.pack else values


ANY_VALUE = ValueKind()


class Options(Protocol):
    """Those of the user's settings that bear on the kind."""

    @property
    def allow_negative(self) -> bool: ...

    @property
    def bounds(self) -> tuple[float | None, float | None]: ...


def find_kind(series: Series, options: Options, length: int | None = None) -> ValueKind:
    """From its first `length` steps, or from all."""
    values = series.values[:length]
    values = values[np.isfinite(values)]
    never_negative = not (values < 0).any()
    demand = not options.allow_negative and (never_negative or has_returns(values))
    percentage = series.percent and never_negative and not (values > 100).any()
    least, most = _bounds(series, options)
    capacity = math.inf if percentage or most is not None else _capacity(values)
    floor, ceiling = 0.0 if demand else -math.inf, 100.0 if percentage else capacity
    if most is not None:
        floor, ceiling = min(floor, most), most
    if least is not None:
        floor, ceiling = least, max(ceiling, least)
    rising = not options.allow_negative and _never_falls(values)
    pack = _pack(values.clip(min=0) if demand else values)
    return ValueKind(floor, ceiling, pack, rising, at_capacity=capacity < math.inf)


def explain_kind(series: Series, options: Options, kind: ValueKind) -> list[Note]:
    values, (least, most) = series.values[series.present], _bounds(series, options)
    below, above = int((values < kind.floor).sum()), int((values > kind.ceiling).sum())
    reasons = []
    if least is None and kind.floor == 0 and below:
        reasons.append(f"took {plural(below, 'negative value')} for returns, which are not demand")
    elif below or above:
        beyond = plural(below + above, "value")
        reasons.append(f"it has {beyond} beyond the bounds given, which its forecast keeps to")
    if most is None and kind.ceiling == 100 and series.percent:
        reasons.append("it is a percentage that never passed 100, and nor will its forecast")
    elif kind.at_capacity:
        reasons.append(f"it often reached {kind.ceiling:,.10g}, which is taken as its ceiling")
    if kind.never_falls:
        reasons.append("like a running total it never fell, and nor will its forecast")
    return [Note("bounded", reason) for reason in reasons]


def takes_returns(series: Series, options: Options) -> bool:
    """Whether its negative values count as no demand."""
    values = series.values[series.present]
    return has_returns(values) and find_kind(series, options).floor == 0


def has_returns(values: Floats) -> bool:
    """Whether this is demand, which is often zero, and negative only for a rare return."""
    returns, zeros, sales = values < 0, (values == 0).sum(), (values > 0).sum()
    if not 0 < returns.sum() <= min(1 + RETURNS * sales, sales / 2, zeros / _ZEROS_PER_RETURN):
        return False
    # A measurement that dips below zero stays there a while, and its zeros are no counts.
    scattered = (returns[1:] & returns[:-1]).sum() <= returns.sum() / 4
    return bool(scattered and (sparsity(values.clip(min=0)) or not (values % 1).any()))


def seasons_of(series: Series) -> tuple[int, ...]:
    """A cycle of orders takes the place of the usual seasons, unless those already show it."""
    seasons, cycle = series.seasons, order_cycle(series.values)
    shown = cycle and seasons and seasons[0] % cycle == 0 and series.present.size >= 3 * seasons[0]
    return (cycle,) if cycle and not shown else seasons


def order_cycle(values: Floats) -> int:
    """The steps from each order to the next, if the latest came that regularly. Or else 0."""
    if values.all():
        return 0
    values = values[: np.flatnonzero(np.isfinite(values)).max(initial=-1) + 1]
    orders = np.flatnonzero(values > 0)[-_ORDERS_JUDGED:]
    if orders.size < _FEWEST_ORDERS or (cycle := int(np.median(gaps := np.diff(orders)))) < 2:
        return 0
    overdue = values.size - orders[-1] > cycle
    idle = (values[orders[0] :] == 0).sum() > (values.size - orders[0] - orders.size) / 2
    return cycle * bool(idle and not overdue and np.mean(gaps == cycle) >= _ON_TIME)


def common_factor(sales: Floats) -> float:
    """The largest amount of which all are multiples, or 0 if that is finer than `FINEST_PACK`."""
    pack, finest = float(sales.max()), float(sales.max()) * FINEST_PACK
    for sale in np.unique(sales).tolist():
        while sale > finest:  # Euclid's algorithm
            pack, sale = sale, abs(pack - sale * round(pack / sale))
    return pack * bool(np.abs(sales / pack - np.round(sales / pack)).max() < 1e-6)


def _pack(values: Floats) -> float:
    """Only sparse demand is looked at for another than 1, which says little of a steady series."""
    whole = values.size > 0 and (values == np.floor(values)).all()
    return (sparsity(values) and common_factor(values[values > 0])) or float(whole)


def _capacity(values: Floats) -> float:
    """The largest value, if the series keeps coming back to it far more than to the next."""
    at_the_top = values == values.max(initial=-math.inf)
    if (at_the_top[1:] > at_the_top[:-1]).sum() < _FEWEST_VISITS:
        return math.inf
    distinct, counts = np.unique(values, return_counts=True)
    piled_up = distinct.size > _FEWEST_DISTINCT and counts[-1] > 2 * counts[-5:-1].max()
    return float(distinct[-1]) if piled_up else math.inf


def _never_falls(values: Floats) -> bool:
    """Steady growth never falls either. A running total's rises vary so that it would have."""
    if (values[1:] < values[:-1]).any() or (values[1:] > values[:-1]).sum() < _FEWEST_RISES:
        return False
    rises = np.diff(values / np.abs(values).max())
    # By their changes, so that growth that gathers pace does not pass for noise.
    deviation = np.abs(np.diff(rises)).mean() * math.sqrt(math.pi) / 2
    by_chance = log_ndtr(rises.mean() / max(deviation, 1e-300)) * rises.size
    return rises.size >= _AMPLE_STEPS or bool(by_chance < math.log(_CHANCE))


def _bounds(series: Series, options: Options) -> tuple[float | None, float | None]:
    """The user's are for the series that were read, and not for their sums."""
    return (None, None) if series.is_total else options.bounds
