"""Which features a row has, in named groups that a model keeps or drops as a whole."""

import functools
import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from taef.arrays import Floats, Ints
from taef.direct.input_features import InputFeatures
from taef.direct.rows import Rows
from taef.inputs import Input, Inputs
from taef.storable import require, storable

_LARGEST_FEATURE = 30.0  # in scales: a larger one only says that a calm spell has ended
_CYCLES_TO_LEARN = 1.3  # of a calendar input, or it only tells when in the history a row lies
_ROWS_AT_ONCE = 5000
_SERIES_SAMPLED = 200


class History(NamedTuple):
    """A series to learn from."""

    y: Floats
    inputs: Inputs
    observed: Floats  # NaN where y is not to be learnt

    def head(self, steps: int) -> "History":
        return History(self.y[:steps], self.inputs, self.observed[:steps])


@storable("design")
@dataclass(frozen=True)
class Design:
    cycles: tuple[int, ...]
    horizon: int
    inputs: tuple[InputFeatures, ...]

    def __post_init__(self) -> None:
        require(min([*self.cycles, self.horizon]) > 0, "a cycle or the horizon is not positive")

    @property
    def own_groups(self) -> list[str]:
        """The names of the groups from the series' own past. The inputs' groups follow them."""
        return ["the step", "recent values", *(f"cycle of {cycle}" for cycle in self.cycles)]

    @property
    def groups(self) -> list[str]:
        return [*self.own_groups, *(one.name for one in self.inputs)]

    def input_names(self, kept: np.ndarray) -> tuple[str, ...]:
        marks = kept[len(self.own_groups) :]
        return tuple(one.name for one, mark in zip(self.inputs, marks, strict=True) if mark)

    def rows(self, y: Floats, origins: Ints, steps: Ints) -> Rows:
        return Rows(y, origins, steps, self.cycles, self.horizon)

    def features(self, rows: Rows, inputs: Inputs) -> tuple[Floats, Ints]:
        """As (features, rows), and the number of each feature's group."""
        groups = [
            *_own_groups(rows),
            *(one.features(rows, inputs.get(one.name)) for one in self.inputs),
        ]
        return np.vstack(groups), np.repeat(np.arange(len(groups)), list(map(len, groups)))

    def forecast(
        self,
        y: Floats,
        origins: Ints,
        horizon: int,
        inputs: Inputs,
        *,
        predict: Callable[[Floats], Floats],
        kept: np.ndarray,
    ) -> Floats:
        """As (origins, steps). `predict` takes the `kept` groups' features, as (features, rows)."""
        paths = []
        wanted = list(itertools.compress(self.inputs, kept[len(self.own_groups) :]))
        at_once = max(_ROWS_AT_ONCE // horizon, 1)
        for some in np.split(origins, range(at_once, origins.size, at_once)):
            past = y[: some[-1]].tobytes()
            rows, own = _every_step(past, some.tobytes(), horizon, self.cycles, self.horizon)
            groups = list(itertools.compress(own, kept))
            groups += [_input_group(one, rows, inputs.get(one.name)) for one in wanted]
            paths.append(rows.decode(predict(np.vstack(groups))).reshape(some.size, horizon))
        return np.vstack(paths)


def _own_groups(rows: Rows) -> list[Floats]:
    groups = [rows.step_features(), rows.recent_features(), *map(rows.cycle_features, rows.cycles)]
    return [np.clip(group, -_LARGEST_FEATURE, _LARGEST_FEATURE) for group in groups]


# This and `_every_step` are cached, since the members ask for the same rows in turn. The latter
# takes its arrays as bytes, which can be hashed.
_input_group = functools.lru_cache(maxsize=48)(InputFeatures.features)


@functools.lru_cache(maxsize=3)
def _every_step(
    y: bytes, origins: bytes, steps: int, cycles: tuple[int, ...], horizon: int
) -> tuple[Rows, list[Floats]]:
    starts = np.frombuffer(origins, np.int64)
    each = np.tile(np.arange(steps), starts.size)
    rows = Rows(np.frombuffer(y), np.repeat(starts, steps), each, cycles, horizon)
    return rows, _own_groups(rows)


def design_for(histories: Sequence[History], seasons: tuple[int, ...], horizon: int) -> Design:
    """With every input that the histories can teach."""
    longest = max(one.y.size for one in histories)
    cycles = histories[0].inputs.cycles or seasons
    sample = histories[:: len(histories) // _SERIES_SAMPLED + 1]
    names = dict.fromkeys(one.name for history in sample for one in history.inputs)
    chosen, shortest = [], min(cycles, default=1)
    for name in names:
        found = [(one, history.y) for history in sample if (one := history.inputs.get(name))]
        if longest >= _CYCLES_TO_LEARN * found[0][0].cycle:
            features = _features_of(found, max(2 * horizon, shortest))
            seasonal = len(histories) > 1 and round(found[0][0].cycle) == shortest > 1
            chosen.append(replace(features, seasonal=seasonal))
    return Design(tuple(cycle for cycle in cycles if cycle < longest), horizon, tuple(chosen))


def _features_of(found: list[tuple[Input, Floats]], longest_lead: int) -> InputFeatures:
    first = found[0][0]
    labels = tuple(dict.fromkeys(label for one, _ in found for label in one.labels))
    flags = all(one.flags for one, _ in found)
    centre, spread = 0.0, 1.0
    if first.kind in ("known", "past") and not flags:
        values = np.concatenate([one.columns[0, : y.size] for one, y in found])
        centre, spread = float(values.mean()), float(values.std()) or 1.0
    lead = _lead(found, longest_lead) if first.kind == "past" else 1
    return InputFeatures(
        first.name, first.kind, flags=flags, labels=labels, centre=centre, spread=spread, lead=lead
    )


def _lead(found: list[tuple[Input, Floats]], longest: int) -> int:
    """The lag at which the input's changes best match the series'."""
    strength = np.zeros(longest)
    for one, y in found:
        moves, responses = np.diff(one.columns[0, : y.size]), np.diff(y)
        size = np.sqrt((moves @ moves) * (responses @ responses)) or 1.0
        for lag in range(1, min(longest + 1, responses.size)):
            strength[lag - 1] += (responses[lag:] @ moves[:-lag] / size) ** 2
    return int(strength.argmax()) + 1
