"""A network of rectified units with a linear skip, trained on small batches.

Tens of thousands of rows are too many for a trainer that reads them all at each step.
"""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from taef.learners.learner import Learner
from taef.learners.losses import LOSSES, Slope
from taef.learners.sample import Sample
from taef.learners.trainers import TRAINERS
from taef.series.arrays import Floats
from taef.series.records import require

BATCH = 256
LEAST_SPREAD = 0.2  # a rare flag is not blown up to unit variance
_ROWS_IN_CACHE = 512
_WARM_UP = 10  # batches


@dataclass(frozen=True, eq=False)
class WideNetwork(Learner):
    """`weights` holds each layer's matrix and biases, the outputs' last, and then the skip's."""

    widths: tuple[int, ...]  # of the hidden layers
    centres: Floats
    spreads: Floats
    limits: Floats  # (2, features): the least and the most seen, past which a feature is held
    weights: Floats
    outputs: int

    def __post_init__(self) -> None:
        matching = self.centres.ndim == 1 and self.spreads.shape == self.centres.shape
        matching &= self.limits.shape == (2, self.centres.size) and self.outputs in (1, 3)
        require(matching and min(self.widths, default=0) > 0, "a network's layers do not match")
        size = _size(self.centres.size, self.widths, self.outputs)
        require(self.weights.shape == (size,), "a network's weights do not match its layers")

    @property
    def parameters(self) -> int:
        return self.weights.size

    def layers(self, weights: np.ndarray) -> list[np.ndarray]:
        """Views of an array that is laid out as the weights are."""
        layout = _layout(self.centres.size, self.widths, self.outputs)
        return [weights[places].reshape(shape) for places, shape in layout]

    def shrunk(self, share: float) -> "WideNetwork":
        """With that share of its forecast, and the same range around it."""
        weights = self.weights.copy()
        for layer in self.layers(weights)[-3:]:
            layer -= (1 - share) * layer[:, [self.outputs // 2]]
        return replace(self, weights=weights)

    def predict(self, features: np.ndarray) -> Floats:
        return self.quantiles(features)[self.outputs // 2]

    def quantiles(self, features: np.ndarray, precision: type = float) -> Floats:
        arrays = self.limits, self.centres, self.spreads, self.weights
        cast: list[Floats] = [each.astype(precision, copy=False) for each in arrays]
        limits, centres, spreads, weights = cast
        layers, outputs = self.layers(weights), np.empty((self.outputs, features.shape[1]))
        for start in range(0, features.shape[1], _ROWS_IN_CACHE):
            rows = slice(start, start + _ROWS_IN_CACHE)
            x = np.maximum(features.T[rows], limits[0])
            np.minimum(x, limits[1], out=x)
            x -= centres
            x /= spreads
            outputs[:, rows] = forward(layers, x)[0].T
        if self.outputs > 1:  # trained one by one, they may cross
            outputs[0], outputs[2] = np.minimum(*outputs[:2]), np.maximum(*outputs[1:])
        return outputs


def untrained(
    sample: Sample, widths: tuple[int, ...], loss: str, rng: np.random.Generator
) -> WideNetwork:
    x, first = sample.features, LOSSES[loss].first_outputs
    network = WideNetwork(
        widths,
        centres=x.mean(axis=0).astype(float),
        spreads=np.maximum(x.std(axis=0).astype(float), LEAST_SPREAD),
        limits=np.zeros((2, x.shape[1])) + x[0],
        weights=np.zeros(_size(x.shape[1], widths, len(first))),
        outputs=len(first),
    )
    layers = network.layers(network.weights)
    for matrix in layers[:-3:2]:
        matrix[:] = rng.normal(0, (0.7 / len(matrix)) ** 0.5, matrix.shape)
    layers[-2][:] = first
    return network


def trained(
    network: WideNetwork,
    sample: Sample,
    rng: np.random.Generator,
    *,
    trainer: str,
    loss: str,
    batches: int,
    decay: float,
    dropout: float,
    top_pace: float = 1.0,
) -> WideNetwork:
    """The rate rises briefly and then falls to nothing, so the last weights are the best."""
    least, most = sample.features.min(axis=0), sample.features.max(axis=0)
    x = np.subtract(sample.features, network.centres.astype(np.float32), order="C")
    x /= network.spreads.astype(np.float32)
    targets, shares = np.array([sample.targets, sample.weights / BATCH], np.float32)[..., None]
    weights = network.weights.astype(np.float32)
    gradient, state = np.zeros_like(weights), np.zeros((2, weights.size), np.float32)
    layers, gradients = network.layers(weights), network.layers(gradient)
    step, slope = TRAINERS[trainer].step, LOSSES[loss].slope
    assert step is not None
    decays = decay * _decay_shares(x[: 16 * BATCH], network)
    passes = -(-batches * BATCH // targets.size)
    order = np.concatenate([rng.permutation(targets.size) for _ in range(passes)])
    # Windows on one block of masks, since drawing new ones would cost more than the training.
    masks = (rng.random((4 * BATCH, x.shape[1]), np.float32) >= dropout) / np.float32(1 - dropout)
    for number, start in enumerate(rng.integers(3 * BATCH, size=batches).tolist()):
        rows = order[number * BATCH : (number + 1) * BATCH]
        batch = x.take(rows, axis=0)
        if dropout:
            batch *= masks[start : start + BATCH]
        backpropagate(layers, gradients, batch, targets[rows], shares[rows], slope)
        pace = top_pace * min((number + 1) / _WARM_UP, 1) * (1 - number / batches)
        weights *= 1 - pace * decays
        step(weights, gradient, state, number + 1, pace)
        if not number % 100:  # what decays for long becomes denormal, and those numbers are slow
            weights[np.abs(weights) < 1e-10] = state[np.abs(state) < 1e-20] = 0
    limits = np.array([np.minimum(network.limits[0], least), np.maximum(network.limits[1], most)])
    return replace(network, weights=weights.astype(float), limits=limits)


def _decay_shares(x: np.ndarray, network: WideNetwork) -> np.ndarray:
    """A rare flag's weights are seldom moved, and at the full rate would decay in between."""
    shares = np.ones(network.weights.size, np.float32)
    layers = network.layers(shares)
    flags = ((x == x.min(axis=0)) | (x == x.max(axis=0))).all(axis=0)
    layers[0][:] = layers[-1][:] = np.where(flags, np.minimum(x.var(axis=0), 1) ** 2, 1)[:, None]
    layers[-2][:] = 0  # or the quantiles would be drawn together
    return shares


def forward(layers: Sequence[np.ndarray], x: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
    """The outputs, as (rows, outputs), and what each layer was given."""
    activations = [x]
    for matrix, biases in zip(layers[:-3:2], layers[1:-3:2], strict=True):
        sums = activations[-1] @ matrix
        sums += biases
        activations.append(sums.clip(0, np.inf, out=sums))
    output, bias, skip = layers[-3:]
    return activations[-1] @ output + x @ skip + bias, activations


def backpropagate(
    layers: Sequence[np.ndarray],
    gradients: Sequence[np.ndarray],
    x: np.ndarray,
    targets: np.ndarray,
    shares: np.ndarray,
    slope: Slope,
) -> None:
    """Write the gradient of the loss, summed over the rows by their `shares`, into `gradients`."""
    outputs, activations = forward(layers, x)
    delta, ones = slope(outputs, targets) * shares, np.ones((1, len(x)), x.dtype)
    np.matmul(x.T, delta, out=gradients[-1])
    for depth in reversed(range(len(activations))):
        np.matmul(activations[depth].T, delta, out=gradients[2 * depth])
        np.matmul(ones, delta, out=gradients[2 * depth + 1])
        if depth:
            matrix = layers[2 * depth].T
            delta = delta * matrix if len(matrix) == 1 else delta @ matrix
            delta *= activations[depth] > 0


@functools.cache
def _layout(
    features: int, widths: tuple[int, ...], outputs: int
) -> list[tuple[slice, tuple[int, int]]]:
    """Each array's places among the weights, and its shape."""
    sizes = itertools.pairwise((features, *widths, outputs))
    shapes = [shape for rows, columns in sizes for shape in ((rows, columns), (1, columns))]
    shapes.append((features, outputs))
    ends = itertools.accumulate(map(math.prod, shapes), initial=0)
    return list(zip(itertools.starmap(slice, itertools.pairwise(ends)), shapes, strict=True))


def _size(features: int, widths: tuple[int, ...], outputs: int) -> int:
    return int(_layout(features, widths, outputs)[-1][0].stop)
