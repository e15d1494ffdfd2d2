"""Vector operations that the network kernels share."""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from taef.learners.compiled import kernel
from taef.series.arrays import Floats

_LN2 = math.log(2.0)


@intrinsic
def _float_from_bits(_context: Any, _bits: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(types.float64))

    return types.float64(types.int64), generate


@kernel
def sigmoid(values: Floats) -> None:
    """The logistic function in place, accurate to 1e-14.

    A call to the C library's exp would keep the loop from using vector instructions, so exp is
    written out as a power of two times a short Taylor series.
    """
    for i in range(values.size):
        x = -values[i]
        x = 40.0 if x > 40.0 else x
        x = -40.0 if x < -40.0 else x
        doublings = np.floor(x / _LN2 + 0.5)
        r = x - doublings * _LN2
        series = 1 / 362880 + r * (1 / 3628800 + r * (1 / 39916800 + r / 479001600))
        series = 1 / 120 + r * (1 / 720 + r * (1 / 5040 + r * (1 / 40320 + r * series)))
        series = 1 + r * (1 + r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * series))))
        power_of_two = _float_from_bits((np.int64(doublings) + 1023) << 52)
        values[i] = 1.0 / (1.0 + series * power_of_two)


@kernel
def dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(a.size):
        total += a[i] * b[i]
    return total


@kernel
def add_scaled(out: Floats, base: Floats, factor: float, direction: Floats) -> None:
    """out = base + factor * direction; an array expression would allocate and compile slowly."""
    for i in range(out.size):
        out[i] = base[i] + factor * direction[i]


@kernel
def assign(out: Floats, factor: float, source: Floats) -> None:
    """out = factor * source."""
    for i in range(out.size):
        out[i] = factor * source[i]
