"""Draw a bounded sample of rows to learn from, mostly from recent times."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from taef.arrays import Floats, Ints
from taef.direct.design import Design, History

_ROWS_PER_VALUE = 8  # more only repeat the same targets
_HALVINGS = 2.5  # of a value's chance, from the end of a long series to its start
_LARGEST_TARGET = 30.0
_FIRST_ORIGIN = 3
_MOST_COLD_STARTS = 500


class Sample(NamedTuple):
    features: NDArray[np.float32]  # (rows, features)
    targets: Floats
    weights: Floats  # turn an error in the target into one on the series' overall scale
    ages: Floats  # of the targets, from 0 at the end of their series to 1 at its start
    groups: Ints  # of each feature

    def take(self, rows: np.ndarray | slice) -> "Sample":
        features, targets, weights, ages, groups = self
        return Sample(features[rows], targets[rows], weights[rows], ages[rows], groups)

    def only(self, keep: np.ndarray) -> "Sample":
        """With the features of the groups that `keep` marks, which are numbered anew."""
        used = keep[self.groups]
        features = np.ascontiguousarray(self.features[:, used])
        return self._replace(features=features, groups=(np.cumsum(keep) - 1)[self.groups[used]])

    def error(self, outputs: Floats) -> float:
        return float(np.average(np.abs(outputs - self.targets), weights=self.weights))


def draw(
    design: Design,
    histories: Sequence[History],
    most: int,
    rng: np.random.Generator,
    firsts: Sequence[int] | None = None,
) -> Sample:
    """In random order. `firsts` gives each history's earliest origin."""
    firsts = firsts or [max(min(_FIRST_ORIGIN, one.y.size - 1), 1) for one in histories]
    usable = np.array(
        [np.isfinite(one.observed[at:]).sum() for one, at in zip(histories, firsts, strict=True)]
    )
    total = min(most, min(_ROWS_PER_VALUE, 2 * design.horizon) * int(usable.sum()))
    counts = rng.multinomial(total, usable / usable.sum())
    parts = [
        _from_one(design, history, first, count, rng)
        for history, first, count in zip(histories, firsts, counts, strict=True)
        if count
    ]
    if len(histories) > 1:  # a pool gets a tenth more rows, from series cut short
        cold_starts = min(total // 20 + 1, _MOST_COLD_STARTS)
        for at in rng.choice(len(histories), cold_starts, p=usable / usable.sum()):
            short, first, age = _cold_start(design, histories[at], firsts[at], rng)
            part = _from_one(design, short, first, max(total // (10 * cold_starts), 3), rng)
            parts.append(part._replace(ages=np.full(part.ages.size, age)))
    features, targets, weights, ages = map(np.concatenate, list(zip(*parts, strict=True))[:4])
    sample = Sample(features, targets, weights / weights.mean(), ages, parts[0].groups)
    return sample.take(rng.permutation(targets.size))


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
) -> Sample:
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
    rows = design.rows(y, targets - steps, steps)
    features, groups = design.features(rows, history.inputs)
    overall = np.abs(np.diff(y)).mean() or 1.0
    if y.size > cycle:
        overall = (overall + np.abs(y[cycle:] - y[:-cycle]).mean()) / 2
    return Sample(
        features=features.T.astype(np.float32, order="C"),
        targets=np.clip(rows.encode(y[targets]), -_LARGEST_TARGET, _LARGEST_TARGET),
        weights=np.clip(rows.scale / overall, 0.05, 3),
        ages=1 - targets / y.size,
        groups=groups,
    )
