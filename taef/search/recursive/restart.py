"""Apply a trained network to another stretch of values."""

from dataclasses import replace

import numpy as np

from taef.features.inputs import Inputs
from taef.search.recursive.network import Network, Prepared
from taef.series.arrays import Floats
from taef.series.season_profiles import seasonal_component


def restarted(network: Network, y: Floats, inputs: Inputs, steps: int) -> Network:
    """For values that begin so many `steps` later. What follows the series starts from them."""
    old, feeds = network.preparation, network.feeds
    x, level = old.transform(y), old.level
    if old.effects:
        x = x - old.effects.total(inputs)[: x.size]
    profiles = [np.roll(each, -steps) for each in np.split(old.profiles, old.periods.cumsum())[:-1]]
    if old.alpha:
        level = float((x - seasonal_component(profiles, x.size))[: round(1 / old.alpha)].mean())
    elif network.genome.seasonal == "difference":
        profiles = [x[: old.warm_up] - level]
    preparation = replace(old, level=level, profiles=np.concatenate([np.empty(0), *profiles]))
    if old.alpha:
        view, pairs = Prepared(y, preparation, inputs), zip(network.genome.taps, feeds, strict=True)
        feeds = tuple(replace(feed, centre=view.feed(tap).centre) for tap, feed in pairs)
    return replace(network, preparation=preparation, feeds=feeds)
