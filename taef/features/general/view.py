"""What the general network is shown of each origin and step. Only earlier values go into it."""

from typing import NamedTuple

import numpy as np

from taef.features.general.candidates import (
    CANDIDATES,
    PLAIN_LEVEL,
    SEASONAL_LEVEL,
    VALUES,
    candidates,
)
from taef.features.general.past import past_of
from taef.features.general.traits import CHANGES, TRAITS, traits, trust_in_the_season
from taef.series.arrays import Floats, Ints
from taef.series.records import require

FEATURES = CANDIDATES + TRAITS + 3
# Of the features: the changes lately, over a step, the row's step and the last four; and the level.
KEY_TRAITS = [CANDIDATES, CANDIDATES + 5, CANDIDATES + 14, FEATURES - 2]
_FARTHEST = 40.0  # in units: a candidate further off only says that a calm spell has ended
_SQUASH = 4.0  # in units: distances this large begin to be compressed
_HUGE = 1e30  # what single precision can hold
_BLOCK = 2048
_SMALLEST = 0.02  # of a unit, for a log


class View(NamedTuple):
    features: Floats  # (rows, FEATURES)
    candidates: Floats  # (rows, CANDIDATES), in `units`: a move, or a value less the `base`
    base: Floats
    units: Floats

    def encode(self, values: Floats) -> Floats:
        return squashed((values - self.base) / self.units)

    def decode(self, outputs: Floats) -> Floats:
        return self.base + self.units * expanded(outputs).clip(-_FARTHEST, _FARTHEST)


def compressed(distances: Floats) -> Floats:
    """The link for steady values: nearly the identity, but for a far one it is like the log."""
    return _SQUASH * np.arcsinh(distances / _SQUASH)


def expanded(outputs: Floats) -> Floats:
    return _SQUASH * np.sinh(outputs / _SQUASH)


def squashed(distances: Floats) -> Floats:
    """`compressed`, of distances held within bounds, where this formula is safe and far quicker."""
    x = distances.clip(-_FARTHEST, _FARTHEST) / _SQUASH
    x += np.sqrt(x * x + 1)
    return _SQUASH * np.log(x, out=x)


def view_of(
    y: Floats, origins: Ints, steps: Ints, cycles: tuple[int, ...], precision: type = float
) -> View:
    """The two shortest cycles count. `precision` is that of the features and the candidates."""
    require(0 < origins.min() <= origins.max() <= y.size, "an origin lies outside the series")
    shortest = sorted(cycles)[:2] or [1]
    cycle, long = shortest[0], shortest[-1]
    # A long history is read from the start of the block before the origin's, which bounds the work.
    block = max(_BLOCK, 3 * long)
    # Before a whole cycle there is no profile, though the target's place may have been seen.
    groups = np.where(origins < cycle, -1, np.maximum(origins // block - 1, 0))
    parts = {}
    for group in sorted(set(groups.tolist())):
        rows = np.flatnonzero(groups == group)
        start, periods = (0, (1, cycle)) if group < 0 else (group * block, (cycle, long))
        past = y[start : origins[rows].max()]
        parts[group] = _view(past, origins[rows] - start, steps[rows], periods, precision)
    if len(parts) == 1:
        return parts[group]
    order = np.argsort(np.argsort(groups, kind="stable"))
    return View(*(np.concatenate(column)[order] for column in zip(*parts.values(), strict=True)))


def _view(y: Floats, origins: Ints, steps: Ints, cycles: tuple[int, int], precision: type) -> View:
    past = past_of(y, *cycles, int(steps.max()) + 1)
    found, scatter = candidates(past, origins, steps)
    kind, units = traits(past, origins, steps)
    kind[:, :CHANGES] /= units[:, None]
    trust = trust_in_the_season(kind.clip(_SMALLEST, 1e4, out=kind))
    base = trust * found[:, SEASONAL_LEVEL] + (1 - trust) * found[:, PLAIN_LEVEL]
    found[:, :VALUES] -= base[:, None]
    found /= units[:, None]
    found = found.clip(-_HUGE, _HUGE, out=found).astype(precision, copy=False)
    features: Floats = np.empty((origins.size, FEATURES), precision)
    features[:, :CANDIDATES] = squashed(found)
    features[:, CANDIDATES:-3] = np.log(kind.astype(precision, copy=False))
    features[:, -3] = np.log1p(np.minimum(scatter / units, _FARTHEST))
    features[:, -2] = np.arcsinh(np.clip(base / units, -1e3, 1e3))
    features[:, -1] = np.minimum.accumulate(y)[origins - 1] >= 0
    return View(features, found, base, units)
