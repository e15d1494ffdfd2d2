"""A perceptron with one sigmoid hidden layer, a linear output and an optional linear skip.

Inputs are (features, rows), so that every inner loop runs along the rows. Weights are one vector:
each hidden unit's input weights and bias, the output weights, the output bias, the skip weights.
"""

from typing import NamedTuple

import numpy as np

from taef.learners.compiled import kernel
from taef.learners.primitives import dot, sigmoid
from taef.series.arrays import Floats


class Batch(NamedTuple):
    """Rows to fit, with room for the last forward pass over them."""

    inputs: Floats
    targets: Floats
    decay: Floats
    activations: Floats
    residuals: Floats
    emphasis: Floats  # by which each residual is multiplied; empty if all rows count alike


def make_batch(
    inputs: Floats, targets: Floats, hidden: int, decay: Floats, emphasis: Floats | None = None
) -> Batch:
    inputs, targets = _plain(inputs), _plain(targets)
    room = np.empty((hidden, targets.size)), np.empty(targets.size)
    return Batch(inputs, targets, decay, *room, np.empty(0) if emphasis is None else emphasis)


def _plain(array: Floats) -> Floats:
    """One array type means one compiled version; pandas hands out read-only views."""
    array = np.ascontiguousarray(array, np.float64)
    return array if array.flags.writeable else array.copy()


def output_bias_index(features: int, hidden: int) -> int:
    return hidden * (features + 2)


def weight_count(features: int, hidden: int, skip: bool) -> int:
    return output_bias_index(features, hidden) + 1 + features * skip


def initial_weights(features: int, hidden: int, skip: bool, rng: np.random.Generator) -> Floats:
    """Spread the units over inputs of about unit variance, with a small output."""
    bias = output_bias_index(features, hidden)
    weights = np.zeros(weight_count(features, hidden, skip))
    weights[:bias] = rng.uniform(-1.0, 1.0, bias)
    weights[: bias - hidden] *= 2.0 / np.sqrt(features)
    weights[bias - hidden : bias] *= 0.5 / np.sqrt(hidden)
    return weights


def predict(weights: Floats, inputs: Floats, hidden: int) -> Floats:
    outputs = np.empty(inputs.shape[1])
    forward(
        weights,
        _plain(inputs),
        np.empty((hidden, outputs.size)),
        outputs,
    )
    return outputs


@kernel
def forward(weights: Floats, inputs: Floats, activations: Floats, outputs: Floats) -> None:
    features, rows = inputs.shape
    hidden = activations.shape[0]
    bias = hidden * (features + 2)
    for row in range(rows):
        outputs[row] = weights[bias]
    for unit in range(hidden):
        first = unit * (features + 1)
        activation = activations[unit]
        for row in range(rows):
            activation[row] = weights[first + features]
        for feature in range(features):
            weight = weights[first + feature]
            for row in range(rows):
                activation[row] += weight * inputs[feature, row]
        sigmoid(activation)
        weight = weights[bias - hidden + unit]
        for row in range(rows):
            outputs[row] += weight * activation[row]
    for feature in range(weights.size - bias - 1):
        weight = weights[bias + 1 + feature]
        for row in range(rows):
            outputs[row] += weight * inputs[feature, row]


@kernel
def loss(weights: Floats, batch: Batch) -> float:
    """Mean squared error plus weight decay. Leaves the forward pass in the batch."""
    residuals, targets, decay = batch.residuals, batch.targets, batch.decay
    forward(weights, batch.inputs, batch.activations, residuals)
    for row in range(residuals.size):
        residuals[row] -= targets[row]
    for row in range(batch.emphasis.size):
        residuals[row] *= batch.emphasis[row]
    penalty = 0.0
    for i in range(decay.size):
        penalty += decay[i] * weights[i] * weights[i]
    return dot(residuals, residuals) / residuals.size + penalty


@kernel
def gradient(weights: Floats, batch: Batch, out: Floats) -> None:
    """The gradient of `loss`, which must just have been called with the same weights."""
    inputs, residuals = batch.inputs, batch.residuals.copy()
    for row in range(batch.emphasis.size):
        residuals[row] *= batch.emphasis[row]
    features, rows = inputs.shape
    hidden = batch.activations.shape[0]
    bias = hidden * (features + 2)
    delta = np.empty(rows)
    for unit in range(hidden):
        first = unit * (features + 1)
        activation = batch.activations[unit]
        weight = weights[bias - hidden + unit]
        total = 0.0
        for row in range(rows):
            delta[row] = residuals[row] * weight * activation[row] * (1.0 - activation[row])
            total += delta[row]
        for feature in range(features):
            out[first + feature] = dot(delta, inputs[feature])
        out[first + features] = total
        out[bias - hidden + unit] = dot(residuals, activation)
    total = 0.0
    for row in range(rows):
        total += residuals[row]
    out[bias] = total
    for feature in range(weights.size - bias - 1):
        out[bias + 1 + feature] = dot(residuals, inputs[feature])
    for i in range(weights.size):
        out[i] = 2.0 * (out[i] / rows + batch.decay[i] * weights[i])


@kernel
def jacobian(weights: Floats, batch: Batch, start: int, stop: int, out: Floats) -> None:
    """out[w, r] = d output[start + r] / d weights[w], after `loss` with the same weights."""
    features = batch.inputs.shape[0]
    hidden = batch.activations.shape[0]
    bias = hidden * (features + 2)
    rows = stop - start
    for unit in range(hidden):
        first = unit * (features + 1)
        activation = batch.activations[unit, start:stop]
        weight = weights[bias - hidden + unit]
        slope, output_row = out[first + features], out[bias - hidden + unit]
        for row in range(rows):
            output_row[row] = activation[row]
            slope[row] = weight * activation[row] * (1.0 - activation[row])
        for feature in range(features):
            source, target = batch.inputs[feature, start:stop], out[first + feature]
            for row in range(rows):
                target[row] = slope[row] * source[row]
    for row in range(rows):
        out[bias, row] = 1.0
    for feature in range(weights.size - bias - 1):
        source, target = batch.inputs[feature, start:stop], out[bias + 1 + feature]
        for row in range(rows):
            target[row] = source[row]
    if batch.emphasis.size:
        emphasis = batch.emphasis[start:stop]
        for weight_row in out:
            for row in range(rows):
                weight_row[row] *= emphasis[row]
