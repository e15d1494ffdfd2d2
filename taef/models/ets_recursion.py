"""Exponential smoothing's recursion, and the search for its most likely parameters, compiled."""

import math

import numpy as np

from taef.learners.compiled import kernel
from taef.learners.primitives import add_scaled, assign, dot
from taef.learners.small_matrices import solve_small
from taef.series.arrays import Floats, Ints

# Positions in a vector of values.
LEVEL, ALPHA, SLOPE, BETA, PHI, GAMMA = range(6)
_MOST_STEPS = 30
_LEAST_GAIN = 2e-4  # relative, in the sum of squares
_LEAST_DEVIANCE = 0.1  # gained; on a short series this ends the search sooner
_NUDGE = 1e-7


@kernel
def smooth(
    y: Floats, values: Floats, profile: Floats, multiplicative: bool, origins: Ints, out: Floats
) -> Floats:
    """Return the one-step errors, and write the forecasts from each origin into `out`."""
    level, slope, phi = values[LEVEL], values[SLOPE], values[PHI]
    seasons, errors = profile.copy(), np.empty(y.size)
    row = position = 0
    for t in range(y.size + 1):
        if row < origins.size and origins[row] == t:
            ahead, damped = level, slope
            for step in range(out.shape[1]):
                damped *= phi
                ahead += damped
                season = seasons[(position + step) % seasons.size]
                out[row, step] = ahead * season if multiplicative else ahead + season
            row += 1
        if t == y.size:
            break
        slope *= phi
        level += slope
        season = seasons[position]
        errors[t] = shock = y[t] - (level * season if multiplicative else level + season)
        if multiplicative:
            moved = season + values[GAMMA] * shock / max(level, 1e-12)
            seasons[position] = min(max(moved, 1e-3), 1e3)  # later data may reach zero
            shock /= season
        else:
            seasons[position] += values[GAMMA] * shock
        level += values[ALPHA] * shock
        slope += values[BETA] * shock
        position = position + 1 if position + 1 < seasons.size else 0
    return errors


@kernel
def most_likely(
    point: Floats, y: Floats, free: Ints, profile: Floats, multiplicative: bool, relative: bool
) -> tuple[float, Floats]:
    """The least sum of squares and its values, by Levenberg-Marquardt from `point`.

    `point` holds the values whose positions are in `free`, on the scale of `_constrain`.
    """
    size = free.size
    slopes, system = np.empty((size, y.size)), np.empty((size, size))
    point, step, trial = point.copy(), np.empty(size), np.empty(size)
    errors = _errors(point, y, free, profile, multiplicative, relative)
    squares, damping, gain = dot(errors, errors), 1e-2, 1.0
    for _ in range(_MOST_STEPS):
        for i in range(size if gain > 0 else 0):  # after a failed step the slopes still hold
            assign(trial, 1.0, point)
            trial[i] += _NUDGE
            nudged = _errors(trial, y, free, profile, multiplicative, relative)
            add_scaled(slopes[i], nudged, -1.0, errors)
        for i in range(size):
            for j in range(i + 1):
                system[i, j] = dot(slopes[i], slopes[j]) / _NUDGE**2
            # Near a bound the sine is flat, so the damping cannot rest on the slope alone.
            system[i, i] += damping * (0.1 * system[i, i] + squares)
            step[i] = dot(slopes[i], errors) / _NUDGE
        if not solve_small(system, step):
            break
        add_scaled(trial, point, -1.0, step)
        tried = _errors(trial, y, free, profile, multiplicative, relative)
        gain = 1 - dot(tried, tried) / squares
        if gain > 0:
            assign(point, 1.0, trial)
            errors, squares = tried, dot(tried, tried)
        if abs(gain) < max(_LEAST_GAIN, _LEAST_DEVIANCE / y.size):
            break
        damping *= 0.4 if gain > 0 else 6.0
    return squares, _constrain(point, free)


@kernel
def _constrain(point: Floats, free: Ints) -> Floats:
    """Map the optimiser's unbounded point into the usual region, through a sine."""
    values = np.zeros(6)
    values[PHI] = 1.0
    for i in range(free.size):
        share = 0.5 + 0.4999 * math.sin(point[i])
        if free[i] == ALPHA:
            values[ALPHA] = share
        elif free[i] == BETA:
            values[BETA] = share * values[ALPHA]
        elif free[i] == PHI:
            values[PHI] = 0.8 + 0.18 * share
        elif free[i] == GAMMA:
            values[GAMMA] = share * (1.0 - values[ALPHA])
        else:
            values[free[i]] = point[i]
    return values


@kernel
def _errors(
    point: Floats, y: Floats, free: Ints, profile: Floats, multiplicative: bool, relative: bool
) -> Floats:
    """Errors whose sum of squares ranks parameters as the likelihood does."""
    origins, forecasts = np.empty(0, np.int64), np.empty((0, 0))
    errors = smooth(y, _constrain(point, free), profile, multiplicative, origins, forecasts)
    if relative:
        logs, product = 0.0, 1.0
        for t in range(y.size):
            fitted = max(y[t] - errors[t], 1e-12)
            errors[t] /= fitted
            product *= fitted
            if not 1e-100 < product < 1e100:  # a logarithm for every value would take longest
                logs, product = logs + math.log(product), 1.0
        assign(errors, math.exp((logs + math.log(product)) / y.size), errors)
    return errors
