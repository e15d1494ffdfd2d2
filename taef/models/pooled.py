"""A fit that many series share."""

import hashlib
import pickle
from dataclasses import dataclass
from typing import Self

from taef.arrays import Floats, Ints
from taef.inputs import Inputs
from taef.models.direct import DirectFit
from taef.models.member import FitWithInputs
from taef.storable import storable


@storable("pooled", shared=True)
@dataclass(frozen=True, eq=False)
class PooledFit(FitWithInputs):
    key: str
    fit: DirectFit
    series: int  # how many it learnt from

    @classmethod
    def of(cls, fit: DirectFit, series: int) -> Self:
        # Pickled only to be digested: nothing is ever unpickled from a model file.
        return cls(hashlib.sha256(pickle.dumps((fit, series))).hexdigest()[:24], fit, series)

    @property
    def description(self) -> str:
        return f"learnt from {self.series:,} series: {self.fit.description}"

    @property
    def parameters(self) -> int | None:
        return self.fit.parameters

    @property
    def input_names(self) -> tuple[str, ...]:
        return self.fit.input_names

    def forecast_with(self, y: Floats, origins: Ints, horizon: int, inputs: Inputs) -> Floats:
        return self.fit.forecast_with(y, origins, horizon, inputs)
