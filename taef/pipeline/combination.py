"""Fit a combiner to the members' held-out forecasts."""

from dataclasses import dataclass

import numpy as np
from sklearn.base import clone

from ensembles import Combiner, get, name_of
from taef.arrays import Floats
from taef.pipeline.trial import Trial
from taef.storable import storable

_EVOLVED_SHARE = 0.5
_BASELINES = ("naive", "random_walk", "drift", "mean")
_BASELINE_WEIGHT = 0.1  # beside 1 for any other hand-picked member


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
    combiner = clone(combiner) if times.size or name_of(combiner) == "auto" else get("mean")
    if name_of(combiner) == "auto" and combiner.get_params() == get("auto").get_params():
        combiner.set_params(prior=prior_weights(trial), overlap=_overlap(trial, times.size))
    combiner.fit(trial.held_out[scored][order] / unit, trial.targets[scored][order] / unit)
    return Combination(combiner, unit)


def prior_weights(trial: Trial) -> Floats:
    """Half to the networks, however many there are, and half to the hand-picked members."""
    evolved = np.array([contender.name.startswith("evolved") for contender in trial.contenders])
    weights = np.array([_BASELINE_WEIGHT if c.name in _BASELINES else 1 for c in trial.contenders])
    weights = weights.astype(float)
    for family, share in (evolved, _EVOLVED_SHARE), (~evolved, 1 - _EVOLVED_SHARE):
        if family.any():
            weights[family] *= share / weights[family].sum()
    return weights / weights.sum()


def _overlap(trial: Trial, rows: int) -> float:
    """Forecasts several steps ahead share their errors with their neighbours."""
    independent = (trial.y.size - trial.cut) / trial.steps
    return max(rows / max(independent, 1), 1)
