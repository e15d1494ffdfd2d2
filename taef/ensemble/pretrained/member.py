"""What is kept of a pretrained member: which model it is, its weight, and how it tested."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from taef.series.arrays import Floats, Ints
from taef.series.notes import plural
from taef.series.records import require


@dataclass(frozen=True)
class PretrainedMember:
    """The other members share the weight that it leaves. The model's own weights are not kept."""

    name: ClassVar[str] = "pretrained"
    kind: ClassVar[str] = "hand-picked"

    source: str  # a name on the hub, or a folder
    revision: str  # the hub's commit, or a digest of the folder's files
    weight: float
    origins: Ints  # the held-out ones on which it was tested, counted from `Repairs.start`
    paths: Floats  # its forecasts from those, as (origins, steps)
    rmse: float
    mase: float
    error_ratio: float  # its error over that of the others' ensemble, on the same forecasts

    def __post_init__(self) -> None:
        require(0 <= self.weight <= 1, "the pretrained member's weight is no share")
        matched = self.paths.ndim == 2 and self.origins.shape == self.paths.shape[:1]
        require(matched, "the pretrained member's forecasts do not match their origins")

    @property
    def description(self) -> str:
        model = f"{self.source} at {self.revision[:7]}"
        if not self.origins.size:
            return f"{model}, untested"
        tested = plural(self.origins.size, "origin")
        return f"{model}, tested on {tested}, with {self.error_ratio:.2f} times the others' error"

    def paths_from(self, origins: Ints, steps: int) -> Floats:
        """With NaN for an origin on which it was not tested."""
        paths = np.full((origins.size, steps), np.nan)
        _, rows, own = np.intersect1d(origins, self.origins, return_indices=True)
        paths[rows] = self.paths[own]
        return paths


def weighted(pretrained: Floats, others: Floats, weight: float) -> Floats:
    return weight * pretrained + (1 - weight) * others
