"""Fit a combiner to the members' held-out forecasts."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass

import numpy as np

from ensembles import Combiner, get, name_of
from taef.arrays import Floats
from taef.pipeline.trial import Contender, Trial
from taef.storable import storable

_BASELINES = ("naive", "random_walk", "drift", "mean")
_SHARES = {"networks": 0.45, "models": 0.45, "baselines": 0.1}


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


def combine(trial: Trial, combiner: Combiner) -> Combination:
    """Rows go in the order of their targets, so that a combiner can hold out the later ones."""
    unit = float(np.abs(trial.y).max()) or 1.0
    scored = ~np.isnan(trial.targets)
    times = (trial.origins[:, None] + np.arange(trial.steps))[scored]
    order = np.argsort(times, kind="stable")
    combiner = deepcopy(combiner) if times.size or name_of(combiner) == "auto" else get("mean")
    if name_of(combiner) == "auto" and combiner.get_params()["prior"] is None:
        combiner.set_params(
            prior=prior_weights(trial.contenders), overlap=_overlap(trial, times.size)
        )
    combiner.fit(trial.held_out[scored][order] / unit, trial.targets[scored][order] / unit)
    return Combination(combiner, unit)


def prior_weights(contenders: Sequence[Contender]) -> Floats:
    """Each family has a fixed share, whatever its size. Networks split theirs by merit."""
    families = np.array(
        [
            "networks" if c.merit else "baselines" if c.name in _BASELINES else "models"
            for c in contenders
        ]
    )
    weights = np.array([contender.merit or 1.0 for contender in contenders])
    for family in set(families):
        weights[families == family] *= _SHARES[family] / weights[families == family].sum()
    return weights / weights.sum()


def _overlap(trial: Trial, rows: int) -> float:
    """Forecasts several steps ahead share their errors with their neighbours."""
    independent = (trial.y.size - trial.cut) / trial.steps
    return max(rows / max(independent, 1), 1)
