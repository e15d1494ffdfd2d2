"""Which inputs matter: the held-out error that each saves, with the others in place."""

import math
from dataclasses import dataclass, replace

import numpy as np

from taef.ensemble.validation.combination import Combination
from taef.ensemble.validation.held_out import HeldOutTable, Windows, with_inputs
from taef.features.inputs import Input, Inputs
from taef.features.screening import History, useful_inputs
from taef.models.member import middle
from taef.series.origins import spread_origins
from taef.series.scaling import Scale

_FORECASTS, _FEWEST_ORIGINS = 300, 6
_NEGLIGIBLE = 0.01  # a member's weight
_LEAST_WEIGHT = 0.02  # of the members that read an input, together, for it to count as kept
_PROOF = 0.1  # an input that saves this share of the held-out error needs no other evidence


@dataclass(frozen=True)
class Driver:
    name: str
    kind: str
    kept: bool
    saves: float  # the share of the absolute error made without it; NaN if nothing was held out


def find_drivers(table: HeldOutTable, combination: Combination) -> tuple[Driver, ...]:
    """An input is taken away by holding it at its mean, with the members as they were fitted."""
    inputs, shares = table.prepared.inputs, np.abs(combination.shares(len(table.members)))
    drivers = []
    for given in inputs:
        weight = shares @ [given.name in tested.fit.input_names for tested in table.members]
        kept = bool(weight >= _LEAST_WEIGHT) or given.name in inputs.closed_by
        saves = _saving(table, combination, given) if kept else 0.0
        drivers.append(Driver(given.name, given.kind, kept, saves))
    strays = _strays(table, [one.name for one in drivers if one.kept and not one.saves >= _PROOF])
    return tuple(
        replace(one, kept=False, saves=0.0) if one.name in strays else one for one in drivers
    )


def _strays(table: HeldOutTable, unproven: list[str]) -> set[str]:
    """Those of the user's columns that some member reads, though they fail the screen.

    A search may keep a tap that does no harm. A pool has its own screen, over many series.
    """
    prepared, inputs = table.prepared, table.prepared.inputs
    given, found = inputs.of_kind("known", "past"), prepared.repairs.gap_effects
    suspect = {name for name in unproven if given.get(name)}.difference(
        inputs.closed_by,
        found.names if found else (),
        *(tested.fit.input_names for tested in table.members if tested.member.pooled),
    )
    if not suspect:
        return set()
    history = History(Scale.of(prepared.learnt).apply(prepared.learnt), inputs, prepared.learnable)
    return suspect.difference(useful_inputs([history], prepared.task.seasons))


def _saving(table: HeldOutTable, combination: Combination, gone: Input) -> float:
    most = max(_FORECASTS // table.steps, _FEWEST_ORIGINS)
    rows = spread_origins(np.arange(table.origins.size), most)
    targets, forecasts = table.targets[rows], table.forecasts[rows]
    if np.isnan(targets).all():
        return math.nan
    inputs = table.prepared.inputs
    informed = float(np.nansum(np.abs(combination.merge(forecasts) - targets)))
    without = with_inputs(table.prepared, _without(inputs, gone, table.holdout.cut))
    blind = Windows(without, table.origins[rows], table.steps)
    shares = np.abs(combination.shares(len(table.members)))
    for place, tested in enumerate(table.members):
        reads = gone.name in (*inputs.closed_by, *tested.early.input_names)
        if reads and shares[place] >= _NEGLIGIBLE:
            forecasts[..., place] = middle(blind.forecast_by(tested.early))
    error = float(np.nansum(np.abs(combination.merge(forecasts) - targets)))
    return 1 - informed / error if error else 0.0


def _without(inputs: Inputs, gone: Input, length: int) -> Inputs:
    usual = gone.columns[:, :length].mean(axis=1, keepdims=True)
    flat = replace(gone, columns=np.broadcast_to(usual, gone.columns.shape))
    offered = tuple(flat if given is gone else given for given in inputs)
    return replace(
        inputs, offered=offered, closed=None if gone.name in inputs.closed_by else inputs.closed
    )
