"""Until format 4 an input had no taps: it acted at once, or a past one at a single lag."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from taef.features.effects import Effects
from taef.features.taps import Tap
from taef.search.recursive.network import Feed
from taef.search.recursive.preparation import Preparation
from taef.series.arrays import Floats
from taef.storage.annotations import build
from taef.storage.migrations.steps import Fields, migration

_FIELDS_OF_A_RECURSIVE_GENOME = 10  # of which the inputs were the last


class _Effect(NamedTuple):
    """An input's columns as one number, which a network saw. With no lag, it was also taken out."""

    name: str
    slopes: Floats
    mean: float
    lag: int


class _Preparation(NamedTuple):
    today: Preparation
    effects: tuple[_Effect, ...]
    units: tuple[float, ...]


@migration("effects", until=3)
def _columns_as_taps(fields: Fields) -> Fields:
    taps = tuple(Tap(name, column=column) for name, column in fields.pop("columns"))
    return fields | {"taps": taps}


@migration("genome", until=3)
def _a_tap_for_each_input(fields: Fields) -> Fields:
    return fields | {"taps": _plain(fields.get("inputs", ()))}


@migration("trials", until=3)
def _a_digit_for_the_taps(fields: Fields) -> Fields:
    values, codes = fields["values"], fields["codes"]
    if len(values) != _FIELDS_OF_A_RECURSIVE_GENOME:
        return fields
    count = len(values[-1])
    taps = tuple(map(_plain, values[-1]))
    return fields | {"values": (*values, taps), "codes": codes * count + codes % count}


@migration("effect", until=3)
def _effect(fields: Fields) -> _Effect:
    return build(_Effect, fields)


@migration("preparation", until=3)
def _effects_as_one(fields: Fields) -> _Preparation:
    effects, units = fields.pop("effects", ()), fields.pop("effect_units", ())
    taps, centres, slopes = [], [], []
    for effect in (effect for effect in effects if not effect.lag):
        for place, column in enumerate(np.flatnonzero(effect.slopes).tolist()):
            taps.append(Tap(effect.name, column=column))
            slopes.append(effect.slopes[column])
            centres.append(0.0 if place else effect.mean / slopes[-1])  # the first bears it all
    known = Effects(tuple(taps), np.array(centres), np.array(slopes), False, -np.inf, np.inf)
    today = build(Preparation, fields | {"effects": known if taps else None})
    return _Preparation(today, effects, units)


@migration("network", until=3)
def _effects_as_feeds(fields: Fields) -> Fields:
    """From the origin on, a past input was expected to bring nothing new."""
    today, effects, units = fields["preparation"]
    feeds = tuple(
        build(
            Feed, {"mix": slopes, "centre": mean, "unit": unit, "persistence": 0.0 if lag else None}
        )
        for (_, slopes, mean, lag), unit in zip(effects, units, strict=True)
    )
    genome = replace(fields["genome"], taps=tuple(Tap(each.name, each.lag) for each in effects))
    return fields | {"genome": genome, "preparation": today, "feeds": feeds}


def _plain(names: tuple[str, ...]) -> tuple[Tap, ...]:
    return tuple(map(Tap, names))
