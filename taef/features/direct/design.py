"""Which features a row has, in named groups that a model keeps or drops as a whole."""

import functools
import itertools
import statistics
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from taef.features.direct.anchored import AnchoredRows
from taef.features.direct.attributes import AttributeFeatures, attribute_features
from taef.features.direct.input_features import InputFeatures
from taef.features.direct.rows import RECENT_VALUES, Frame, Rows
from taef.features.general.network import GeneralNetwork, general_network
from taef.features.general.power import raised, steadying_power
from taef.features.inputs import Inputs
from taef.features.screening import History, likely_taps, useful_inputs
from taef.features.shared_work import Once, unshared
from taef.series.arrays import Floats, Ints
from taef.series.origins import every_step
from taef.series.records import require

# Of a cycle or a calendar input, or it only tells when in the history a row lies.
_CYCLES_TO_LEARN = 1.3
_ROWS_AT_ONCE, _MOST_ROWS_SHARED = 5000, 20_000  # which bound the memory
_SERIES_SAMPLED = 200
_MOST_UNSCREENED = 10  # of the user's flags and categories
_MOST_UNPROVEN = 3  # inputs that failed the screen, and are still offered to the search


@dataclass(frozen=True)
class Design:
    cycles: tuple[int, ...]
    horizon: int
    inputs: tuple[InputFeatures, ...]
    attributes: tuple[AttributeFeatures, ...]  # of a pool, whose models all get them
    general: GeneralNetwork
    unlearnt: tuple[int, ...]  # cycles seen too seldom for any but the general network
    power: float = 1.0  # to which the values are raised
    rate: bool = False  # whether the mean of sparse demand is learnt, through the log link

    def __post_init__(self) -> None:
        require(min([*self.cycles, self.horizon]) > 0, "a cycle or the horizon is not positive")
        require(0 < self.power <= 1, "the values are raised to an impossible power")

    @property
    def group_lags(self) -> tuple[int, ...]:
        """The lag of each group from the series' own past, or 0 for one that every model gets."""
        return 0, *range(1, RECENT_VALUES + 1), 0, *self.cycles

    @property
    def lags(self) -> tuple[int, ...]:
        return tuple(sorted(set(self.group_lags) - {0, *self.unlearnt}))

    @property
    def layout(self) -> object:
        """Equal for designs whose features mean the same, and differ only in their units."""
        inputs = [replace(each, centre=0.0, spread=1.0, lead=1, taps=()) for each in self.inputs]
        return self.cycles, self.horizon, self.rate, inputs, self.attributes, self.general

    def kept(self, lags: Collection[int], inputs: Collection[str]) -> np.ndarray:
        """Marks the groups of features of these lags and inputs."""
        marks = [not lag or lag in lags for lag in self.group_lags]
        return np.array(marks + [features.name in inputs for features in self.inputs])

    def input_names(self, kept: np.ndarray) -> tuple[str, ...]:
        marks = kept[len(self.group_lags) :]
        return tuple(one.name for one, mark in zip(self.inputs, marks, strict=True) if mark)

    def rows(
        self, y: Floats, origins: Ints, steps: Ints, precision: type = float, once: Once = unshared
    ) -> Rows:
        """Single `precision` halves the general network's work, and is enough for training."""
        y = np.maximum(y, 0) if self.rate else once(raised, y, self.power)  # a return is no demand
        general = self.general.forecast(y, origins, steps, self.cycles, precision, once)
        shape = origins, steps, self.cycles, self.horizon
        return AnchoredRows(y, *shape, general=general, rate=self.rate)

    def values(self, frame: Frame, outputs: Floats) -> Floats:
        """What a learner's outputs come to, in the series' own units."""
        return raised(frame.values(outputs, self.rate), 1 / self.power)

    def features(self, rows: Rows, inputs: Inputs) -> tuple[Floats, Ints]:
        """As (features, rows), and the number of each feature's group."""
        groups = [
            *self._with_attributes(rows.groups(), inputs),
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
        """As (quantiles, origins, steps). `predict` takes the `kept` groups' features."""
        paths, at_once = [], max(_ROWS_AT_ONCE // horizon, 1)
        once = inputs.once if origins.size * horizon <= _MOST_ROWS_SHARED else unshared
        for some in once(_in_pieces, origins, at_once):
            rows = once(
                type(self).rows, self._bare, y, *once(every_step, some, horizon), float, once
            )
            past = once(type(rows).groups, rows)
            groups = list(itertools.compress(self._with_attributes(past, inputs), kept))
            wanted = itertools.compress(self.inputs, kept[len(past) :])
            groups += [once(type(one).features, one, rows, inputs.get(one.name)) for one in wanted]
            values = self.values(rows.frame, predict(np.concatenate(groups)))
            paths.append(values.reshape(-1, some.size, horizon))
        return np.concatenate(paths, axis=1)

    @functools.cached_property
    def _bare(self) -> "Design":
        """All that the features from the series' own past depend on."""
        return replace(self, inputs=(), attributes=(), unlearnt=())

    def _with_attributes(self, groups: list[Floats], inputs: Inputs) -> list[Floats]:
        if not self.attributes:
            return groups
        first, *others = groups
        values = np.concatenate([each.features(inputs.static) for each in self.attributes])
        return [np.concatenate([first, values[:, None].repeat(first.shape[1], axis=1)]), *others]


def _in_pieces(origins: Ints, size: int) -> list[Ints]:
    return np.split(origins, range(size, origins.size, size)) if origins.size > size else [origins]


def design_for(
    histories: Sequence[History], seasons: tuple[int, ...], horizon: int, *, rate: bool = False
) -> tuple[Design, tuple[str, ...]]:
    """With the inputs that the histories can teach, and the names of those that pass the screen.

    Numbers and past inputs must show their use, since one that wanders can always be fitted.
    """
    longest = max(history.y.size for history in histories)
    cycles = histories[0].inputs.cycles or seasons
    sample, shortest = histories[:: len(histories) // _SERIES_SAMPLED + 1], min(cycles, default=1)
    sources = {source.name: source for history in sample for source in history.inputs}
    given = [source for source in sources.values() if source.kind in ("known", "past")]
    many, taps = len(given) > _MOST_UNSCREENED, likely_taps(histories, seasons)
    unproven = {
        source.name for source in given if many or source.is_number or source.kind == "past"
    }
    if unproven:
        unproven -= set(useful_inputs(histories, seasons, taps))
    chosen = []
    for name, source in sources.items():
        hopeless = name in unproven and len(unproven) > _MOST_UNPROVEN
        if not hopeless and longest >= _CYCLES_TO_LEARN * source.cycle:
            tapped = tuple(tap for tap in taps if tap.input == name and not tap.column)
            lead = tapped[0].delay if tapped and source.kind == "past" else 1
            seasonal = len(histories) > 1 and round(source.cycle) == shortest > 1
            chosen.append(
                replace(_features_of(name, sample), lead=lead, seasonal=seasonal, taps=tapped)
            )
    cycles = tuple(cycle for cycle in cycles if cycle < longest)
    powers = (steadying_power(history.y, shortest) for history in sample)
    design = Design(
        cycles,
        horizon,
        tuple(chosen),
        attributes=attribute_features([history.inputs.static for history in histories]),
        general=general_network(),
        unlearnt=tuple(cycle for cycle in cycles if longest < _CYCLES_TO_LEARN * cycle),
        power=1.0 if rate else statistics.median_low(powers),
        rate=rate,
    )
    return design, tuple(features.name for features in chosen if features.name not in unproven)


def _features_of(name: str, histories: Sequence[History]) -> InputFeatures:
    found = [(source, past.y.size) for past in histories if (source := past.inputs.get(name))]
    labels = tuple(dict.fromkeys(label for source, _ in found for label in source.labels))
    kind, flags = found[0][0].kind, all(source.flags for source, _ in found)
    centre, spread = 0.0, 1.0
    if kind in ("known", "past") and not flags:
        values = np.concatenate([source.columns[0, :size] for source, size in found])
        centre, spread = float(values.mean()), float(values.std()) or 1.0
    return InputFeatures(name, kind, flags=flags, labels=labels, centre=centre, spread=spread)
