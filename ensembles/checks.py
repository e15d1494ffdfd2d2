"""Checks on arrays and options, and the error they raise."""

import math
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


class CombinerError(ValueError):
    """The data or the options do not suit the combiner. The message names cause and cure."""


def as_floats(name: str, values: ArrayLike) -> Floats:
    """A copy of `values` in which everything is a finite number or NaN."""
    try:
        array = np.array(values, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise CombinerError(f"{name} must hold only numbers, with NaN for gaps: {error}") from error
    if np.isinf(array).any():
        raise CombinerError(f"{name} holds an infinite value; mark it as missing with NaN")
    return array


def as_forecasts(values: ArrayLike) -> Floats:
    F = as_floats("F", values)
    if F.ndim != 2 or F.shape[1] == 0:
        raise CombinerError(
            f"F needs a row per time and a column per member, but has shape {F.shape}"
        )
    return F


def check_number(name: str, value: object, low: float, high: float = math.inf) -> None:
    if not (isinstance(value, Real) and math.isfinite(value) and low <= float(value) <= high):
        span = f"of at least {low}" if high == math.inf else f"from {low} to {high}"
        raise CombinerError(f"{name} must be a number {span}; got {value!r}")


def check_count(name: str, value: object, low: int) -> None:
    if not isinstance(value, Integral) or int(value) < low:
        raise CombinerError(f"{name} must be a whole number of at least {low}; got {value!r}")


def check_rows(rows: int, weights: int, cure: str) -> None:
    if rows < weights:
        raise CombinerError(f"{rows} complete rows cannot determine {weights} weights; {cure}")
