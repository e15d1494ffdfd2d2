"""A winner's forecast laid open, so that it can be worked out from the weights in plain NumPy."""

from typing import NamedTuple

import numpy as np

from taef.ensemble.search_alone import Evolution
from taef.features.taps import SERIES, Tap
from taef.prepare.prepared import PreparedSeries
from taef.prepare.value_kind import ValueKind
from taef.search.recursive.network import Feed, Prepared, fading
from taef.series.arrays import Floats


class Unrolled(NamedTuple):
    """Before its transform is undone, a forecast is linear in the network's outputs.

    Each array has a row for each step ahead, and at least two, which the phase adjustment takes.
    """

    readings: Floats  # (steps, taps): what each tap would read, if every output were zero
    baseline: Floats  # the path then: level, season, inputs' effects and error correction
    feedback: Floats  # (steps, taps): what an output of one adds to the readings so much later
    carry: Floats  # and what it adds to the path
    limits: tuple[float, float]  # on an output
    damping: float  # by which outputs shrink at each step
    power: float  # of the transform: 1 for none, and 0 for logs
    scale: Floats  # back to the series' units, or zero at a step that is closed
    low: Floats  # limits on the forecast
    high: Floats


def innovations(evolution: Evolution) -> Floats:
    """For each step of the series, with NaN outside the values in use."""
    found, start = np.full(evolution.series.values.size, np.nan), evolution.repairs.start
    found[start : start + evolution.length] = _view(evolution, evolution.prepared(1), 1).innovations
    return found


def unroll(evolution: Evolution, horizon: int, kind: ValueKind) -> Unrolled:
    network, steps = evolution.winner.network, max(horizon, 2)
    prepared, genome, preparation = evolution.prepared(steps), network.genome, network.preparation
    view, end = _view(evolution, prepared, steps), evolution.length
    origin, ahead = np.array([end]), end + np.arange(steps)
    table = view.table(genome, network.feeds)

    readings, feedback = table[:, ahead].T.copy(), np.zeros((steps, genome.features))
    feedback[:, : len(genome.lags)] = np.arange(steps)[:, None] == genome.lags
    for place, (tap, feed) in enumerate(
        zip(genome.taps, network.feeds, strict=True), len(genome.lags)
    ):
        if tap.input == SERIES:
            ages = np.arange(steps - tap.delay)
            feedback[tap.delay :, place] = tap.gain * (1 - tap.gain) ** ages / feed.unit
        elif feed.persistence is not None:
            _guess_ahead(readings[:, place], table[place, end - 2 :], tap, feed)

    known = (
        preparation.effects.total(prepared.inputs) if preparation.effects else np.zeros(end + steps)
    )
    x = preparation.transform(view.y) - known[:end]
    [still], [struck] = (preparation.restore(x, origin, size * np.eye(1, steps)) for size in (0, 1))
    baseline = still + known[ahead]
    if network.correction.size:
        baseline += view.errors(network, table, origin)[0] @ network.correction @ fading(steps)

    least, most = view.innovations.min(), view.innovations.max()
    scale = evolution.scale.unit * prepared.factors(ahead) * ~prepared.closed(origin, steps)[0]
    fences = np.array(
        [view.values(np.full((1, steps), far), origin)[0] for far in (-np.inf, np.inf)]
    )
    fences[:, 0] = fences[:, int(evolution.winner.adjusted)]
    return Unrolled(
        readings,
        baseline,
        feedback,
        carry=struck - still,
        limits=(float(least - (most - least) / 2), float(most + (most - least) / 2)),
        damping=genome.damping,
        power=genome.power,
        scale=scale,
        low=kind.clip(scale * fences[0]),
        high=kind.clip(scale * fences[1]),
    )


def _view(evolution: Evolution, prepared: PreparedSeries, steps: int) -> Prepared:
    y = evolution.scale.apply(prepared.learnt)
    return Prepared(y, evolution.winner.network.preparation, prepared.inputs, steps)


def _guess_ahead(readings: Floats, since: Floats, tap: Tap, feed: Feed) -> None:
    """A past input fades from its last value. `since` is the tap from two steps earlier on."""
    kept = 1 - tap.gain
    if tap.delay < readings.size:
        newest = since[tap.delay + 1] - kept * since[tap.delay]
        for step in range(tap.delay, readings.size):
            newest *= feed.persistence
            readings[step] = kept * readings[step - 1] + newest
