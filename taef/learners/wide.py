"""A network of rectified units with a linear skip, trained on small batches for absolute error.

Tens of thousands of rows are too many for the full-batch trainers of `taef.learners`.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from taef.arrays import Floats
from taef.direct.sampling import Sample
from taef.learners.learner import Learner
from taef.storable import require, storable

BATCH = 256
_SMOOTHING = 0.1  # the loss is squared within this distance of the target
_LEAST_SPREAD = 0.2  # a rare flag is not blown up to unit variance

Step = Callable[[np.ndarray], np.ndarray]  # from a gradient to a move, at the full rate


def adam(size: int) -> Step:
    """Kingma and Ba's running means of the gradient and of its square."""
    mean, square = np.zeros((2, size), np.float32)
    counter = itertools.count(1)

    def step(gradient: np.ndarray) -> np.ndarray:
        count = next(counter)
        mean[:] += 0.1 * (gradient - mean)
        square[:] += 0.01 * (gradient * gradient - square)
        rate = 0.006 * (1 - 0.99**count) ** 0.5 / (1 - 0.9**count)
        return rate * mean / (np.sqrt(square) + 1e-6)

    return step


def momentum(size: int) -> Step:
    """Nesterov's momentum, with long gradients cut to unit length."""
    velocity = np.zeros(size, np.float32)

    def step(gradient: np.ndarray) -> np.ndarray:
        gradient = gradient / max(float(np.linalg.norm(gradient)), 1.0)
        velocity[:] = 0.9 * velocity + gradient
        return 0.05 * (gradient + 0.9 * velocity)

    return step


BATCH_TRAINERS: dict[str, Callable[[int], Step]] = {"adam": adam, "momentum": momentum}


@storable("wide-network")
@dataclass(frozen=True, eq=False)
class WideNetwork(Learner):
    """`weights` holds each layer's matrix and biases, the output's last, and then the skip's."""

    widths: tuple[int, ...]  # of the hidden layers
    centres: Floats
    spreads: Floats
    limits: Floats  # (2, features): the least and the most seen, past which a feature is held
    weights: Floats

    def __post_init__(self) -> None:
        matching = self.centres.ndim == 1 and self.spreads.shape == self.centres.shape
        matching &= self.limits.shape == (2, self.centres.size)
        require(matching and min(self.widths, default=0) > 0, "a network's layers do not match")
        size = sum(rows * columns for rows, columns in _shapes(self.centres.size, self.widths))
        require(self.weights.shape == (size,), "a network's weights do not match its layers")

    @property
    def parameters(self) -> int:
        return self.weights.size

    def predict(self, features: np.ndarray) -> Floats:
        x = (np.clip(features.T, *self.limits) - self.centres) / self.spreads
        return forward(layers_of(self.weights, self.centres.size, self.widths), x)[0]


def untrained(sample: Sample, widths: tuple[int, ...], rng: np.random.Generator) -> WideNetwork:
    x = sample.features
    shapes = _shapes(x.shape[1], widths)
    weights = np.zeros(sum(rows * columns for rows, columns in shapes))
    layers = layers_of(weights, x.shape[1], widths)
    for matrix in layers[:-3:2]:
        matrix[:] = rng.normal(0, (0.7 / len(matrix)) ** 0.5, matrix.shape)
    return WideNetwork(
        widths,
        centres=x.mean(axis=0, dtype=float),
        spreads=np.maximum(x.std(axis=0, dtype=float), _LEAST_SPREAD),
        limits=np.array([x.min(axis=0), x.max(axis=0)], dtype=float),
        weights=weights,
    )


