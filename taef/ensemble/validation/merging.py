"""From the members' forecasts to the ensemble's."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from taef.ensemble.intervals.forecasts import Forecasts
from taef.ensemble.validation.combination import Combination
from taef.models.member import middle
from taef.prepare.prepared import PreparedSeries
from taef.series.arrays import Floats, Ints

_FEWEST_VOTERS = 3


def merge(
    members: Sequence[Floats], combination: Combination, prepared: PreparedSeries, origins: Ints
) -> Forecasts:
    """Each member's forecasts are as (quantiles, origins, steps)."""
    points = np.stack([middle(quantiles) for quantiles in members], axis=-1)
    certain, weights = prepared.closed(origins, points.shape[1]), combination.shares(len(members))
    silenced = outvoted(points, prepared, origins)
    paths = combination.merge(np.where(silenced[:, None], np.nan, points))
    if prepared.sparse and prepared.zeros.stop_after:
        paths = np.maximum(paths, prepared.zeros.least_rate(prepared.learnt, origins)[:, None])
    paths = np.where(certain, 0.0, paths)
    shares = np.abs(weights) * ~silenced
    shares = (shares / np.maximum(shares.sum(axis=1, keepdims=True), 1e-300))[:, None]
    bands = np.zeros((2, *paths.shape))
    banded = [place for place, quantiles in enumerate(members) if len(quantiles) > 1]
    for place in banded:
        bands += np.abs(np.diff(members[place], axis=0)) * (shares[..., place] + 1e-9)
    untested = prepared.untested_error(origins, paths)
    return Forecasts(
        observed=prepared.demand,
        inputs=prepared.inputs,
        origins=origins,
        paths=paths,
        disagreement=(np.abs(points - paths[..., None]) * shares).sum(axis=-1),
        certain=certain & (untested == 0),
        bands=bands / (shares[..., banded] + 1e-9).sum(axis=-1) if banded else None,
        outvoted=silenced & (weights != 0),
        untested=untested,
    )


def outvoted(points: Floats, prepared: PreparedSeries, origins: Ints) -> NDArray[np.bool_]:
    """As (origins, members): those far from the others, and from all that the history supports.

    Far is further than the whole range of the values before the origin.
    """
    y, season = prepared.y, min(prepared.task.seasons, default=1)
    steps, members = np.arange(1, points.shape[1] + 1), points.shape[2]
    low, high = (ends.accumulate(y)[origins - 1, None] for ends in (np.minimum, np.maximum))
    # A history that never moved, or has yet to see a whole season, does not show its range.
    shown = (high > low) & (origins[:, None] >= season)
    span = np.where(shown, high - low, np.maximum(high - low, np.abs(high) / 2))
    span = np.minimum(span, np.maximum(high, -low))  # which a change of sign would double
    # A series may go on at the pace at which it has covered its range.
    room = span * (1 + steps / origins[:, None])
    beyond = (points < (low - room)[..., None]) | (points > (high + room)[..., None])
    if not beyond.any() or members < 2:
        return np.zeros((origins.size, members), bool)
    beyond &= (points < 0) | (points > _grown(y, origins, steps)[..., None])
    # The last value has a vote too, where the members are too few to have a majority.
    last = np.broadcast_to(y[origins - 1, None, None], (*points.shape[:2], 1))
    voters = points if members >= _FEWEST_VOTERS else np.concatenate([points, last], axis=-1)
    usual = np.median(voters, axis=-1)
    # Members may have learnt from a pool a peak that the series has yet to see, and differ on it.
    span = np.where(origins[:, None] >= season, span, np.maximum(span, np.abs(usual)))
    apart = np.abs(points - usual[..., None]) > span[..., None]
    wild = np.asarray((beyond & apart).any(axis=1))
    return wild & ~wild.all(axis=1, keepdims=True)


def _grown(y: Floats, origins: Ints, steps: Ints) -> Floats:
    """Where steady growth in proportion would take the highest value. One jump is no growth."""
    highest, stride = np.maximum.accumulate(np.maximum(y, 0)), np.maximum(origins // 8, 1)
    marks = highest[np.maximum(origins - 1 - np.arange(4)[:, None] * stride, 0)]
    ratios = (marks[:-1] / np.where(marks[1:] > 0, marks[1:], np.inf)).min(axis=0)
    logs = np.log(np.maximum(ratios, 1))[:, None] * steps / stride[:, None]
    return 2 * marks[0, :, None] * np.exp(np.minimum(logs, 50)) * (ratios > 1)[:, None]
