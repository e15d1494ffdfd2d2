"""Which inputs matter: the held-out error that each saves, with the others in place."""

import math
from dataclasses import dataclass, replace

import numpy as np

from taef.arrays import Floats, Ints
from taef.inputs import Input, Inputs
from taef.series.origins import spread_origins
from taef.storable import storable
from taef.validation.combination import Combination
from taef.validation.validation import Validation

_FORECASTS, _FEWEST_ORIGINS = 300, 6
_NEGLIGIBLE = 0.003  # a member's weight
_LEAST_WEIGHT = 0.02  # of the members that read an input, together, for it to count as kept


@storable("driver")
@dataclass(frozen=True)
class Driver:
    name: str
    kind: str
    kept: bool
    saves: float  # the share of the absolute error made without it; NaN if nothing was held out


def find_drivers(validation: Validation, combination: Combination) -> tuple[Driver, ...]:
    """An input is taken away by holding it at its mean, with the members as they were fitted."""
    members, inputs = validation.members, validation.task.inputs
    shares = np.abs(combination.shares(len(members)))
    most = max(_FORECASTS // validation.steps, _FEWEST_ORIGINS)
    rows = spread_origins(np.arange(validation.origins.size), most)
    drivers = []
    for one in inputs:
        weight = shares @ [one.name in member.fit.input_names for member in members]
        shuts = one.name in inputs.closed_by
        kept = bool(weight >= _LEAST_WEIGHT) or shuts
        saves = _saving(validation, combination, rows, one) if kept else 0.0
        drivers.append(Driver(one.name, one.kind, kept, saves))
    return tuple(drivers)


def _saving(validation: Validation, combination: Combination, rows: Ints, one: Input) -> float:
    targets, origins = validation.targets[rows], validation.origins[rows]
    if np.isnan(targets).all():
        return math.nan
    inputs = validation.task.inputs
    without = _without(inputs, one, validation.cut)
    reopened = one.name in inputs.closed_by
    forecasts = np.stack([member.held_out[rows] for member in validation.members], axis=-1)

    def error(inputs: Inputs) -> float:
        merged: Floats = inputs.shut(combination.merge(forecasts), origins)
        return float(np.nansum(np.abs(merged - targets)))

    informed = error(inputs)
    shares = combination.shares(len(validation.members))
    for place, member in enumerate(validation.members):
        if abs(shares[place]) >= _NEGLIGIBLE and (reopened or one.name in member.early.input_names):
            forecasts[..., place] = validation.forecast(
                member.early, origins, validation.steps, without
            )
    blind = error(without)
    return 1 - informed / blind if blind else 0.0


def _without(inputs: Inputs, gone: Input, length: int) -> Inputs:
    usual = gone.columns[:, :length].mean(axis=1, keepdims=True)
    flat = replace(gone, columns=np.broadcast_to(usual, gone.columns.shape))
    closed = None if gone.name in inputs.closed_by else inputs.closed
    return replace(
        inputs, offered=tuple(flat if one is gone else one for one in inputs), closed=closed
    )
