"""What the general network learns from: the early part of every data set, and generated series."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from runs import cases
from runs.learn.generated import generated
from runs.learn.panels import panels
from runs.learn.public import public_sets
from taef.features.calendar import cycles_of
from taef.features.general.power import raised
from taef.features.general.view import view_of
from taef.prepare.repairs.gaps import carry_on
from taef.prepare.sparsity import sparsity
from taef.series import Series
from taef.series.arrays import Floats

_ROWS_PER_DRAW, _ROWS_PER_VALUE, _USUAL_SERIES = 40, 12, 30
_SERIES, _VALUES = 1000, 600_000  # of a data set, at most
_SIGNED = 0.15
_LONGEST, _FIRST_ORIGIN, _SHORTEST = 4000, 3, 10
# For a calendar's cycles: how many steps make a coarser one, and that one's cycles and horizon.
_COARSER = {
    (24, 168): ((24, (7, 364), 28), (168, (52,), 13)),
    (7, 364): ((7, (52,), 13),),
    (12,): ((3, (4,), 8), (12, (), 6)),
    (4,): ((4, (), 6),),
}


class Example(NamedTuple):
    y: Floats  # NaN where it is missing
    cycles: tuple[int, ...]
    horizon: int


class Rows(NamedTuple):
    features: np.ndarray  # in half precision, since there are millions
    targets: np.ndarray
    weights: np.ndarray


def joined(parts: Iterable[Rows]) -> Rows:
    return Rows(*map(np.concatenate, zip(*parts, strict=True)))


def generated_rows(count: int, rng: np.random.Generator) -> Rows:
    drawn = (_rows(Example(*generated(rng)), rng) for _ in range(count // _ROWS_PER_DRAW))
    return joined(filter(None, drawn))


def real_rows(folder: Path, usual: int, rng: np.random.Generator) -> dict[str, Rows]:
    """By source. More series or data sets earn more rows, though far fewer than in proportion."""
    sources: dict[str, list[list[Example]]] = {}
    for source, examples in _data_sets(folder):
        if long := [each for each in examples if np.isfinite(each.y).sum() > _SHORTEST]:
            sources.setdefault(source, []).append(long)
    found = {}
    for source, sets in sources.items():
        drawn = []
        for examples in sets:
            values = sum(example.y.size for example in examples)
            rows = usual * (len(examples) / _USUAL_SERIES) ** 0.2 / len(sets) ** 0.5
            draws = int(min(rows, _ROWS_PER_VALUE * values)) // _ROWS_PER_DRAW
            drawn += [_rows(_varied(examples, rng), rng) for _ in range(draws)]
        found[source] = joined(filter(None, drawn))
    return found


def _data_sets(folder: Path) -> Iterator[tuple[str, list[Example]]]:
    """Without the values on which a network that has seen the source teaches the weights."""
    for panel in panels(folder, _SERIES, _VALUES):
        examples, columns = [], dict[bytes, Example]()
        for series in panel.series:
            end = series.values.size if panel.left_out else panel.origins(series)[0]
            cycles = cycles_of(series.calendar, series.seasons)[:2]
            horizon, (y, *others) = panel.config.horizon_of(series), _columns(series, end)
            examples.append(Example(y, cycles, horizon))
            columns |= {x.tobytes(): Example(x, cycles, horizon) for x in others}
        yield panel.source, examples
        yield panel.source, list(columns.values())
    for source, table, cycles, horizon in public_sets():
        members = (
            column[column.first_valid_index() : column.last_valid_index()]
            for _, column in table.reset_index(drop=True).items()
        )
        yield source, [Example(column.to_numpy(float), cycles, horizon) for column in members]
    for dataset in cases.DATASETS:
        tuning = cases.load(dataset, folder, scored=False)
        for frequency in dict.fromkeys(case.frequency for case in tuning):
            members = (case for case in tuning if case.frequency == frequency)
            yield dataset, [Example(case.train, case.seasons, case.test.size) for case in members]


def _columns(series: Series, end: int) -> Iterator[Floats]:
    """The values, and each covariate that varies as freely as a series does."""
    columns = {column.name: column.values[:end] for column in series.covariates}
    closed = columns.get("Open", 1) == 0
    free = [
        x for x in columns.values() if x.dtype == float and np.unique(x).size > min(end / 4, 99)
    ]
    for values in series.values[:end], *free:
        values = np.where(closed, np.nan, values)
        yield values[np.isfinite(values).argmax() :]


def _varied(examples: list[Example], rng: np.random.Generator) -> Example:
    """One of them, or a sum of several, perhaps at a coarser step or upside down."""
    y, cycles, horizon = examples[rng.integers(len(examples))]
    if rng.random() < 0.25 or sparsity(y) == 1:
        for at in rng.integers(len(examples), size=int(len(examples) ** (0.8 * rng.random()))):
            if (other := examples[at].y).size >= y.size:
                y = y + np.nan_to_num(other[-y.size :])
    for steps, *coarser in _COARSER.get(cycles, ()):
        if y.size > 30 * steps and rng.random() < 0.15:
            y = y[rng.integers(steps) :]
            y = carry_on(y, min(cycles))[: y.size // steps * steps].reshape(-1, steps).mean(axis=1)
            cycles, horizon = coarser  # type: ignore[assignment]
            break
    if rng.random() < 0.05:
        y = np.nanmax(y) * 1.2 - y
    horizon = max(round(horizon * rng.choice([0.3, 1, 1, 1, 1.5])), 1)
    end = int(rng.integers(min(y.size, _LONGEST), y.size + 1))
    length = min(end, _LONGEST)
    if rng.random() < 0.4:
        length = max(int(length * rng.uniform(0.1, 1)), min(length, 14))
    return Example(y[end - length : end], cycles, horizon)


def _rows(example: Example, rng: np.random.Generator) -> Rows | None:
    """None for a series that does not vary, or is too sparse for a median."""
    observed, cycles, horizon = example
    times = _FIRST_ORIGIN + np.flatnonzero(np.isfinite(observed[_FIRST_ORIGIN:]))
    if times.size < 3 or not np.ptp(observed[times]) or np.mean(observed[times] == 0) > 0.6:
        return None
    y = carry_on(observed / np.nanmax(np.abs(observed)), min(cycles, default=1))
    if rng.random() < _SIGNED:  # few of the sets have negative values, as balances and spreads do
        y = y - np.quantile(y[: times[0] + 20], rng.random()) - rng.normal(0, 1.5) * y.std()
    y = raised(y, 0.5 if y.min() >= 0 and rng.random() < 0.6 else 1.0)
    targets = times[(rng.random(_ROWS_PER_DRAW) ** 0.6 * times.size).astype(int)]
    furthest = np.minimum(horizon, (targets - _FIRST_ORIGIN) * 0.7 + 1)
    steps = (rng.random(targets.size) ** 1.5 * furthest).astype(np.int64)  # more of the near ones
    view = view_of(y, targets - steps, steps, cycles)
    distances = view.encode(y[targets])
    # Every series counts about alike, however hard it is.
    weights = np.clip(view.units / view.units.mean(), 0.1, 2.5)
    weights /= (np.abs(distances * weights).mean() + 0.3) ** 0.7
    return Rows(view.features.astype(np.float16), *np.array([distances, weights], np.float32))
