"""The pretrained model beside the other members' ensemble, from the few origins that it had."""

from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np

from taef.ensemble.validation.isolation import Failure
from taef.ensemble.validation.weights import log_errors
from taef.prepare.prepared import PreparedSeries
from taef.prepare.value_kind import ValueKind
from taef.series.arrays import Floats, Ints


class Trial(NamedTuple):
    origins: Ints
    targets: Floats  # as (origins, steps)
    paths: Floats  # its forecasts
    log_ratio: float  # of its error to that of the others

    @classmethod
    def of(
        cls,
        tests: Mapping[int, Floats | Failure],
        origins: Ints,
        targets: Floats,
        others: Floats,
        prepared: PreparedSeries,
        kind: ValueKind,
    ) -> Self:
        """`tests` are its forecasts by origin. The `others` forecast from all the `origins`."""
        # A fallback may have held out other values than those that the model was asked for.
        points = {at: path for at, path in tests.items() if not isinstance(path, Failure)}
        points = {at: path for at, path in points.items() if path.size == targets.shape[1]}
        rows = np.isin(origins, list(points)) & np.isfinite(targets).any(axis=1)
        origins, targets = origins[rows], targets[rows]
        paths = kind.clip(np.reshape([points[at] for at in origins], targets.shape))
        misses = np.stack([paths - targets, kind.clip(others[rows]) - targets], axis=-1)
        logs = log_errors(misses, max(int(np.isfinite(targets).sum()), 1), prepared)
        return cls(origins, targets, paths, float(logs[0] - logs[1]))

    @property
    def values(self) -> int:
        return int(np.isfinite(self.targets).sum())
