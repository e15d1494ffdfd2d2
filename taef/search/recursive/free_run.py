"""The compiled loops of a forecast: a network runs on from an origin, fed by its own outputs."""

import math

import numpy as np

from taef.learners import mlp
from taef.learners.compiled import kernel
from taef.series.arrays import Floats, Ints

# Where a tap's values come from once the origin is passed.
KNOWN, FED_BACK, FADING = 0.0, 1.0, 2.0
# The columns of `rules`, which has a row for each tap.
SOURCE, DELAY, GAIN, FACTOR = range(4)


@kernel
def run_freely(
    weights: Floats,
    edges: Ints,
    hidden: int,
    table: Floats,
    rules: Floats,
    limits: Floats,
    origins: Ints,
    horizon: int,
    damping: float,
) -> Floats:
    """The innovations expected after each origin. Row k of `weights` serves from edges[k] on.

    `table` holds each tap at each step, and is read only as far as the origin allows. Each origin
    has a row of `limits` on the outputs.
    """
    paths = np.empty((origins.size, horizon))
    for fold in range(edges.size - 1):
        first, starts = edges[fold], origins[edges[fold] : edges[fold + 1]]
        features, newest = np.empty((len(table), starts.size)), np.empty((len(table), starts.size))
        activations, outputs = np.empty((hidden, starts.size)), np.empty((horizon, starts.size))
        fading = 1.0
        for step in range(horizon):
            for tap in range(len(table)):
                advance(features[tap], newest[tap], table[tap], rules[tap], outputs, starts, step)
            output = outputs[step]
            mlp.forward(weights[fold], features, activations, output)
            for row in range(starts.size):
                low, high = limits[first + row, 0], limits[first + row, 1]
                output[row] = fading * min(max(output[row], low), high)
                paths[first + row, step] = output[row]
            fading *= damping
    return paths


@kernel
def output_limits(innovations: Floats, origins: Ints) -> Floats:
    """As (origins, 2): near the range of the innovations before each, so that no run explodes."""
    limits = ranges_before(innovations, origins)
    for row in range(origins.size):
        slack = (limits[row, 1] - limits[row, 0]) / 2
        limits[row, 0] -= slack
        limits[row, 1] += slack
    return limits


@kernel
def advance(
    feature: Floats,
    newest: Floats,
    values: Floats,
    rule: Floats,
    outputs: Floats,
    origins: Ints,
    step: int,
) -> None:
    """Take one tap to that step after each origin. `newest` is a past input's expected value."""
    delay, gain = int(rule[DELAY]), rule[GAIN]
    if rule[SOURCE] == KNOWN or step < delay:
        for row in range(origins.size):
            feature[row] = values[origins[row] + step]
    elif rule[SOURCE] == FED_BACK:
        for row in range(origins.size):
            feature[row] = (1 - gain) * feature[row] + gain * rule[FACTOR] * outputs[
                step - delay, row
            ]
    else:
        for row in range(origins.size):
            if step == delay:  # the last value that the average took in
                newest[row] = (feature[row] - (1 - gain) * values[origins[row] + step - 2]) / gain
            newest[row] *= rule[FACTOR]
            feature[row] = (1 - gain) * feature[row] + gain * newest[row]


@kernel
def to_values(paths: Floats, origins: Ints, known: Floats, power: float, y: Floats) -> None:
    """In place: put the known effects back, undo the transform, and fence the result."""
    seen = ranges_before(y, origins)
    for row in range(origins.size):
        low, high = seen[row, 0], seen[row, 1]
        for step in range(paths.shape[1]):
            value = paths[row, step] + (known[origins[row] + step] if known.size else 0.0)
            if power == 0:
                value = math.exp(min(value, 700.0))
            elif power != 1:
                value = max(value, 0.0) ** 2 if power == 0.5 else max(value, 0.0) ** (1 / power)
            # The fence widens with the horizon, at many times the pace of the series so far.
            slack = (high - low) * (1 + 10 * (step + 1) / origins[row])
            paths[row, step] = min(max(value, low - slack), high + slack)


@kernel
def ranges_before(values: Floats, origins: Ints) -> Floats:
    """For each origin, the least and the greatest of the values before it."""
    ranges = np.empty((origins.size, 2))
    low, high, read = np.inf, -np.inf, 0
    for row in range(origins.size):
        for t in range(read, origins[row]):
            low, high = min(low, values[t]), max(high, values[t])
        ranges[row, 0], ranges[row, 1], read = low, high, origins[row]
    return ranges


@kernel
def averages_before(values: Floats, gains: Floats, origins: Ints) -> Floats:
    """As (origins, gains): exponential averages of the values before each origin."""
    out, averages, read = np.empty((origins.size, gains.size)), np.zeros(gains.size), 0
    for row in range(origins.size):
        for t in range(read, origins[row]):
            for i in range(gains.size):
                averages[i] += gains[i] * (values[t] - averages[i])
        read = origins[row]
        for i in range(gains.size):
            out[row, i] = averages[i]
    return out
