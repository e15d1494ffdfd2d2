"""A genome brought to life: trained on a prepared series, and forecasting from its own outputs."""

from dataclasses import dataclass

import numpy as np

from taef.arrays import Floats, Ints
from taef.evolution.genome import Genome
from taef.evolution.preparation import Preparation
from taef.networks import mlp
from taef.networks.compiled import kernel
from taef.storable import storable


class Prepared:
    """A series seen through one preparation, shared by all the networks that use it."""

    def __init__(self, y: Floats, preparation: Preparation) -> None:
        self.preparation = preparation
        self.transformed = preparation.transform(y)
        self.surprises = preparation.surprises(y)
        self._value_range = _running_range(y)
        self._surprise_range = _running_range(self.surprises)

    def rows(self, lags: tuple[int, ...], start: int, stop: int) -> tuple[Floats, Floats]:
        """Inputs and targets for the times from `start` to `stop` that have all their lags."""
        start = max(start, self.preparation.warm_up + lags[-1])
        inputs = np.array([self.surprises[start - lag : stop - lag] for lag in lags])
        return inputs, self.surprises[start:stop]

    def forecast(self, genome: Genome, weights: Floats, origins: Ints, horizon: int) -> Floats:
        """Recursive forecasts, fenced by the range seen before each origin so none explodes."""
        low, high = self._surprise_range[:, origins - 1]
        surprises = _recurse(
            weights,
            genome.hidden,
            np.array(genome.lags),
            self.surprises,
            origins,
            horizon,
            low,
            high,
            genome.damping,
        )
        values = self.preparation.restore(self.transformed, origins, surprises)
        low, high = self._value_range[:, origins - 1, None]
        # The fence widens with the horizon, at many times the pace of the series so far.
        slack = (high - low) * (1 + 10 * np.arange(1, horizon + 1) / origins[:, None])
        return np.minimum(np.maximum(values, low - slack), high + slack)


@storable("network")
@dataclass(frozen=True)
class Network:
    genome: Genome
    preparation: Preparation
    weights: Floats

    def __post_init__(self) -> None:
        # Kernels check no bounds, and these numbers may come from a damaged file.
        lags, hidden = self.genome.lags, self.genome.hidden
        size = mlp.output_bias_index(len(lags), hidden) + 1 + len(lags) * self.genome.skip
        if self.weights.shape != (size,) or min(*lags, hidden) < 1:
            raise ValueError("a network's weights do not match its genome")

    def forecast(self, y: Floats, origins: Ints, horizon: int) -> Floats:
        if origins[0] < max(self.genome.lags) or origins[-1] > y.size:
            raise ValueError("an origin lies outside the values that the network needs")
        return Prepared(y, self.preparation).forecast(self.genome, self.weights, origins, horizon)


def _running_range(values: Floats) -> Floats:
    return np.array([np.minimum.accumulate(values), np.maximum.accumulate(values)])


@kernel
def _recurse(
    weights: Floats,
    hidden: int,
    lags: Ints,
    surprises: Floats,
    origins: Ints,
    horizon: int,
    low: Floats,
    high: Floats,
    damping: float,
) -> Floats:
    paths = np.empty((origins.size, horizon))
    inputs = np.empty((lags.size, origins.size))
    activations, outputs = np.empty((hidden, origins.size)), np.empty(origins.size)
    fading = 1.0
    for step in range(horizon):
        for feature in range(lags.size):
            source = step - lags[feature]
            for row in range(origins.size):
                known = source < 0
                inputs[feature, row] = (
                    surprises[origins[row] + source] if known else paths[row, source]
                )
        mlp.forward(weights, inputs, activations, outputs)
        for row in range(origins.size):
            slack = (high[row] - low[row]) / 2
            paths[row, step] = fading * min(max(outputs[row], low[row] - slack), high[row] + slack)
        fading *= damping
    return paths
