"""A winner's forecast laid open, so that it can be worked out from the weights in plain NumPy."""

from typing import NamedTuple

import numpy as np

from taef.ensemble.search_alone import Evolution
from taef.prepare.prepared import PreparedSeries
from taef.prepare.value_kind import ValueKind
from taef.search.recursive import free_run
from taef.search.recursive.network import Network, Prepared, fading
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

    silence, impulse = np.zeros(steps), np.eye(1, steps)[0]
    readings = _readings(network, table, end, silence)
    feedback = _readings(network, 0 * table, end, impulse)

    known = (
        preparation.effects.total(prepared.inputs) if preparation.effects else np.zeros(end + steps)
    )
    x = preparation.transform(view.y) - known[:end]
    [still], [struck] = (preparation.restore(x, origin, size * np.eye(1, steps)) for size in (0, 1))
    baseline = still + known[ahead]
    if network.correction.size:
        baseline += view.errors(network, table, origin)[0] @ network.correction @ fading(steps)

    [(least, most)] = free_run.output_limits(view.innovations, origin).tolist()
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
        limits=(least, most),
        damping=genome.damping,
        power=genome.power,
        scale=scale,
        low=kind.clip(scale * fences[0]),
        high=kind.clip(scale * fences[1]),
    )


def _view(evolution: Evolution, prepared: PreparedSeries, steps: int) -> Prepared:
    y = evolution.scale.apply(prepared.learnt)
    return Prepared(y, evolution.winner.network.preparation, prepared.inputs, steps)


def _readings(network: Network, table: Floats, origin: int, outputs: Floats) -> Floats:
    """As (steps, taps): what the taps read in a run that has those outputs."""
    readings, origins = np.empty((outputs.size, len(table))), np.array([origin])
    for tap, (values, rule) in enumerate(zip(table, network.rules, strict=True)):
        reading, newest = np.empty(1), np.empty(1)
        for step in range(outputs.size):
            free_run.advance(reading, newest, values, rule, outputs[:, None], origins, step)
            readings[step, tap] = reading[0]
    return readings
