"""Try every delay and memory of some signals as the next column of a regression, all at once."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from taef.features.inputs import Input
from taef.features.taps import Tap
from taef.learners.compiled import kernel
from taef.learners.primitives import dot
from taef.series.arrays import Floats

_CHARGE = 4.0  # on a deviance, besides what the best of so many gains by luck
# Of the variance, for each step in the log of the delay. On a long series the slightest echo of its
# own cycles is significant, and it turns up at the far delays.
_SHARE_PER_DELAY = 0.008
_DISTINCT_MEMORIES = 5  # neighbouring ones are nearly the same candidate
_MOST_COLUMNS = 7  # of a category: the commonest


class Signal(NamedTuple):
    """What a tap can read, and at which delays."""

    input: str
    column: int
    delays: range

    def tap(self, delay: int, memory: float = 0.0) -> Tap:
        return Tap(self.input, delay, memory, self.column)


def signals_of(source: Input, max_delay: int) -> list[Signal]:
    """A holiday input's first column marks any of its days. The calendar acts at once."""
    columns = range(min(len(source.columns), _MOST_COLUMNS))
    if source.kind == "calendar":
        return [Signal(source.name, column, range(1)) for column in columns[source.counter :]]
    first = int(source.kind == "past")
    delays = range(first, max(max_delay, first) + 1)
    columns = columns[:1] if source.kind == "holiday" else columns[len(columns) > 1 :]
    return [Signal(source.name, column, delays) for column in columns]


class Scan:
    """The candidates of one series, as arrays of (signals, memories, delays)."""

    def __init__(
        self, signals: Sequence[Signal], values: Floats, memories: Sequence[float]
    ) -> None:
        """`values` holds each signal about its mean, as (signals, steps)."""
        self._signals, self._values, self._memories = signals, np.array(values, float), memories
        self._gains = 1 / (1 + np.array(memories))
        longest = min(max(signal.delays[-1] for signal in signals), self._values.shape[1] - 1)
        self._squares = np.empty((len(signals), len(memories), longest + 1))
        _squares(self._values, self._gains, self._squares)
        self._offered = np.zeros(self._squares.shape, bool)
        for offered, signal in zip(self._offered, signals, strict=True):
            instant = len(signal.delays) == 1 and not signal.delays[0]
            offered[: 1 if instant else None, signal.delays[0] : signal.delays[-1] + 1] = True
        self._products: dict[int, tuple[Floats, Floats]] = {}
        self._columns: dict[Tap, Floats] = {}

    @property
    def charges(self) -> Floats:
        """The deviance that each must explain: more, if it is the best of many by luck."""
        delays = self._squares.shape[2]
        charges = np.full(self._squares.shape, 2 * math.log(delays * _DISTINCT_MEMORIES))
        charges[:, 0] = 2 * math.log(delays)
        for own, signal in zip(charges, self._signals, strict=True):
            own[0, min(signal.delays[0], delays - 1)] = 0
        return charges + _CHARGE + 2 * math.log(len(self._signals))

    def tap_at(self, place: int) -> Tap:
        signal, memory, delay = map(int, np.unravel_index(place, self._squares.shape))
        return self._signals[signal].tap(delay, self._memories[memory])

    def column(self, tap: Tap) -> Floats:
        if tap not in self._columns:
            names = [(signal.input, signal.column) for signal in self._signals]
            self._columns[tap] = tap.of(self._values[names.index((tap.input, tap.column))])
        return self._columns[tap]

    def explained(self, target: Floats, columns: Sequence[Floats]) -> tuple[Floats, Floats]:
        """What the columns leave of the target, and the share of that which each would explain."""
        x = np.array(columns)
        gram = x @ x.T
        gram.flat[:: len(gram) + 1] += 1e-10 * gram.diagonal() + 1e-100
        inverse = np.linalg.inv(np.linalg.cholesky(gram))
        slopes = inverse.T @ (inverse @ (x @ target))
        residuals = target - slopes @ x
        shared = np.array([self._products_with(column) for column in columns])
        products = self._products_with(target) - slopes @ shared
        squares = self._squares.ravel()
        fresh = squares - np.square(inverse @ shared).sum(axis=0)
        usable = self._offered.ravel() & (fresh > 1e-7 * squares)
        shares = (
            usable * products**2 / (np.where(usable, fresh, 1) * (residuals @ residuals) + 1e-300)
        )
        return residuals, np.minimum(shares, 1 - 1e-12).reshape(self._squares.shape)

    def forget(self, vector: Floats) -> None:
        self._products.pop(id(vector), None)

    def _products_with(self, vector: Floats) -> Floats:
        """Kept with the vector itself, since a selection asks for the same ones again and again."""
        if id(vector) not in self._products:
            products = np.empty(self._squares.shape)
            _products(self._values, self._gains, np.array(vector, float), products)
            self._products[id(vector)] = vector, products.ravel()
        return self._products[id(vector)][1]


