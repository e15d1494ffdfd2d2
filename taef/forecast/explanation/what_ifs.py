"""What each input adds to a forecast, found by asking the ensemble what it would say without it."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from taef.features.effects import Effects
from taef.features.inputs import Input, Inputs
from taef.prepare.prepared import PreparedSeries
from taef.series.arrays import Floats


def input_effects(
    forecast_with: Callable[[Inputs], Floats],
    inputs: Inputs,
    groups: Mapping[str, Sequence[Input]],
    origin: int,
    horizon: int,
) -> dict[str, Floats]:
    """The effect of each group of inputs that departs from its usual values.

    Groups are switched off one at a time, and then all at once. Where they strengthen each other,
    as percentages do, the overlap is shared by the size of their effects. So their order has none.
    """
    # A known input keeps its past, by which the members tell its old effects from the level.
    usual = {
        given.name: _at_usual(given, inputs, origin, since=origin * (given.kind != "past"))
        for group in groups.values()
        for given in group
    }
    ahead = slice(origin, origin + horizon)
    departs = {
        name: (inputs[name].columns != calm.columns).any(axis=0) for name, calm in usual.items()
    }
    active = {
        part: [given.name for given in group]
        for part, group in groups.items()
        if any(departs[given.name].any() for given in group)
    }
    if not active:
        return {}

    def without(names: Sequence[str]) -> Floats:
        offered = tuple(usual[given.name] if given.name in names else given for given in inputs)
        return forecast_with(replace(inputs, offered=offered, closed=still_closed(names)))

    def still_closed(names: Sequence[str]) -> np.ndarray | None:
        if inputs.closed is None:
            return None
        closers = [name for name in inputs.closed_by if name in departs]
        reopened = np.any([departs[name] for name in closers if name in names], axis=0)
        held = np.any([departs[name] for name in closers if name not in names], axis=0)
        return inputs.closed & (held | ~reopened)

    whole = forecast_with(inputs)
    effects = np.array([whole - without(names) for names in active.values()])
    if len(active) > 1:
        together = whole - without([name for names in active.values() for name in names])
        shares = np.abs(effects)
        if inputs.closed is not None:
            # Where two flags each close a step, neither has an effect alone.
            closes = [
                [departs[name][ahead] & (name in inputs.closed_by) for name in names]
                for names in active.values()
            ]
            tied = inputs.closed[ahead] & ~shares.any(axis=0)
            shares[:, tied] = np.array([np.any(marks, axis=0) for marks in closes])[:, tied]
        totals = shares.sum(axis=0)
        effects += shares / np.where(totals > 0, totals, 1) * (together - effects.sum(axis=0))
    return dict(zip(active, effects, strict=True))


def carried_over(
    effects: Effects, prepared: PreparedSeries, names: Collection[str], forecast: Floats
) -> dict[str, Floats]:
    """What the earlier values of known inputs still add to a forecast with usual ones ahead.

    Members cannot be asked, since their level holds some of it. The regression's taps can.
    """
    inputs, origin = prepared.inputs, prepared.y.size
    times, carried = origin + np.arange(forecast.size), {}

    def total(source: Input, since: int) -> Floats:
        usual = _at_usual(source, inputs, origin, since)
        offered = tuple(usual if given is source else given for given in inputs)
        return effects.total(replace(inputs, offered=offered))[times]

    for name in dict.fromkeys(tap.input for tap in effects.taps if not tap.plain):
        if name in names:
            gap = total(inputs[name], origin) - total(inputs[name], 0)
            added = -forecast * np.expm1(-gap) if effects.multiplicative else gap
            carried[name] = added * ~prepared.closed(times[:1], times.size)[0]
    return carried


def _at_usual(given: Input, inputs: Inputs, origin: int, since: int) -> Input:
    columns = given.columns.copy()
    columns[:, since:] = _usual(given, inputs, origin)[:, None]
    beyond = given.beyond
    if beyond is not None:
        beyond = np.where(np.arange(beyond.size) < since, beyond, 1.0)
    return replace(given, columns=columns, beyond=beyond, excess=None)


def _usual(given: Input, inputs: Inputs, origin: int) -> Floats:
    """No holiday, a flag that is off, the commonest category, or a number's median."""
    history = given.columns[:, :origin]
    if inputs.closed is not None:
        history = history[:, ~inputs.closed[:origin]]
    if given.kind == "holiday" and given.flags:
        return np.zeros(len(history))
    if not history.size:
        history = given.columns
    # Members expect a past number to return to its mean, so another baseline would bend the level.
    if given.kind == "calendar" or (given.kind == "past" and given.is_number):
        return history.mean(axis=1)
    if given.flags and given.labels:
        return (np.arange(len(history)) == history.sum(axis=1).argmax()).astype(float)
    if given.flags:
        return history.min(axis=1)  # a flag that was never off, such as `open`, stays on
    return np.quantile(history, 0.5, axis=1, method="lower")
