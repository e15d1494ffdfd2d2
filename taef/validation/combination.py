"""Fit a combiner to the members' held-out forecasts."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import cast

import numpy as np

from ensembles import Combiner, name_of
from ensembles.auto import Auto
from taef.arrays import Floats
from taef.models.evolved import lags_of
from taef.models.few_cycles import scarcity
from taef.models.pooled import PooledFit
from taef.models.regressors import RegressionFit, bare
from taef.pipeline.direct_members import suits_direct_members
from taef.series.scaling import magnitude
from taef.storable import storable
from taef.validation.priors import PLAIN_LENGTH, prior_weights
from taef.validation.validation import ValidatedMember, Validation

# Options of `auto` that lean on held-out errors. On a short series without covariates they do harm.
_AMPLE = 60  # held-out values
_SHARPNESS, _SHARPEST = 0.45, 8.0
_TOLERANCE = 3.0


@storable("combination")
@dataclass(frozen=True)
class Combination:
    combiner: Combiner
    unit: float  # the combiner sees forecasts divided by it, so that squares cannot overflow

    @property
    def name(self) -> str:
        return name_of(self.combiner) or type(self.combiner).__name__

    @property
    def weights(self) -> Floats | None:
        return getattr(self.combiner, "weights_", None)

    def shares(self, members: int) -> Floats:
        """The weights, or equal ones for a combiner that is not a weighted sum."""
        return np.full(members, 1 / members) if self.weights is None else self.weights

    def merge(self, forecasts: Floats) -> Floats:
        """Merge the last axis, which runs over the members."""
        rows = forecasts.reshape(-1, forecasts.shape[-1]) / self.unit
        return self.combiner.predict(rows).reshape(forecasts.shape[:-1]) * self.unit


def combine(validation: Validation, combiner: Combiner) -> Combination:
    """Rows go in the order of their targets, so that a combiner can hold out the later ones."""
    unit = magnitude(validation.y)
    scored = ~np.isnan(validation.targets)
    times = (validation.origins[:, None] + np.arange(validation.steps))[scored]
    order = np.argsort(times, kind="stable")
    combiner = deepcopy(combiner)
    tailored = name_of(combiner) == "auto" and combiner.get_params()["prior"] is None
    if tailored:
        _tailor(cast(Auto, combiner), validation, rows=times.size)
        if any(informed := _know_the_new_flags(validation)):
            combiner.set_params(prior=cast(Auto, combiner).prior * np.array(informed))
            order = order[:0]  # the held-out forecasts were all made without that knowledge
    combiner.fit(
        validation.held_out[scored][order] / unit, validation.targets[scored][order] / unit
    )
    if tailored:
        _share_by_merit(cast(Auto, combiner), validation.members)
    return Combination(combiner, unit)


def _tailor(auto: Auto, validation: Validation, rows: int) -> None:
    """Set the prior and the overlap for this series, and the options that the user left unset."""
    direct, values = suits_direct_members(validation), validation.held_out_values
    auto.prior = prior_weights(
        validation.members,
        plain=validation.y.size <= PLAIN_LENGTH and not validation.task.seasons,
        scarcity=scarcity(validation.task, validation.y.size),
        direct_lead=direct or not validation.origins.size,
        last_cycle=direct and len(validation.task.seasons) == 1,
    )
    auto.overlap = _overlap(validation, rows)
    if direct and not auto.sharpness:
        auto.sharpness = min(_SHARPNESS * values**0.5, _SHARPEST)
    if values >= _AMPLE and auto.tolerance is None:
        auto.tolerance = _TOLERANCE


def _know_the_new_flags(validation: Validation) -> list[bool]:
    """Which members have the clear effect of a flag that was first raised in the held-out part."""
    new = {
        one.name
        for one in validation.task.inputs.of_kind("known")
        if one.flags and not one.labels and not np.ptp(one.columns[:, : validation.cut])
    }
    fits = [one.fit for one in validation.members]
    if any(isinstance(bare(fit), PooledFit) for fit in fits):
        return []  # the pool may well have seen it
    return [isinstance(fit, RegressionFit) and bool(new & {*fit.effects.names}) for fit in fits]


def _share_by_merit(auto: Auto, members: Sequence[ValidatedMember]) -> None:
    """The held-out values chose the elite, so weighing within it would reward luck twice."""
    merits = np.array([(one.merit or 0.0) if lags_of(one.fit) else 0.0 for one in members])
    if (elite := (merits > 0) & ~auto.dropped_).any():
        auto.weights_[elite] = auto.weights_[elite].sum() * merits[elite] / merits[elite].sum()


def _overlap(validation: Validation, rows: int) -> float:
    """Forecasts several steps ahead share their errors with their neighbours."""
    independent = (validation.y.size - validation.cut) / validation.steps
    return max(rows / max(independent, 1), 1)
