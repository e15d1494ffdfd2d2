"""What is kept of a pretrained member: which model it is, its weight, and its latest forecast."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import stdtrit

from taef.ensemble.intervals.spread import EVEN_LEVELS, FREEDOM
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


@dataclass(frozen=True)
class QuantileForecast:
    """A distribution for each step, known by some of its quantiles."""

    levels: Floats
    values: Floats  # (levels, steps)

    def __post_init__(self) -> None:
        levels = self.levels
        ordered = levels.ndim == 1 and (np.diff(levels, prepend=0, append=1) > 0).all()
        require(ordered and levels.size and levels[0] < 0.5 < levels[-1], "no range of quantiles")
        matched = self.values.ndim == 2 and len(self.values) == levels.size
        require(matched and np.isfinite(self.values).all(), "a quantile is missing")

    def quantiles(self, probabilities: Floats) -> Floats:
        """Between the known quantiles, and beyond them, Student's t is stretched to fit."""
        known, wanted = stdtrit(FREEDOM, self.levels), stdtrit(FREEDOM, probabilities)
        scores = np.append(wanted, 0.0)
        shares = np.array([np.interp(scores, known, level) for level in np.eye(known.size)])
        *within, median = shares.T @ self.values
        beyond = np.maximum(np.maximum(wanted / known[0], wanted / known[-1]), 1)
        return median + (np.reshape(within, (-1, median.size)) - median) * beyond[:, None]

    def point(self, *, rate: bool) -> Floats:
        """The median, or for sparse demand the mean, as the other members give."""
        if not rate:
            return self.quantiles(np.array([0.5]))[0]
        spread = self.quantiles(EVEN_LEVELS)
        return np.maximum(spread, 0).mean(axis=0)

    def at(self, steps: Ints) -> "QuantileForecast":
        return QuantileForecast(self.levels, self.values[:, steps])


@dataclass(frozen=True)
class Blend:
    """The two halves of a forecast: the pretrained member's, and that of all the others."""

    pretrained: QuantileForecast
    others: Floats

    def __post_init__(self) -> None:
        matched = self.others.shape == self.pretrained.values.shape[1:]
        require(matched and np.isfinite(self.others).all(), "a blend's halves do not match")


def weighted(pretrained: Floats, others: Floats, weight: float) -> Floats:
    return weight * pretrained + (1 - weight) * others
