"""Draw a bounded sample of rows to learn from, mostly from recent times."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from taef.features.direct.anchored import AnchoredRows
from taef.features.direct.design import Design
from taef.features.direct.rows import Frame
from taef.features.screening import History
from taef.learners.sample import Sample
from taef.series.arrays import Floats

_ROWS_PER_VALUE = 4  # more only repeat the same targets
_HALVINGS = 2.5  # of a value's chance, from the end of a long series to its start
_LARGEST_TARGET = 30.0
_LARGEST_RATIO = 300.0  # to a rate: any sale of a slow mover is many times its rate
_FIRST_ORIGIN = 3
_ROWS_PER_COLD_START, _FEWEST_COLD_STARTS = 20, 30


class Drawn(NamedTuple):
    """A sample, with all that is needed to measure a learner's errors in the series' own units."""

    design: Design
    sample: Sample
    frame: Frame
    actual: Floats
    units: Floats  # of each row's series: its usual change
    spans: Floats  # and its range

    def take(self, rows: np.ndarray) -> "Drawn":
        frame = Frame(*(column[rows] for column in self.frame))
        return Drawn(self.design, self.sample.take(rows), frame, *(part[rows] for part in self[3:]))

    def errors(self, outputs: Floats) -> Floats:
        return self.design.values(self.frame, outputs) - self.actual


def draw(
    design: Design, histories: Sequence[History], most: int, rng: np.random.Generator
) -> Drawn:
    """In random order."""
    firsts = [max(min(_FIRST_ORIGIN, history.y.size - 1), 1) for history in histories]
    usable = np.array(
        [np.isfinite(past.observed[at:]).sum() for past, at in zip(histories, firsts, strict=True)]
    )
    total = min(most, min(_ROWS_PER_VALUE, 2 * design.horizon) * int(usable.sum()))
    counts = rng.multinomial(total, usable / usable.sum())
    parts = [
        _from_one(design, history, first, count, rng)
        for history, first, count in zip(histories, firsts, counts, strict=True)
        if count
    ]
    if len(histories) > 1:  # a pool gets a twentieth more rows, from series cut short
        cold_starts = max(total // (20 * _ROWS_PER_COLD_START), _FEWEST_COLD_STARTS)
        for at in rng.choice(len(histories), cold_starts, p=usable / usable.sum()):
            short, first, age = _cold_start(design, histories[at], firsts[at], rng)
            parts.append(_from_one(design, short, first, _ROWS_PER_COLD_START, rng))
            parts[-1].sample.ages[:] = age
    _, samples, frames, *rest = zip(*parts, strict=True)
    features, targets, weights, ages = map(np.concatenate, list(zip(*samples, strict=True))[:4])
    sample = Sample(features, targets, weights / weights.mean(), ages, samples[0].groups)
    frame = Frame(*map(np.concatenate, zip(*frames, strict=True)))
    drawn = Drawn(design, sample, frame, *map(np.concatenate, rest))
    # A rate is a ratio to the level, which is zero until the first sale.
    order = rng.permutation(targets.size)
    return drawn.take(order[frame.level[order] > 0] if design.rate else order)


def _cold_start(
    design: Design, history: History, first: int, rng: np.random.Generator
) -> tuple[History, int, float]:
    """A stretch of a series as if it were a new one, which a pool must learn to forecast too.

    Also returns its first origin, and that origin's age in the whole series.
    """
    origin = int(rng.choice(first + np.flatnonzero(np.isfinite(history.observed[first:]))))
    length = _FIRST_ORIGIN + int(rng.random() ** 2 * max(design.horizon, min(design.cycles or [0])))
    start = max(origin - length, 0)
    y, inputs, observed = history.head(origin + design.horizon)
    short = History(y[start:], inputs.since(start), observed[start:])
    return short, origin - start, 1 - origin / history.y.size


def _from_one(
    design: Design, history: History, first: int, count: int, rng: np.random.Generator
) -> Drawn:
    y, horizon = history.y, design.horizon
    times = first + np.flatnonzero(np.isfinite(history.observed[first:]))
    chances = np.cumsum(0.5 ** (_HALVINGS * (1 - times / y.size)))
    # Evenly along the chances, so that few targets are drawn often while others are missed.
    targets = times[chances.searchsorted((np.arange(count) + rng.random()) / count * chances[-1])]
    steps = (rng.random(count) * np.minimum(horizon, targets - first + 1)).astype(np.int64)
    cycle = min(design.cycles, default=1)
    if horizon % cycle == 0:
        # Forecasts of whole cycles tend to be made at the same place in the cycle each time.
        aligned = steps - steps % cycle + (targets - y.size) % cycle
        steps = np.where((rng.random(count) < 0.5) & (targets - aligned >= first), aligned, steps)
    rows = design.rows(y, targets - steps, steps, np.float32)
    assert isinstance(rows, AnchoredRows)  # others only forecast
    features, groups = design.features(rows, history.inputs)
    largest = _LARGEST_RATIO if design.rate else _LARGEST_TARGET
    sample = Sample(
        features=features.T.astype(np.float32, order="C"),
        targets=np.clip(rows.encode(rows.y[targets]), -largest, largest),
        weights=np.clip(rows.scale / _usual_change(rows.y, cycle), 0.05, 3),
        ages=1 - targets / y.size,
        groups=groups,
    )
    units, spans = np.full((2, count), [[_usual_change(y, cycle)], [np.ptp(y) or 1.0]])
    return Drawn(design, sample, rows.frame, y[targets], units, spans)


def _usual_change(y: Floats, cycle: int) -> float:
    lags = {1, cycle} if y.size > cycle else {1}
    return float(np.mean([np.abs(y[lag:] - y[:-lag]).mean() for lag in lags])) or 1.0
