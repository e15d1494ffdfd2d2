"""A genome brought to life: trained on a prepared series, and forecasting from its own outputs."""

import math
from dataclasses import dataclass

import numpy as np

from taef.features.inputs import NO_INPUTS, Inputs
from taef.learners import mlp
from taef.learners.compiled import kernel
from taef.search.recursive.effects import known_effect
from taef.search.recursive.genome import Genome
from taef.search.recursive.preparation import Preparation
from taef.series.arrays import Floats, Ints
from taef.series.records import require


class Prepared:
    """A series seen through one preparation, shared by all the networks that use it."""

    def __init__(
        self, y: Floats, preparation: Preparation, inputs: Inputs = NO_INPUTS, horizon: int = 0
    ) -> None:
        """The inputs are read up to `horizon` steps past the series."""
        self.y, self.preparation = y, preparation
        self.signals = preparation.signals(inputs, y.size + horizon)
        self._delays = np.array([effect.lag for effect in preparation.effects], np.int64)
        self._x, self._known = preparation.transform(y), np.empty(0)
        if preparation.effects:
            self._known = known_effect(preparation.effects, inputs, y.size + horizon)
            self._x = self._x - self._known[: y.size]
        self.surprises = preparation.surprises(self._x)

    def rows(self, lags: tuple[int, ...], start: int, stop: int) -> tuple[Floats, Floats]:
        """Features and targets for the times from `start` to `stop` that have all their lags."""
        start = max(start, self.preparation.warm_up + lags[-1])
        features = [self.surprises[start - lag : stop - lag] for lag in lags]
        if self._delays.size:
            features.extend(self.signals[:, start:stop])
        return np.array(features), self.surprises[start:stop]

    def _outputs(self, genome: Genome, weights: Floats, origins: Ints, horizon: int) -> Floats:
        """The surprises that a network expects after each origin, each fed back as a lag."""
        if self._delays.size and origins[-1] + horizon > self._known.size:
            raise ValueError("the inputs end before the forecast")
        features = np.array(genome.lags), self.surprises, self._delays, self.signals
        return _recurse(weights, genome.hidden, *features, origins, horizon, float(genome.damping))

    def forecast(self, genome: Genome, weights: Floats, origins: Ints, horizon: int) -> Floats:
        surprises = self._outputs(genome, weights, origins, horizon)
        paths = self.preparation.restore(self._x, origins, surprises)
        _to_values(paths, origins, self._known, self.preparation.power, self.y)
        return paths


@dataclass(frozen=True)
class Network:
    genome: Genome
    preparation: Preparation
    weights: Floats

    def __post_init__(self) -> None:
        genome = self.genome
        size = mlp.weight_count(genome.features, genome.hidden, genome.skip)
        require(self.weights.shape == (size,), "a network's weights do not match its genome")
        require(len(genome.inputs) == len(self.preparation.effects), "an input has no effect")

    def forecast(
        self, y: Floats, origins: Ints, horizon: int, inputs: Inputs = NO_INPUTS
    ) -> Floats:
        last = int(origins[-1])
        if origins[0] < max(self.genome.lags) or last > y.size:
            raise ValueError("an origin lies outside the values that the network needs")
        prepared = Prepared(y[:last], self.preparation, inputs, horizon)
        return prepared.forecast(self.genome, self.weights, origins, horizon)


@kernel
def _recurse(
    weights: Floats,
    hidden: int,
    lags: Ints,
    surprises: Floats,
    delays: Ints,
    signals: Floats,
    origins: Ints,
    horizon: int,
    damping: float,
) -> Floats:
    """Outputs stay near the range of the surprises before their origin, so that none explodes."""
    paths, seen = np.empty((origins.size, horizon)), _ranges_before(surprises, origins)
    features = np.empty((lags.size + delays.size, origins.size))
    activations, outputs = np.empty((hidden, origins.size)), np.empty(origins.size)
    fading = 1.0
    for step in range(horizon):
        for i in range(lags.size):
            source = step - lags[i]
            for row in range(origins.size):
                known = source < 0
                features[i, row] = surprises[origins[row] + source] if known else paths[row, source]
        for i in range(delays.size):
            # From the origin on, a past input is expected to bring no surprise.
            known = delays[i] == 0 or step < delays[i]
            for row in range(origins.size):
                features[lags.size + i, row] = signals[i, origins[row] + step] if known else 0.0
        mlp.forward(weights, features, activations, outputs)
        for row in range(origins.size):
            low, high = seen[row, 0], seen[row, 1]
            slack = (high - low) / 2
            paths[row, step] = fading * min(max(outputs[row], low - slack), high + slack)
        fading *= damping
    return paths


@kernel
def _to_values(paths: Floats, origins: Ints, known: Floats, power: float, y: Floats) -> None:
    """In place: put the known effects back, undo the transform, and fence the result."""
    seen = _ranges_before(y, origins)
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
def _ranges_before(values: Floats, origins: Ints) -> Floats:
    """For each origin, the least and the greatest of the values before it."""
    ranges = np.empty((origins.size, 2))
    low, high, read = np.inf, -np.inf, 0
    for row in range(origins.size):
        for t in range(read, origins[row]):
            low, high = min(low, values[t]), max(high, values[t])
        ranges[row, 0], ranges[row, 1], read = low, high, origins[row]
    return ranges
