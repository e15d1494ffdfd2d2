"""Rows to learn from."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from taef.series.arrays import Floats, Ints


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
        features = self.features if used.all() else self.features.compress(used, axis=1)
        return self._replace(features=features, groups=(np.cumsum(keep) - 1)[self.groups[used]])

    def error(self, outputs: Floats) -> float:
        return float(np.average(np.abs(outputs - self.targets), weights=self.weights))
