"""The general network: trained beforehand on many data sets, for a series of any frequency.

Its forecast is the anchor that direct learners correct, so with little data they say what it says.
"""

import functools
import hashlib
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from taef.arrays import Floats
from taef.direct.rows import Rows, running_sums, trailing_mean
from taef.learners.wide import WideNetwork
from taef.learnt import FILE, LEARNT
from taef.storable import storable

_LARGEST = 30.0
_CYCLE_FEATURES = 15
_OTHER_GROUPS = 6  # that precede the cycles'


@storable("general-network", shared=True)
@dataclass(frozen=True)
class GeneralNetwork:
    """A saved model holds its own copy, so a later release's network does not change it."""

    key: str
    network: WideNetwork = field(compare=False)

    def quantiles(self, rows: Rows, groups: list[Floats]) -> Floats:
        return self.network.quantiles(general_features(rows, groups))


def general_network() -> GeneralNetwork:
    return _loaded(FILE.parent / LEARNT["general network"])


def save_general(network: WideNetwork, path: Path) -> None:
    arrays = network.centres, network.spreads, network.limits, network.weights
    np.savez(path, np.array(network.widths), *(array.astype(np.float32) for array in arrays))


@functools.cache
def _loaded(path: Path) -> GeneralNetwork:
    with np.load(path) as file:
        widths, *arrays = file.values()
    centres, spreads, limits, weights = (array.astype(float) for array in arrays)
    network = WideNetwork(tuple(widths.tolist()), centres, spreads, limits, weights, outputs=3)
    return GeneralNetwork(hashlib.sha256(weights.tobytes()).hexdigest()[:24], network)


def general_features(rows: Rows, groups: list[Floats]) -> Floats:
    """As (features, rows), from `Rows.groups`. The two shortest cycles count."""
    absent = np.zeros((_CYCLE_FEATURES, rows.origins.size))
    own = [*groups, absent, absent][: _OTHER_GROUPS + 2]
    return np.vstack([*own, np.clip(_character(rows), -_LARGEST, _LARGEST)])


def _character(rows: Rows) -> Floats:
    """What kind of series it is: how its changes grow with the lag, and where its level lies."""
    y, origins, scale = rows.y, rows.origins, rows.scale
    second = rows.cycles[1] if len(rows.cycles) > 1 else 2 * rows.cycle
    span = 8 * rows.window

    def change(lag: int, count: int) -> Floats:
        """The log of the usual size of a change over that lag, lately."""
        sums = running_sums(np.abs(y[lag:] - y[:-lag]))
        ends = np.clip(origins - lag, 0, sums.size - 1)
        starts = np.maximum(ends - count, 0)
        return np.log(((sums[ends] - sums[starts]) / scale + 0.5) / (ends - starts + 0.5) + 0.01)

    lags = 1, 2, 4, rows.cycle, rows.horizon, second
    changes = [change(lag, span) for lag in lags]
    changes += [change(1, 4), change(1, rows.window), change(rows.cycle, max(rows.cycle // 4, 4))]
    rises = running_sums(np.sign(np.diff(y, prepend=y[0])))
    ends = np.minimum.accumulate(y)[origins - 1], np.maximum.accumulate(y)[origins - 1]
    levels = *ends, rows.mean(origins, y.size), np.zeros(origins.size)
    sizes = np.log([rows.cycle, rows.horizon, second])[:, None] / 2 + np.zeros(origins.size)
    return np.array(
        [
            *changes,
            trailing_mean(rises, origins, span),
            *(np.arcsinh(rows.relative(level)) for level in levels),
            *sizes,
            np.log(np.minimum(origins, 2000)) / 2,
            np.minimum((rows.steps + 1) / rows.cycle, 4),
        ]
    )
