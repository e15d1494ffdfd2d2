"""A member that was fitted once over many series, and the fit that they share."""

import hashlib
import pickle
from dataclasses import dataclass
from operator import attrgetter
from typing import Self

from taef.features.inputs import Inputs
from taef.features.task import Task
from taef.models.direct import DirectFit, DirectMember, direct_regressors
from taef.models.holdout import Holdout
from taef.models.member import Fit, FitWithQuantiles, Member, RescaledFit
from taef.models.regressors import Regressors
from taef.series.arrays import Floats, Ints
from taef.series.shared import Shared


@dataclass(frozen=True, eq=False)
class PooledFit(FitWithQuantiles, Shared):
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

    def quantiles_with(self, y: Floats, origins: Ints, horizon: int, inputs: Inputs) -> Floats:
        return self.fit.quantiles_with(y, origins, horizon, inputs)


@dataclass(frozen=True, eq=False)
class PooledMember(Member):
    """Fitting it to a series only gives it that series' scale and holidays."""

    member: DirectMember
    early: PooledFit
    final: PooledFit
    seconds: float = 0.0  # a series' share of the time that it took

    pooled = True
    kind = property(attrgetter("member.kind"))
    family = property(attrgetter("member.family"))
    lineage = property(attrgetter("member.lineage"))

    @property
    def name(self) -> str:
        return pooled_name(self.member)

    @property
    def regressors(self) -> Regressors:  # type: ignore[override]
        return direct_regressors(self.member.rate, pooled=True)

    def fit_twice(self, holdout: Holdout) -> tuple[Fit, Fit]:
        scale, stages = (
            holdout.scale,
            ((self.early, holdout.cut), (self.final, holdout.y.size)),
        )
        early, final = (
            holdout.adjusted(self.regressors, length).restoring(RescaledFit(fit, scale))
            for fit, length in stages
        )
        return early, final

    def _fit(self, y: Floats, task: Task) -> Fit:
        return self.final


def pooled_name(member: DirectMember) -> str:
    return member.name if member.lineage else f"pooled {member.name}"
