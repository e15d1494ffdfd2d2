"""The size and shape of errors in earlier formats."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from taef.ensemble.intervals.error_model import FEATURES, ErrorModel
from taef.ensemble.intervals.noise import Noise
from taef.series.arrays import Floats
from taef.storage.annotations import build
from taef.storage.migrations.steps import Fields, migration


@dataclass(frozen=True)
class UnweightedNoise(Noise):
    """In format 2, all places counted alike in the trend."""

    def _weights_in_the_trend(self) -> Floats:
        return np.ones(self.places.size)


@dataclass(frozen=True)
class UnboundedErrorModel(ErrorModel):
    """Format 2 set no limit to a range's width."""

    widest: ClassVar[float] = math.inf


@migration("error-model", until=2)
def _first_guess(fields: Fields) -> Fields:
    """Format 2 left the intervals' first guess to the code of its time."""
    fields.pop("worst", None)
    persistence, seasonal = fields["persistence"], fields["noise"].places.size != 1
    return fields | {
        "widest": math.inf,
        "growth": (-0.23 - 0.15 * seasonal + 0.2 * persistence, 0.1 + 0.7 * persistence, 0.6),
        "first_slopes": tuple(0.3 * (name == "disagreement") for name in FEATURES),
    }


@migration("error-model", until=3)
def _renamed_and_bounded_or_not(fields: Fields) -> ErrorModel:
    kind = UnboundedErrorModel if fields.pop("widest", None) == math.inf else ErrorModel
    return build(kind, {name.replace("_reach", "_band"): value for name, value in fields.items()})


@migration("noise", until=3)
def _unweighted(fields: Fields) -> Noise:
    return build(Noise if fields.pop("weighted", False) else UnweightedNoise, fields)
