"""What known inputs do to a series, so that repairs neither undo that nor copy it to other days."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from taef.features.effects import AHEAD, Effects, find_effects
from taef.features.inputs import Input, Inputs
from taef.prepare.repairs.gaps import fill_gaps
from taef.series.arrays import Floats

_ROUNDS = 2  # the first estimate rests partly on plainly filled neighbours


def effects_despite_gaps(
    observed: Floats, inputs: Inputs, seasons: tuple[int, ...]
) -> Effects | None:
    """None if no known column, holiday or day of the month has a clear effect."""
    if not (inputs := replace(inputs, offered=tuple(filter(_comes_in_no_cycle, inputs)))):
        return None
    gappy, fill = np.isnan(observed).any(), partial(fill_gaps, season=min(seasons, default=1))
    # Marked as closed, the filled steps teach the regression nothing.
    real = replace(inputs, closed=np.isnan(inputs.when_open(observed))) if gappy else inputs
    found, y = None, fill(observed)
    for _ in range(_ROUNDS if gappy else 1):
        effects = find_effects(inputs.as_if_open(y), real, AHEAD, seasons)
        if effects is None:
            break
        found, y = effects, filled_around(effects, observed, inputs, fill)
    return found


def _comes_in_no_cycle(source: Input) -> bool:
    """Repairs allow for cycles of a fixed length themselves."""
    return source.kind in ("known", "holiday") or source.uneven


def without(effects: Effects, observed: Floats, inputs: Inputs) -> Floats:
    """A series that was never negative keeps its zeros, and gains nothing below them."""
    rest, never_negative = _rest(effects, observed, inputs), np.fmin.accumulate(observed) >= 0
    return np.where(never_negative, np.maximum(rest, 0) * (observed != 0), rest)


def filled_around(
    effects: Effects, observed: Floats, inputs: Inputs, fill: Callable[[Floats], Floats]
) -> Floats:
    """What the effects leave is filled by `fill`, and each gap gets its own step's effects."""
    rest, times = _rest(effects, observed, inputs), np.arange(observed.size)
    if np.isnan(rest).all() or not np.isnan(observed).any():
        return fill(observed)
    filled = effects.restored(fill(rest), times, inputs) * inputs.beyond(times)
    floor = np.where(np.fmin.accumulate(observed) >= 0, 0, -np.inf)
    return np.where(np.isnan(observed), np.maximum(filled, floor), observed)


def _rest(effects: Effects, observed: Floats, inputs: Inputs) -> Floats:
    within = observed / inputs.beyond(np.arange(observed.size))
    return np.where(np.isnan(observed), np.nan, effects.removed(within, inputs))
