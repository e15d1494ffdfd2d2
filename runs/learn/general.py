"""Train the general network on the early part of every data set, and on generated series."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from runs import cases
from runs.learn.generated import generated
from runs.lessons import lessons
from taef.arrays import Floats
from taef.direct.design import raised
from taef.direct.general import general_features
from taef.direct.rows import Rows
from taef.inputs.calendar import cycles_of
from taef.learners.sample import Sample
from taef.learners.wide import WideNetwork, trained, untrained
from taef.models.intermittent import sparsity
from taef.prepare.repairs import fill_gaps

_ROWS_PER_SOURCE, _ROWS_PER_DRAW, _ROWS_PER_VALUE = 40_000, 100, 6
_GENERATED_ROWS = 300_000
_WIDTHS, _BATCHES, _DECAY, _DROPOUT = (64, 64), 15_000, 0.0003, 0.02
_SERIES, _VALUES = 400, 250_000  # of a task, at most


class Example(NamedTuple):
    y: Floats  # NaN where it is missing
    cycles: tuple[int, ...]
    horizon: int


def samples(folder: Path, rng: np.random.Generator) -> dict[str, Sample]:
    """By source. Each frequency of a source has the same share of its rows."""
    groups: dict[str, list[list[Example]]] = {}
    for source, examples in _examples(folder):
        if dense := [each for each in examples if np.nanstd(each.y) and sparsity(each.y) < 1]:
            groups.setdefault(source, []).append(dense)
    found = {}
    for source, parts in groups.items():
        drawn = []
        for examples in parts:
            values = np.array([example.y.size for example in examples])
            rows = min(_ROWS_PER_SOURCE / len(parts) ** 0.5, _ROWS_PER_VALUE * values.sum())
            chosen = rng.choice(values.size, int(rows) // _ROWS_PER_DRAW + 1)
            drawn += [_rows(examples[at], rng) for at in chosen]
        found[source] = joined(drawn)
    draws = range(_GENERATED_ROWS // _ROWS_PER_DRAW)
    return found | {"generated": joined([_rows(Example(*generated(rng)), rng) for _ in draws])}


def joined(parts: list[Sample]) -> Sample:
    features, targets, weights, ages = map(np.concatenate, list(zip(*parts, strict=True))[:4])
    return Sample(features, targets, weights, ages, np.zeros(features.shape[1], np.int64))


def train(sample: Sample, rng: np.random.Generator) -> WideNetwork:
    start = untrained(sample, _WIDTHS, "absolute", rng)
    return trained(
        start,
        sample,
        rng,
        trainer="adam",
        loss="absolute",
        batches=_BATCHES,
        decay=_DECAY,
        dropout=_DROPOUT,
        top_pace=0.6,
    )


def _examples(folder: Path) -> Iterator[tuple[str, list[Example]]]:
    """Without the values on which the starting weights are learnt."""
    for lesson in lessons(folder, _SERIES, _VALUES):
        examples = []
        for series in lesson.series:
            y = series.values[: lesson.origins(series)[0]]
            flags = {column.name: column.values[: y.size] for column in series.covariates}
            y = np.where(flags.get("Open", 1) == 0, np.nan, y)[np.isfinite(y).argmax() :]
            if np.isfinite(y).sum() > 8:
                cycles = cycles_of(series.calendar, series.seasons)
                examples.append(Example(y, cycles, lesson.config.horizon_of(series)))
        yield lesson.source, examples
    for dataset in cases.DATASETS:
        tuning = cases.load(dataset, folder, scored=False)
        for frequency in dict.fromkeys(case.frequency for case in tuning):
            own = (case for case in tuning if case.frequency == frequency)
            yield dataset, [Example(case.train, case.seasons, case.test.size) for case in own]


def _rows(example: Example, rng: np.random.Generator) -> Sample:
    """The stretch, the horizon and the power are random, so that none is taken for granted."""
    observed, horizon = (
        example.y,
        max(round(example.horizon * rng.choice([0.1, 0.5, 1, 1, 1, 1.5])), 1),
    )
    end = int(rng.integers(min(observed.size, 3000), observed.size + 1))
    length = min(end, 3000)
    if rng.random() < 0.3:
        length = max(int(length * rng.uniform(0.1, 1)), min(length, 12))
    observed = observed[end - length : end]
    if np.isfinite(observed[4:]).sum() < 2 or not np.nanstd(observed):
        return _rows(example._replace(y=np.nan_to_num(example.y) + rng.random(example.y.size)), rng)
    observed = observed / np.nanmax(np.abs(observed))
    y = fill_gaps(observed, min(example.cycles, default=1))
    y = raised(y, 0.5 if y.min() >= 0 and rng.random() < 0.5 else 1.0)
    times = 4 + np.flatnonzero(np.isfinite(observed[4:]))
    targets = times[(rng.random(_ROWS_PER_DRAW) ** 0.6 * times.size).astype(int)]
    steps = (rng.random(targets.size) * np.minimum(horizon, targets - 3)).astype(np.int64)
    cycles = tuple(cycle for cycle in example.cycles[:2] if cycle < y.size)
    rows = Rows(y, targets - steps, steps, cycles, horizon)
    encoded = np.clip(rows.encode(y[targets]), -30, 30)
    # Every series counts alike, however hard it is.
    weights = (
        np.clip(rows.scale / rows.scale.mean(), 0.2, 2) / (np.abs(encoded).mean() + 0.5) ** 0.5
    )
    features = general_features(rows, rows.groups()).T.astype(np.float32)
    return Sample(features, encoded, weights, np.zeros(targets.size), np.zeros(0, np.int64))
