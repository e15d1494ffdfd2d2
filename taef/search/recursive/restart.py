"""Apply a trained network to another stretch of values."""

from dataclasses import replace

import numpy as np

from taef.features.inputs import Inputs
from taef.search.recursive.network import Network, Prepared
from taef.search.recursive.preparation import Preparation
from taef.series.arrays import Floats
from taef.series.season_profiles import seasonal_component


def restarted(network: Network, y: Floats, inputs: Inputs, steps: int | None) -> Network:
    """For values that begin so many `steps` later, or else at the season that fits them best."""
    old, feeds = network.preparation, network.feeds
    x = old.transform(y)
    if old.effects:
        x = x - old.effects.total(inputs)[: x.size]
    shifts = range(old.periods.max(initial=1)) if steps is None else [steps]
    tried = (_started(old, x, shift, network.genome.seasonal) for shift in shifts)
    preparation = min(tried, key=lambda each: each.innovations(x).var())
    if old.alpha:
        view, pairs = Prepared(y, preparation, inputs), zip(network.genome.taps, feeds, strict=True)
        feeds = tuple(replace(feed, centre=view.feed(tap).centre) for tap, feed in pairs)
    return replace(network, preparation=preparation, feeds=feeds)


def _started(old: Preparation, x: Floats, steps: int, seasonal: str) -> Preparation:
    """Whatever follows the series starts from these values."""
    profiles = [np.roll(each, -steps) for each in np.split(old.profiles, old.periods.cumsum())[:-1]]
    level = old.level
    if old.alpha:
        level = float((x - seasonal_component(profiles, x.size))[: round(1 / old.alpha)].mean())
    elif seasonal == "difference":
        profiles = [x[: old.warm_up] - level]
    return replace(old, level=level, profiles=np.concatenate([np.empty(0), *profiles]))
