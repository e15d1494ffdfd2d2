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
from taef.pipeline.direct_members import has_covariates, is_long
from taef.pipeline.priors import PLAIN_LENGTH, prior_weights
from taef.pipeline.validation import ValidatedMember, Validation
from taef.series.scaling import magnitude
from taef.storable import storable

# Set on the tuning series and windows. On a plain short series, leaning on past errors does harm.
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
    if ours := name_of(combiner) == "auto" and combiner.get_params()["prior"] is None:
        plain = validation.y.size <= PLAIN_LENGTH and not validation.task.seasons
        scarce = scarcity(validation.task, validation.y.size)
        informed = has_covariates(validation) or is_long(validation)
        leading = informed or not validation.origins.size
        prior = prior_weights(validation.members, plain, scarce, leading)
        combiner.set_params(prior=prior, overlap=_overlap(validation, times.size))
        values, options = validation.held_out_values, combiner.get_params()
        if informed and not options["sharpness"]:
            combiner.set_params(sharpness=min(_SHARPNESS * values**0.5, _SHARPEST))
        if values >= _AMPLE and options["tolerance"] is None:
            combiner.set_params(tolerance=_TOLERANCE)
    combiner.fit(
        validation.held_out[scored][order] / unit, validation.targets[scored][order] / unit
    )
    if ours:
        _share_by_merit(cast(Auto, combiner), validation.members)
    return Combination(combiner, unit)


def _share_by_merit(auto: Auto, members: Sequence[ValidatedMember]) -> None:
    """The held-out values chose the elite, so weighing within it would reward luck twice."""
    merits = np.array([one.merit if lags_of(one.fit) else 0.0 for one in members], dtype=float)
    if (elite := (merits > 0) & ~auto.dropped_).any():
        auto.weights_[elite] = auto.weights_[elite].sum() * merits[elite] / merits[elite].sum()


def _overlap(validation: Validation, rows: int) -> float:
    """Forecasts several steps ahead share their errors with their neighbours."""
    independent = (validation.y.size - validation.cut) / validation.steps
    return max(rows / max(independent, 1), 1)
