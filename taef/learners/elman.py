"""The Elman network: tanh units that see the last few values and their own previous outputs.

Row t of a series `x` has the inputs x[t : t + lags] and the target x[t + lags].
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from taef.learners.compiled import kernel
from taef.learners.primitives import sigmoid
from taef.series.arrays import Floats


class Layers(NamedTuple):
    """Views of one weight vector."""

    inputs: Floats  # (lags, hidden)
    context: Floats  # (hidden, hidden)
    biases: Floats
    outputs: Floats  # a weight per unit, then the bias

    @classmethod
    def of(cls, weights: Floats, lags: int, hidden: int) -> "Layers":
        units = weights[: -hidden - 1].reshape(lags + hidden + 1, hidden)
        return cls(units[:lags], units[lags:-1], units[-1], weights[-hidden - 1 :])


def initial_weights(lags: int, hidden: int, rng: np.random.Generator) -> Floats:
    """Feedback starts weak enough for the context to forget, and the output starts small."""
    weights = rng.uniform(-1.0, 1.0, (lags + hidden + 2) * hidden + 1)
    layers = Layers.of(weights, lags, hidden)
    layers.inputs[:] /= np.sqrt(lags)
    layers.context[:] *= 0.5 / np.sqrt(hidden)
    layers.outputs[:] *= 0.2 / np.sqrt(hidden)
    return weights


def contexts(layers: Layers, x: Floats) -> Floats:
    """The context that each row meets, from zeros on, and last the one the final row leaves."""
    lags, hidden = layers.inputs.shape
    states = np.zeros((x.size - lags + 1, hidden))
    _run(layers.inputs, layers.context, layers.biases, x.astype(np.float64), states)
    return states


def step(layers: Layers, windows: Floats, states: Floats) -> Floats:
    """Advance many separate contexts by one row each."""
    return np.tanh(windows @ layers.inputs + states @ layers.context + layers.biases)


def output(layers: Layers, states: Floats) -> Floats:
    return states @ layers.outputs[:-1] + layers.outputs[-1]


def evaluate(
    weights: Floats, x: Floats, lags: int, hidden: int, rows: int
) -> tuple[float, Floats, float]:
    """The mean squared error of the first `rows` rows, its gradient through all of time, and the
    mean squared error of the remaining rows."""
    layers = Layers.of(weights, lags, hidden)
    states = contexts(layers, x)
    errors = output(layers, states[1:]) - x[lags:]
    slopes = 2.0 * errors[:rows] / rows
    deltas = np.outer(slopes, layers.outputs[:-1])
    _propagate_back(np.ascontiguousarray(layers.context.T), states, deltas)
    parts = (
        sliding_window_view(x, lags)[:rows].T @ deltas,
        states[:rows].T @ deltas,
        deltas.sum(axis=0),
        slopes @ states[1 : rows + 1],
        slopes.sum(),
    )
    gradient = np.concatenate([part.ravel() for part in parts])
    return float(np.mean(errors[:rows] ** 2)), gradient, float(np.mean(errors[rows:] ** 2))


@kernel
def _run(inputs: Floats, context: Floats, biases: Floats, x: Floats, states: Floats) -> None:
    lags, hidden = inputs.shape
    sums = np.empty(hidden)
    for row in range(states.shape[0] - 1):
        for unit in range(hidden):
            sums[unit] = 2.0 * biases[unit]  # tanh(a) = 2 sigmoid(2a) - 1
        for lag in range(lags):
            value = 2.0 * x[row + lag]
            for unit in range(hidden):
                sums[unit] += value * inputs[lag, unit]
        for source in range(hidden):
            value = 2.0 * states[row, source]
            for unit in range(hidden):
                sums[unit] += value * context[source, unit]
        sigmoid(sums)
        for unit in range(hidden):
            states[row + 1, unit] = 2.0 * sums[unit] - 1.0


@kernel
def _propagate_back(transposed: Floats, states: Floats, deltas: Floats) -> None:
    """Turn the loss's direct slopes by each unit's output into total slopes by its input sum."""
    rows, hidden = deltas.shape
    carried = np.zeros(hidden)
    for row in range(rows - 1, -1, -1):
        for unit in range(hidden):
            state = states[row + 1, unit]
            deltas[row, unit] = (deltas[row, unit] + carried[unit]) * (1.0 - state * state)
            carried[unit] = 0.0
        for unit in range(hidden):
            delta = deltas[row, unit]
            for source in range(hidden):
                carried[source] += delta * transposed[unit, source]