def trained(
    network: WideNetwork,
    sample: Sample,
    rng: np.random.Generator,
    *,
    trainer: str,
    batches: int,
    decay: float,
    dropout: float,
) -> WideNetwork:
    """The rate rises briefly and then falls to nothing, so the last weights are the best."""
    x = (sample.features - network.centres.astype(np.float32)) / network.spreads.astype(np.float32)
    targets, shares = sample.targets.astype(np.float32), sample.weights.astype(np.float32)
    weights = network.weights.astype(np.float32)
    gradient = np.zeros_like(weights)
    layers, gradients = (
        layers_of(flat, x.shape[1], network.widths) for flat in (weights, gradient)
    )
    step = BATCH_TRAINERS[trainer](weights.size)
    decays = decay * _decay_shares(x, network)
    passes = -(-batches * BATCH // targets.size)
    order = np.concatenate([rng.permutation(targets.size) for _ in range(passes)])
    # Windows on one block of masks, since drawing new ones would cost more than the training.
    masks = ((rng.random((8 * BATCH, x.shape[1])) >= dropout) / (1 - dropout)).astype(np.float32)
    for number in range(batches):
        rows = order[number * BATCH : (number + 1) * BATCH]
        start = rng.integers(len(masks) - BATCH)
        batch = x[rows] * masks[start : start + BATCH]
        backpropagate(layers, gradients, batch, targets[rows], shares[rows])
        pace = min((number + 1) / 20, 1) * (1 - number / batches)
        weights *= 1 - pace * decays
        weights -= pace * step(gradient)
    return replace(network, weights=weights.astype(float))


def _decay_shares(x: np.ndarray, network: WideNetwork) -> np.ndarray:
    """A rare flag's weights are seldom moved, and at the full rate would decay in between."""
    shares = np.ones(network.weights.size, np.float32)
    layers = layers_of(shares, x.shape[1], network.widths)
    flags = ((x == x.min(axis=0)) | (x == x.max(axis=0))).all(axis=0)
    layers[0][:] = layers[-1][:] = np.where(flags, x.var(axis=0) ** 2, 1)[:, None]
    return shares


def layers_of(weights: np.ndarray, features: int, widths: tuple[int, ...]) -> list[np.ndarray]:
    """Views of the weights."""
    shapes = _shapes(features, widths)
    ends = np.cumsum([rows * columns for rows, columns in shapes])
    return [
        part.reshape(shape)
        for part, shape in zip(np.split(weights, ends[:-1]), shapes, strict=True)
    ]


def forward(layers: Sequence[np.ndarray], x: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
    """The outputs, and what each layer was given."""
    activations = [x]
    for matrix, biases in zip(layers[:-3:2], layers[1:-3:2], strict=True):
        sums = activations[-1] @ matrix
        sums += biases
        activations.append(np.maximum(sums, 0, out=sums))
    output, bias, skip = layers[-3:]
    return (activations[-1] @ output + x @ skip + bias)[:, 0], activations


def backpropagate(
    layers: Sequence[np.ndarray],
    gradients: Sequence[np.ndarray],
    x: np.ndarray,
    targets: np.ndarray,
    shares: np.ndarray,
) -> None:
    """Write the gradient of the mean of Huber's loss, weighted by `shares`, into `gradients`."""
    outputs, activations = forward(layers, x)
    delta = (np.clip((outputs - targets) / _SMOOTHING, -1, 1) * shares / len(x))[:, None]
    np.matmul(x.T, delta, out=gradients[-1])
    for depth in reversed(range(len(activations))):
        np.matmul(activations[depth].T, delta, out=gradients[2 * depth])
        delta.sum(axis=0, keepdims=True, out=gradients[2 * depth + 1])
        if depth:
            matrix = layers[2 * depth].T
            delta = delta * matrix if len(matrix) == 1 else delta @ matrix
            delta *= activations[depth] > 0


def _shapes(features: int, widths: tuple[int, ...]) -> list[tuple[int, int]]:
    sizes = itertools.pairwise((features, *widths, 1))
    return [
        *(shape for rows, columns in sizes for shape in ((rows, columns), (1, columns))),
        (features, 1),
    ]
