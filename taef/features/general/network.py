"""The general network: trained beforehand on many data sets, for a series of any frequency.

Its forecast is the anchor that direct learners correct, so with little data they say what it says.
"""

import functools
import hashlib
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from taef.features.general.view import FEATURES, View, view_of
from taef.features.shared_work import Once, unshared
from taef.learners.learnt import FILE, LEARNT
from taef.learners.wide import WideNetwork
from taef.series.arrays import Floats, Ints
from taef.series.records import require
from taef.series.shared import Shared


@dataclass(frozen=True)
class GeneralNetwork(Shared):
    """A saved model holds its own copy, so a later release's network does not change it."""

    key: str
    network: WideNetwork = field(compare=False)

    def __post_init__(self) -> None:
        require(self.network.centres.size == FEATURES, "the general network has other features")

    def forecast(
        self,
        y: Floats,
        origins: Ints,
        steps: Ints,
        cycles: tuple[int, ...],
        precision: type = float,
        once: Once = unshared,
    ) -> tuple[View, Floats]:
        """What it was shown, and its quantiles as (quantiles, rows), in the units of `y`."""
        shortest = tuple(sorted(cycles)[:2])
        return once(GeneralNetwork._forecast, self, y, origins, steps, shortest, precision)

    def _forecast(
        self, y: Floats, origins: Ints, steps: Ints, cycles: tuple[int, ...], precision: type
    ) -> tuple[View, Floats]:
        # Copies, since the kernels would be compiled again for arrays that are read-only.
        view = view_of(y[: origins.max()].copy(), origins.copy(), steps.copy(), cycles, precision)
        return view, view.decode(self.network.quantiles(view.features.T, precision))


def general_network() -> GeneralNetwork:
    return _loaded(FILE.parent / LEARNT["general network"])


def save_general(network: WideNetwork, path: Path) -> None:
    arrays = network.centres, network.spreads, network.limits, network.weights
    np.savez(path, np.array(network.widths), *(array.astype(np.float16) for array in arrays))


@functools.cache
def _loaded(path: Path) -> GeneralNetwork:
    with np.load(path) as file:
        widths, *arrays = file.values()
    centres, spreads, limits, weights = (array.astype(float) for array in arrays)
    network = WideNetwork(tuple(widths.tolist()), centres, spreads, limits, weights, outputs=3)
    return GeneralNetwork(hashlib.sha256(weights.tobytes()).hexdigest()[:24], network)
