"""A genome brought to life: trained on a prepared series, and forecasting from its own outputs."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from taef.features.inputs import NO_INPUTS, Inputs
from taef.features.taps import SERIES, Tap
from taef.learners import mlp
from taef.search.recursive import free_run
from taef.search.recursive.genome import Genome
from taef.search.recursive.preparation import Preparation, box_cox
from taef.series.arrays import Floats, Ints
from taef.series.records import require

# A run is corrected by these averages of the latest one-step errors, each fading at these rates.
_ERROR_GAINS = np.array([1.0, 0.25, 0.03])
_FADING = np.array([0.5, 0.9, 0.99])
_FORGOTTEN = 30  # after so many times its memory, an average keeps 1e-13 of a value
_NONE = np.empty(0)


@dataclass(frozen=True, eq=False)
class Feed:
    """How a tap's signal becomes a feature of about unit size."""

    mix: Floats  # the share of each of the input's columns; empty for the series itself
    centre: float
    unit: float
    persistence: float | None = None  # of a past input: how much of each value the next keeps

    def __post_init__(self) -> None:
        require(self.mix.ndim == 1 and self.unit > 0, "a tap's feed is misshapen")


LAG = Feed(_NONE, 0.0, 1.0)


@dataclass(frozen=True)
class Network:
    genome: Genome
    preparation: Preparation
    weights: Floats
    feeds: tuple[Feed, ...] = ()  # one for each of the genome's `taps`
    correction: Floats = field(default_factory=lambda: _NONE)  # as (averages, rates), if any

    def __post_init__(self) -> None:
        genome, size = self.genome, (self.genome.weight_count,)
        require(self.weights.shape == size, "a network's weights do not match its genome")
        require(len(genome.taps) == len(self.feeds), "a tap has no feed")
        shapes = (0,), (_ERROR_GAINS.size, _FADING.size)
        require(self.correction.shape in shapes, "a network's correction is misshapen")
        past = (
            tap
            for tap, feed in zip(genome.taps, self.feeds, strict=True)
            if feed.persistence is not None
        )
        require(all(tap.delay for tap in past), "a past input is read at once")

    def forecast(
        self, y: Floats, origins: Ints, horizon: int, inputs: Inputs = NO_INPUTS
    ) -> Floats:
        last = int(origins[-1])
        if origins[0] < max(self.genome.lags) or last > y.size:
            raise ValueError("an origin lies outside the values that the network needs")
        start = int(max(origins[0] - self.memory, 0))
        view = Prepared(inputs.once(_head, y, last), self.preparation, inputs, horizon, start)
        return view.forecast(self, origins, horizon)

    @property
    def rules(self) -> Floats:
        """For each tap, how it goes on past an origin. See `free_run`."""
        lags = [(free_run.FED_BACK, lag, 1.0, 1.0) for lag in self.genome.lags]
        return np.array([*lags, *map(_rule, self.genome.taps, self.feeds)], float)

    @property
    def memory(self) -> float:
        """How many steps before an origin its taps must start, to read there what they would."""
        taps, preparation = self.genome.all_taps, self.preparation
        steps = max(tap.delay + _FORGOTTEN * (1 + tap.memory) for tap in taps)
        if any(tap.input != SERIES for tap in taps):
            steps += _FORGOTTEN * preparation.memory
        return steps + _FORGOTTEN / _ERROR_GAINS.min() * bool(self.correction.size)