class Regressand(NamedTuple):
    scan: Scan
    target: Floats
    given: Sequence[Floats]  # columns that are always in, such as a constant


def select_taps(series: Sequence[Regressand], most: int) -> dict[Tap, float]:
    """Forward selection of taps that the series share, each with the deviance that it saves."""
    charges, others = series[0].scan.charges, len(series) - 1
    charges = charges + others + np.sqrt(2 * others * charges)  # a chi-square's tail
    taps: dict[Tap, float] = {}

    def added() -> bool:
        margins = sum(_deviances(each, list(taps)) for each in series) - charges
        if not margins.max() > 0 or (tap := series[0].scan.tap_at(int(margins.argmax()))) in taps:
            return False
        taps[tap] = float(margins.max())
        return True

    while len(taps) < most and added():
        pass
    # An early choice had to stand in for the later ones too, so each is made again.
    for tap in tuple(taps) if len(taps) > 1 else ():
        del taps[tap]
        added()
    return taps


def _deviances(series: Regressand, taps: Sequence[Tap]) -> Floats:
    scan, target, given = series
    residuals, shares = scan.explained(target, [*given, *map(scan.column, taps)])
    # Residuals that carry on from step to step are fewer independent values than they seem.
    echo = max(float(residuals[1:] @ residuals[:-1] / (residuals @ residuals + 1e-300)), 0.0)
    values = max(target.size - len(given) - len(taps) - 2, 0) * (1 - echo) / (1 + echo)
    return -values * (np.log1p(-shares) + _SHARE_PER_DELAY * np.log1p(np.arange(shares.shape[2])))


@kernel
def _squares(signals: Floats, gains: Floats, out: Floats) -> None:
    steps, longest = signals.shape[1], out.shape[2] - 1
    for row in range(signals.shape[0]):
        averages, sums = np.zeros(gains.size), np.zeros(gains.size)
        for t in range(steps):
            for m in range(gains.size):
                averages[m] += gains[m] * (signals[row, t] - averages[m])
                sums[m] += averages[m] * averages[m]
            if steps - 1 - t <= longest:
                for m in range(gains.size):
                    out[row, m, steps - 1 - t] = sums[m]


@kernel
def _products(signals: Floats, gains: Floats, vector: Floats, out: Floats) -> None:
    """Only the longest delay takes a pass for each memory: the others follow by recursion."""
    steps, longest = signals.shape[1], out.shape[2] - 1
    for row in range(signals.shape[0]):
        signal, averages, sums = signals[row], np.zeros(gains.size), np.zeros(gains.size)
        for t in range(steps - longest):
            for m in range(gains.size):
                averages[m] += gains[m] * (signal[t] - averages[m])
                sums[m] += averages[m] * vector[t + longest]
        for delay in range(longest, -1, -1):
            plain = dot(signal[: steps - delay], vector[delay:])
            for m in range(gains.size):
                if delay < longest:
                    sums[m] += gains[m] * (plain - sums[m])
                out[row, m, delay] = sums[m]
