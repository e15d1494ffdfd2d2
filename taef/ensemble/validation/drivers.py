"""Which inputs matter: the held-out error that each saves, with the others in place."""

import math
from dataclasses import dataclass, replace

import numpy as np

from taef.ensemble.validation.combination import Combination
from taef.ensemble.validation.held_out import HeldOutTable, member_forecasts
from taef.features.inputs import Input, Inputs
from taef.models.member import middle
from taef.series.arrays import Ints
from taef.series.origins import spread_origins

_FORECASTS, _FEWEST_ORIGINS = 300, 6
_NEGLIGIBLE = 0.01  # a member's weight
_LEAST_WEIGHT = 0.02  # of the members that read an input, together, for it to count as kept


@dataclass(frozen=True)
class Driver:
    name: str
    kind: str
    kept: bool
    saves: float  # the share of the absolute error made without it; NaN if nothing was held out


def find_drivers(table: HeldOutTable, combination: Combination) -> tuple[Driver, ...]:
    """An input is taken away by holding it at its mean, with the members as they were fitted."""
    inputs, shares = table.prepared.inputs, np.abs(combination.shares(len(table.members)))
    most = max(_FORECASTS // table.steps, _FEWEST_ORIGINS)
    rows = spread_origins(np.arange(table.origins.size), most)
    drivers = []
    for given in inputs:
        weight = shares @ [given.name in tested.fit.input_names for tested in table.members]
        kept = bool(weight >= _LEAST_WEIGHT) or given.name in inputs.closed_by
        saves = _saving(table, combination, rows, given) if kept else 0.0
        drivers.append(Driver(given.name, given.kind, kept, saves))
    return tuple(drivers)


def _saving(table: HeldOutTable, combination: Combination, rows: Ints, gone: Input) -> float:
    targets, origins, forecasts = table.targets[rows], table.origins[rows], table.forecasts[rows]
    if np.isnan(targets).all():
        return math.nan
    prepared, inputs = table.prepared, table.prepared.inputs
    informed = float(np.nansum(np.abs(combination.merge(forecasts) - targets)))
    task = replace(prepared.task, inputs=_without(inputs, gone, table.holdout.cut))
    blind = replace(prepared, task=task)
    shares = np.abs(combination.shares(len(table.members)))
    for place, tested in enumerate(table.members):
        reads = gone.name in (*inputs.closed_by, *tested.early.input_names)
        if reads and shares[place] >= _NEGLIGIBLE:
            paths = member_forecasts(tested.early, blind, origins, table.steps)
            forecasts[..., place] = middle(paths)
    error = float(np.nansum(np.abs(combination.merge(forecasts) - targets)))
    return 1 - informed / error if error else 0.0


def _without(inputs: Inputs, gone: Input, length: int) -> Inputs:
    usual = gone.columns[:, :length].mean(axis=1, keepdims=True)
    flat = replace(gone, columns=np.broadcast_to(usual, gone.columns.shape))
    offered = tuple(flat if given is gone else given for given in inputs)
    return replace(
        inputs, offered=offered, closed=None if gone.name in inputs.closed_by else inputs.closed
    )