class Prepared:
    """A series seen through one preparation, shared by all the networks that use it."""

    def __init__(
        self,
        y: Floats,
        preparation: Preparation,
        inputs: Inputs = NO_INPUTS,
        horizon: int = 0,
        start: int = 0,
    ) -> None:
        """Taps run from `start`, which is 0 for training, to `horizon` steps past the series."""
        self.y, self.preparation, self._inputs, self._start = y, preparation, inputs, start
        self._steps = y.size + max(horizon, 2)  # the phase test takes two
        self._x, self._known, self.innovations = inputs.once(_filtered, preparation, y, inputs)
        self._padded = np.concatenate([self.innovations[start:], np.zeros(self._steps - y.size)])
        self._tapped: dict[Tap, tuple[Feed, Floats]] = {}

    def feed(self, tap: Tap) -> Feed:
        """Fitted to this series."""
        if tap not in self._tapped:
            feed, size = LAG, self.y.size
            if tap.input != SERIES:
                source = self._inputs[tap.input]
                values, persistence = source.columns[tap.column, :size], None
                # A level that moves starts at zero, so the signal had better start there too.
                centre = float(tap.of(values)[0] if self.preparation.alpha else values.mean())
                if source.kind == "past":
                    persistence = _persistence(self.preparation.alike(values - centre))
                mix = np.eye(1, len(source.columns), tap.column)[0]
                feed = Feed(mix, centre, 1.0, persistence)
            values = self._values(tap, feed)
            if feed is not LAG or tap.memory:
                unit = float(np.sqrt(values[:size] @ values[:size] / size))
                feed = Feed(feed.mix, feed.centre, unit if unit > 1e-12 else 1.0, feed.persistence)
            self._tapped[tap] = feed, values / feed.unit
        return self._tapped[tap][0]

    def column(self, tap: Tap, feed: Feed | None = None) -> Floats:
        """The tap at each step, through that feed or else this series' own."""
        if feed is None or feed is LAG:
            self.feed(tap)
        elif feed is not self._tapped.get(tap, (None,))[0]:
            return self._values(tap, feed) / feed.unit
        return self._tapped[tap][1]

    def table(self, genome: Genome, feeds: Sequence[Feed] = ()) -> Floats:
        """As (features, steps)."""
        feeds = [*[LAG] * len(genome.lags), *(feeds or map(self.feed, genome.taps))]
        return np.array(list(map(self.column, genome.all_taps, feeds)))

    def rows(
        self, genome: Genome, times: Ints, table: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """Features and targets, at those of the times that have all their lags."""
        first = self.preparation.warm_up + max(tap.delay for tap in genome.all_taps)
        times = times[min(times.searchsorted(first), times.size - 1) :]
        table = self.table(genome) if table is None else table
        return table.take(times, axis=1), self.innovations[times]

    def forecast(self, network: Network, origins: Ints, horizon: int) -> Floats:
        table = self.table(network.genome, network.feeds)
        edges = np.array([0, origins.size])
        paths = self.run(network, table, network.weights[None], edges, origins, horizon)
        if network.correction.size:
            paths += self.errors(network, table, origins) @ network.correction @ fading(horizon)
        return self.values(paths, origins)

    def run(
        self,
        network: Network,
        table: Floats,
        weights: Floats,
        edges: Ints,
        origins: Ints,
        horizon: int,
    ) -> Floats:
        """On the transformed scale, without the known effects. See `free_run.run_freely`."""
        genome, end = network.genome, origins[-1] + horizon
        if end > self._start + table.shape[1] or 0 < self._known.size < end:
            raise ValueError("the inputs end before the forecast")
        innovations = free_run.run_freely(
            weights,
            edges,
            genome.hidden,
            table,
            network.rules,
            free_run.output_limits(self.innovations, origins),
            origins - self._start,
            horizon,
            float(genome.damping),
        )
        return self.preparation.restore(self._x, origins, innovations)

    def residuals(self, network: Network, table: Floats) -> Floats:
        """The one-step errors, in the units of the innovations."""
        outputs = mlp.predict(network.weights, table, network.genome.hidden)
        return self.innovations[self._start :] - outputs[: self.y.size - self._start]

    def errors(self, network: Network, table: Floats, origins: Ints) -> Floats:
        """As (origins, averages): the latest one-step errors, on the transformed scale."""
        errors = self.residuals(network, table) * self.preparation.unit
        return free_run.averages_before(errors, _ERROR_GAINS, origins - self._start)

    def targets(self, origins: Ints, horizon: int) -> Floats:
        """What `run` aims at. Past the end of the series, its last value stands in."""
        return self._x[np.minimum(origins[:, None] + np.arange(horizon), self.y.size - 1)]

    def values(self, paths: Floats, origins: Ints) -> Floats:
        free_run.to_values(paths, origins, self._known, self.preparation.power, self.y)
        return paths

    def _values(self, tap: Tap, feed: Feed) -> Floats:
        if tap.input == SERIES:
            return tap.of(self._padded)
        columns = self._inputs[tap.input].columns
        require(len(columns) == feed.mix.size, f"the input {tap.input!r} has other columns")
        signal = np.zeros(self._steps - self._start)
        given = min(self._steps, columns.shape[1])
        require(given >= self._steps - 1, f"the input {tap.input!r} ends before the forecast")
        signal[: given - self._start] = feed.mix @ columns[:, self._start : given] - feed.centre
        return self.preparation.alike(tap.of(signal))


def _head(y: Floats, length: int) -> Floats:
    return y[:length]


def _filtered(preparation: Preparation, y: Floats, inputs: Inputs) -> tuple[Floats, Floats, Floats]:
    """The transformed series without the known effects, those effects, and its innovations."""
    x, known = inputs.once(box_cox, y, preparation.power, preparation.floor), _NONE
    if preparation.effects:
        known = preparation.effects.total(inputs)
        x = x - known[: y.size]
    return x, known, preparation.innovations(x)


def fading(horizon: int) -> Floats:
    """As (rates, steps)."""
    return _FADING[:, None] ** np.arange(horizon)


def _rule(tap: Tap, feed: Feed) -> tuple[float, int, float, float]:
    if tap.input == SERIES:
        return free_run.FED_BACK, tap.delay, tap.gain, 1 / feed.unit
    source = free_run.KNOWN if feed.persistence is None else free_run.FADING
    return source, tap.delay, tap.gain, feed.persistence or 0.0


def _persistence(values: Floats) -> float:
    return float(np.clip(values[1:] @ values[:-1] / (values @ values + 1e-300), 0, 1))
